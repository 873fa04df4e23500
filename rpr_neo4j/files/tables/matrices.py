"""Origin-destination and adjacency matrices, turned into edges."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from unicodedata import normalize

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.content.limits import check_columns
from rpr_neo4j.files.messages import fault, note, place
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.headers import Row, filled_width
from rpr_neo4j.files.tables.matrix_layout import BLANKS, Layout, find_layout
from rpr_neo4j.files.tables.numbers import as_floats, is_number, typed
from rpr_neo4j.files.tables.table import TEXT, Table, id_table
from rpr_neo4j.files.tables.totals import is_total
from rpr_neo4j.graph.csr import Floats, Ints

_HEAD = 60


@dataclass
class _Body:
    """For each row its label, its line, its length and its filled columns; and those cells."""

    names: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    filled: list[Ints] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    width: int = 0


def find_matrix(shell: Table, rows: Iterable[Row], options: ReadOptions) -> Table | None:
    """An edge for each cell that is not zero, if the rows are a matrix. They fill `shell`."""
    is_other = options.format not in (None, "trips") or options.source or options.target
    if options.matrix is False or (is_other and not options.matrix):
        return None
    stripped = (
        (n, [normalize("NFC", cell.strip()) for cell in cells])
        for n, cells in rows
        if n > options.skip_rows
    )
    rest = (row for row in stripped if any(row[1]))
    head = list(islice(rest, _HEAD))
    check_columns(shell.name, max((len(cells) for _, cells in head), default=0))
    if (layout := find_layout(shell.name, head, rest, options)) is None:
        if options.matrix:
            raise InputError(f"{shell.name} holds no matrix of numbers. Leave that option out.")
        return None
    _mention(shell, head[: layout.body - bool(layout.labels)], "above")
    body = _read_body(shell, chain(head[layout.body :], rest), layout)
    return _as_edges(shell, body, layout, options)


def _mention(shell: Table, rows: list[Row], side: str) -> None:
    if rows:
        where = place(shell.name, [line for line, _ in rows], shell.unit)
        shown = (" | ".join(filter(None, cells)) for _, cells in rows)
        note(fault(where, f"left out what stands {side} the matrix", shown))


def _read_body(shell: Table, rows: Iterable[Row], layout: Layout) -> _Body:
    body, known = _Body(width=len(layout.labels)), set(layout.labels)
    aside: list[Row] = []
    for line, cells in rows:
        label = "" if layout.label_column is None else "".join(cells[layout.label_column :][:1])
        values = cells[layout.begin :][: len(layout.labels) or None]
        if (
            layout.label_column is not None
            and label not in known
            and not any(map(is_number, values))
        ):
            aside.append((line, cells))
            continue
        if any(beyond := cells[layout.begin + len(values) :]):
            aside.append((line, beyond))
        places = [i for i, cell in enumerate(values) if cell != "0" and cell not in BLANKS]
        body.names.append(label)
        body.lines.append(line)
        body.lengths.append(len(values))
        body.filled.append(np.array(places, int))
        body.cells += [values[index] for index in places]
        body.width = max(body.width, filled_width(values))
    # A triangle's rows differ in length all along, and a sheet's end at their last filled cell.
    lengths = Counter(body.lengths)
    if shell.unit == "line" and len(lengths) > 1 and 2 * lengths[body.width] > len(body.lengths):
        short = next(
            line for line, n in zip(body.lines, body.lengths, strict=True) if n != body.width
        )
        raise InputError(
            f"{shell.name}, line {short:,}: a row of the matrix is cut off, or has other than "
            f"{counted(body.width, 'number')}. Mend the file."
        )
    _mention(shell, aside, "beside or below")
    return body


def _labels(shell: Table, body: _Body, layout: Layout) -> tuple[list[str], list[str]]:
    """Those of the rows and of the columns. A side without any has the other's, or numbers."""
    height, numbers = len(body.names), [str(n) for n in range(max(body.width, len(body.names)))]
    names = body.names if layout.label_column is not None else []
    labels = list(layout.labels) or (names if len(names) == body.width else numbers[: body.width])
    names = names or (labels if len(labels) == height else numbers[:height])
    first = {label: index for index, label in reversed(list(enumerate(names)))}
    if again := [index for index, label in enumerate(names) if first[label] != index]:
        where = place(shell.name, [body.lines[index] for index in again], shell.unit)
        problem = fault(where, "the matrix has a label twice", (names[index] for index in again))
        raise InputError(f"{problem} Keep one matrix in a file or a sheet.")
    spelling = {label.casefold(): label for label in names}
    respelt = [
        label if label in first else spelling.get(label.casefold(), label) for label in labels
    ]
    labels = respelt if len(set(respelt)) == len(labels) else labels
    return names, labels


def _as_edges(shell: Table, body: _Body, layout: Layout, options: ReadOptions) -> Table:
    names, labels = _labels(shell, body, layout)
    rows = np.repeat(np.arange(len(names)), [len(each) for each in body.filled])
    columns = np.concatenate([np.empty(0, int), *body.filled])
    cells = {"weight": pa.array(body.cells, TEXT)}
    table = replace(shell, columns=cells, lines=np.array(body.lines, int)[rows])
    weights = typed(table, "weight", options, numbers=True)
    values = np.nan_to_num(as_floats(weights))
    summed = (
        _sums_up(rows, columns, values, len(names)),
        _sums_up(columns, rows, values, len(labels)),
    )
    total_rows = _totals(names, labels, summed[0], summed[1])
    total_columns = _totals(labels, names, summed[1], summed[0])
    if totals := [names[i] for i in total_rows] + [labels[i] for i in total_columns]:
        note(f"{shell.name}: left out the matrix's totals: {examples(dict.fromkeys(totals))}.")
    ends = [pa.array(names, TEXT).take(rows), pa.array(labels, TEXT).take(columns)]
    sides = ["row", "column"]
    if layout.is_transposed:
        ends, sides = ends[::-1], sides[::-1]
    names = [label for index, label in enumerate(names) if index not in total_rows]
    labels = [label for index, label in enumerate(labels) if index not in total_columns]
    only_rows, only_columns = sorted({*names} - {*labels}), sorted({*labels} - {*names})
    if len(only_rows) == len(only_columns) and 0 < 2 * len(only_rows) < len(names):
        note(
            f"{shell.name}: only the rows have {examples(only_rows)}, and only the columns "
            f"{examples(only_columns)}. If those are the same nodes, spell them alike."
        )
    is_two_mode = layout.label_column is None and not layout.labels and len(names) != len(labels)
    return replace(
        table,
        columns={"source": ends[0], "target": ends[1], "weight": weights},
        shape=f"a matrix of {counted(len(names), 'row')} and {counted(len(labels), 'column')}",
        roles={"source": f"the {sides[0]}s", "target": f"the {sides[1]}s"},
        id_kinds=tuple(sides) if is_two_mode or options.bipartite else (),
        listed=id_table(shell.name, list(dict.fromkeys(filter(None, names + labels)))),
    ).without((values == 0) | np.isin(rows, total_rows) | np.isin(columns, total_columns))


def _sums_up(own: Ints, across: Ints, values: Floats, size: int) -> bool:
    """Whether the last of `size` rows, or columns, is the sum of the others, and not by chance."""
    is_last = own == size - 1
    last, others = (np.bincount(across, values * part) for part in (is_last, ~is_last))
    has_sums = (np.bincount(across, ~is_last & (values != 0)) > 1).any()
    return bool(has_sums and np.allclose(last, others, rtol=1e-3))


def _totals(own: list[str], other: list[str], sums_up: bool, other_sums_up: bool) -> list[int]:
    """Which of the `own` labels are called totals, or come last and stand for sums."""
    ends = (0, len(own) - 1)
    found = {
        index
        for index, label in enumerate(own)
        if is_total(label) or (index in ends and "total" in column_names.words(label))
    }
    if sums_up and (own[-1] not in other or own[-1] == "All" or (other_sums_up and len(own) > 3)):
        found.add(len(own) - 1)
    return sorted(found)
