"""Origin-destination and adjacency matrices, told from tables of edges and turned into edges."""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.content.limits import check_columns
from rpr_neo4j.files.messages import fault, note, place
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.headers import Row, filled_width, has_usual_names
from rpr_neo4j.files.tables.numbers import is_number, typed
from rpr_neo4j.files.tables.table import TEXT, Table, id_table
from rpr_neo4j.files.tables.totals import is_total

_HEAD = 60
_TITLES = 12
"""The rows within which the header of a matrix is looked for."""
_BLANKS = {"", "-", "–", "—", ".", "..", "x", "X", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL"}
_ZERO = re.compile(r"[-+]?0*[.,]?0*([eE][-+]?\d+)?")
_FROM, _TO = r"(from|orig|source|von|o\b)", r"(to|dest|target|nach|d\b)"


@dataclass(frozen=True)
class _Layout:
    """Where the parts of a matrix are.

    Attributes:
        body: The index of the first row of numbers.
        begin: The index of the first column of numbers.
        labels: The columns' labels, if it has any.
        label_column: The index of the rows' labels, if it has any.
    """

    body: int
    begin: int
    labels: Sequence[str] | None = None
    label_column: int | None = None
    is_transposed: bool = False


def find_matrix(shell: Table, rows: Iterable[Row], options: ReadOptions) -> Table | None:
    """The edges, if the rows are a matrix. `shell` is the table to fill."""
    is_other = options.format not in (None, "trips") or options.source or options.target
    if options.matrix is False or (not options.matrix and (is_other or options.case)):
        return None
    stripped = ((n, [cell.strip() for cell in cells]) for n, cells in rows if n > options.skip_rows)
    rest = (row for row in stripped if any(row[1]))
    head = list(islice(rest, _HEAD))
    check_columns(shell.name, max((len(cells) for _, cells in head), default=0))
    layout = _labelled(shell.name, head, options) or _unlabelled(shell.name, head, rest, options)
    if layout is None:
        if options.matrix:
            raise InputError(f"{shell.name} holds no matrix of numbers. Leave that option out.")
        return None
    if above := head[: layout.body - (layout.labels is not None)]:
        what = f"left out {counted(len(above), 'row')} above the matrix"
        where = place(shell.name, [line for line, _ in above], shell.unit)
        note(fault(where, what, (" | ".join(filter(None, cells)) for _, cells in above)))
    return _as_edges(shell, chain(head[layout.body :], rest), layout, options)


def _first_filled(cells: Sequence[str]) -> int:
    return next(index for index, cell in enumerate(cells) if cell)


def _are_values(cells: Iterable[str]) -> bool:
    """Whether nine in ten are numbers, of those that are not blank."""
    numeric = [is_number(cell) for cell in islice(cells, 5000) if cell not in _BLANKS]
    return bool(numeric) and sum(numeric) >= 0.9 * len(numeric)


def _labelled(name: str, head: list[Row], options: ReadOptions) -> _Layout | None:
    """A matrix whose rows and columns have the same labels; or other labels, and a telling corner."""
    grid = [cells for _, cells in head]
    unlike: tuple[_Layout, str, list[str]] | None = None
    for index, header in enumerate(grid[: min(_TITLES, len(grid) - 1)]):
        body = [cells for cells in grid[index + 1 :] if sum(map(bool, cells)) > 1] or grid[
            index + 1 :
        ]
        left = min(map(_first_filled, body))
        if len(header) + 1 == len(body[0]) == len(body[-1]) and header[0] == body[0][0]:
            header = ["", *header]  # as R writes it
        for column in range(left, min(left + 3, len(header) - 2)):
            names = [cells[column] for cells in grid[index + 1 :] if column < len(cells)]
            starts = (
                b
                for b in range(column + 1, column + 4)
                if _are_values(chain(*(c[b : b + 1] for c in body)))
            )
            begin = min(
                next(starts, column + 1),
                next(
                    (b for b, c in enumerate(header) if b > column and c in names and c),
                    len(header),
                ),
            )
            labels = [*header[begin:], ""]
            labels = labels[: labels.index("")]
            if len(labels) < 2 or len(set(labels)) < len(labels):
                continue
            if not _are_values(chain(*(cells[begin : begin + len(labels)] for cells in body))):
                continue
            corner = " ".join(header[:begin]).strip().lower()
            layout = _Layout(
                index + 1, begin, labels, column, bool(re.match(rf"{_TO}.*\W{_FROM}", corner))
            )
            shared = len(set(names) & set(labels))
            counts_up = labels == names[: len(labels)] == [str(n + 1) for n in range(len(labels))]
            if is_number(corner) and not (counts_up and corner == "0" and len(labels) > 2):
                continue
            if shared >= max(2, min(len(labels), len(body)) / 2):
                return layout
            if column == left and not unlike and not has_usual_names(header, "edges", options):
                unlike = layout, corner, [cells[column] for cells in body]
        if (
            len(header) > 2
            and sum(map(is_number, header)) > 1
            and index + 1 < len(grid)
            and unlike is None
        ):
            break  # data, and so is all below
    return unlike and _with_other_labels(name, *unlike, options)


def _with_other_labels(
    name: str, layout: _Layout, corner: str, names: list[str], options: ReadOptions
) -> _Layout | None:
    """Origins that are not the destinations. The header must not be that of a table of edges."""
    labels = layout.labels or ()
    is_numbered = all(map(is_number, names))
    if len(set(names)) < len(names) and not options.matrix:
        return None
    says_so = re.match(rf"{_FROM}.*\W{_TO}|row labels", corner) or layout.is_transposed
    if options.matrix or says_so or (not corner and not is_numbered):
        return layout
    if (
        len(names) > 1
        and is_numbered
        and all(is_number(label) or is_total(label) for label in labels)
    ):
        raise _unclear(name, f"a matrix of {len(labels):,} columns")
    return None


def _unlabelled(
    name: str, head: list[Row], rest: Iterator[Row], options: ReadOptions
) -> _Layout | None:
    """A square of numbers, with labels on one side at most. Adds to `head` the rows it needs."""
    numeric = (i for i, (_, c) in enumerate(head[:_TITLES]) if sum(map(is_number, c)) > 1)
    if (body := next(numeric, None)) is None:
        return None
    first = head[body][1]
    begin, label_column = _first_filled(first), None
    if not is_number(first[begin]) and first[begin] not in _BLANKS:
        begin, label_column = begin + 1, begin
    begin = begin if label_column is not None else min(_first_filled(c) for _, c in head[body:])
    size = max(filled_width(cells) for _, cells in head[body:]) - begin
    if not _are_values(chain(*(cells[begin:] for _, cells in head[body:]))):
        return None
    head += islice(rest, max(0, body + size + 2 - len(head)))
    if len(head) - body == size + 1 and first[begin:] == [str(n) for n in range(size)]:
        body += 1  # pandas numbers the columns
    above = head[body - 1][1] if body else []
    labels = (
        above[begin:]
        if label_column is None and sum(map(bool, above)) == size == len(above) - begin
        else None
    )
    layout = _Layout(body, begin, labels, label_column)
    if options.matrix:
        return layout
    square = [cells[begin : begin + size] for _, cells in head[body:]]
    if len(square) != size or (above and has_usual_names(above, "edges", options)):
        return None
    if any(len(cells) < size for cells in square):
        return None
    if label_column is not None and len({cells[label_column] for _, cells in head[body:]}) < size:
        return None
    return (
        layout
        if _is_matrix(name, square, has_labels=label_column is not None or bool(labels))
        else None
    )


def _is_matrix(name: str, square: list[list[str]], *, has_labels: bool) -> bool:
    """Judge as many rows of numbers as columns, which a short table of edges has too."""
    size, what = len(square), f"a matrix of {len(square):,} nodes"
    ends = [cell for cells in square for cell in cells[:2]]
    if any(re.search(r"^-?0?[.,]\d*[1-9]|\d[eE][-+]", cell) for cell in ends):
        return True  # no id is a fraction
    if size < 3:
        return False
    is_binary = all(re.fullmatch(r"[01]([.,]0*)?", cell) for cells in square for cell in cells)
    has_no_loops = all(_is_zero(cells[index]) for index, cells in enumerate(square))
    if (is_binary or has_no_loops) and (size > 3 or has_labels):
        return True
    recur = len(set(ends)) <= size + 1 or all(len(cells[-1]) >= 9 for cells in square)
    if is_binary or has_no_loops or size > 4 or (size == 4 and not recur):
        raise _unclear(name, what)
    if not recur and not has_labels:
        note(f"{name} was read as 3 edges. If it is {what}, pass {flag('matrix', True)}.")
    return False


def _unclear(name: str, matrix: str) -> InputError:
    return InputError(
        f"{name} may be {matrix}, or a table with an edge in each row. Say which, with "
        f"{flag('matrix', True)} or {flag('matrix', False)}."
    )


def _is_zero(cell: str) -> bool:
    return cell in _BLANKS or _ZERO.fullmatch(cell) is not None


def _as_edges(shell: Table, rows: Iterable[Row], layout: _Layout, options: ReadOptions) -> Table:
    """An edge for each cell that is not zero, with the cell as its `weight`."""
    names, lines, filled, cells, width = _filled_cells(shell, rows, layout)
    in_row = np.repeat(np.arange(len(names)), [len(each) for each in filled])
    in_column = np.concatenate([np.empty(0, int), *filled])
    table = replace(
        shell, columns={"weight": pa.array(cells, TEXT)}, lines=np.array(lines, int)[in_row]
    )
    weights = typed(table, "weight", options, numbers=True)
    numbers = [str(number) for number in range(max(width, len(names)))]
    own = names if layout.label_column is not None else None
    labels = list(layout.labels or (own if own and len(own) == width else numbers[:width]))
    names = own or (labels if len(labels) == len(names) else numbers[: len(names)])
    if len(set(names)) < len(names):
        again = [index for index, label in enumerate(names) if label in names[:index]][:4]
        where = place(shell.name, [lines[index] for index in again], shell.unit)
        problem = fault(where, "the matrix has a label twice", (names[index] for index in again))
        raise InputError(f"{problem} Keep one matrix in a file or a sheet.")
    values = np.nan_to_num(
        np.asarray(weights.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    )
    total_rows, total_columns = _totals(names, labels, in_row, in_column, values)
    if totals := [names[i] for i in total_rows] + [labels[i] for i in total_columns]:
        note(f"{shell.name}: left out the matrix's totals: {examples(dict.fromkeys(totals))}.")
    kept = (values != 0) & ~np.isin(in_row, total_rows) & ~np.isin(in_column, total_columns)
    ends = [pa.array(names, TEXT).take(in_row), pa.array(labels, TEXT).take(in_column)]
    source, target = ends[::-1] if layout.is_transposed else ends
    ids = [label for i, label in enumerate(names) if i not in total_rows]
    shape = f"a matrix of {counted(len(ids), 'row')} and {counted(width - len(total_columns), 'column')}"
    ids += [label for i, label in enumerate(labels) if i not in total_columns]
    sides = ("column", "row") if layout.is_transposed else ("row", "column")
    is_two_mode = not own and not layout.labels and len(names) != width
    return replace(
        table,
        columns={"source": source, "target": target, "weight": weights},
        shape=shape,
        roles={"source": f"the {sides[0]}s", "target": f"the {sides[1]}s"},
        id_kinds=sides if is_two_mode or options.bipartite else (),
        listed=id_table(shell.name, list(dict.fromkeys(filter(None, ids)))),
    ).without(~kept)


def _filled_cells(
    shell: Table, rows: Iterable[Row], layout: _Layout
) -> tuple[list[str], list[int], list[np.ndarray], list[str], int]:
    """Each row's label, line and filled columns; the text of those cells; and the width."""
    names, lines, filled, texts = [], [], [], []
    width, known = len(layout.labels or ()), set(layout.labels or ())
    lengths: deque[int] = deque(maxlen=3)
    aside: list[Row] = []
    for line, cells in rows:
        label = "" if layout.label_column is None else "".join(cells[layout.label_column :][:1])
        values = cells[layout.begin :][: width if known else None]
        if known and any(map(is_number, cells[layout.begin + width :])):
            aside.append((line, cells[layout.begin + width :]))
        if (
            layout.label_column is not None
            and label not in known
            and not any(map(is_number, values))
        ):
            aside.append((line, cells))
            continue
        lengths.append(len(values))
        width = width if known else max(width, filled_width(values))
        places = [i for i, cell in enumerate(values) if cell != "0" and cell not in _BLANKS]
        names.append(label)
        lines.append(line)
        filled.append(np.array(places, int))
        texts += [values[index] for index in places]
    if (
        shell.unit == "line"
        and len(lengths) > 1
        and lengths[-1] < width <= lengths[-2]
        and lengths[0] >= width
    ):
        raise InputError(
            f"{shell.name}, line {lines[-1]:,}: the matrix is cut off. Export it again."
        )
    if aside:
        where = place(shell.name, [line for line, _ in aside], shell.unit)
        shown = (" | ".join(filter(None, cells)) for _, cells in aside)
        note(fault(where, "left out what stands beside or below the matrix", shown))
    return names, lines, filled, texts, width


def _totals(
    names: list[str],
    labels: list[str],
    in_row: np.ndarray,
    in_column: np.ndarray,
    values: np.ndarray,
) -> tuple[list[int], list[int]]:
    """The rows and the columns that are called totals, or are the last and hold the others' sums."""

    def sums_up(own: np.ndarray, across: np.ndarray, size: int) -> bool:
        last, rest = (
            np.bincount(across, values * part) for part in (own == size - 1, own < size - 1)
        )
        is_mixed = size > 2 and (np.bincount(across, (own < size - 1) & (values != 0)) > 1).any()
        return bool(is_mixed and np.allclose(last, rest, rtol=1e-3))

    summed = sums_up(in_row, in_column, len(names)), sums_up(in_column, in_row, len(labels))
    found = []
    for own, other, is_summed in zip((names, labels), (labels, names), summed, strict=True):
        words = (column_names.words(label) for label in own)
        totals = {
            i
            for i, each in enumerate(words)
            if is_total(own[i]) or ("total" in each and i in (0, len(own) - 1))
        }
        if is_summed and (
            own[-1] not in other or (all(summed) and len(own) > 3) or own[-1] == "All"
        ):
            totals.add(len(own) - 1)
        found.append(sorted(totals))
    return found[0], found[1]
