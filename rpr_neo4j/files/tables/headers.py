"""Finding where a table starts among a file's rows, and whether it has a header."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from statistics import median_high
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.content.limits import check_columns
from rpr_neo4j.files.messages import fault, is_most, note, place, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names, log_columns, two_kinds
from rpr_neo4j.files.tables.numbers import is_number, starts_with_numbers
from rpr_neo4j.files.tables.table import (
    TEXT,
    Cells,
    Mask,
    Table,
    as_mask,
    is_empty,
    named,
    trimmed,
)
from rpr_neo4j.files.tables.times import is_time, starts_with_times
from rpr_neo4j.files.tables.totals import is_total

Role = Literal["edges", "nodes", "paths"]
Row = tuple[int, list[str]]
"""A line's number and its cells."""

SAMPLE_ROWS = 200
_BATCH = 65_536


@dataclass(frozen=True)
class Start:
    """A table's first line, its number of cells, and whether it has a header's usual names."""

    line: int
    width: int
    is_header: bool


def has_usual_names(
    cells: Sequence[str], role: Role, options: ReadOptions, *, is_first: bool = True
) -> bool:
    """Words as common as `user` and `page` count only in the first row of its width."""
    present = [column_names.tidy(cell) for cell in cells]
    given = {
        "edges": (options.source, options.target, *options.case, options.event),
        "nodes": (options.id,),
        "paths": (options.path,),
    }[role]
    if asked := [name for name in given if name and not name.isdigit()]:
        return all(column_names.find(name, present) for name in asked)
    if role != "nodes" and is_first and not any(is_number(cell.strip()) for cell in cells):
        has_kinds = role == "edges" and two_kinds.find_pair(present)
        if has_kinds or log_columns.has_event_names(present, options):
            return True
    if role == "edges":
        return bool(column_names.find_ends(present))
    if role == "paths":
        return bool(column_names.find_usual(column_names.PATHS, present))
    found = column_names.find_id(present) or column_names.find_usual(column_names.VISITS, present)
    return found is not None and (found == "id" or not any(is_number(c.strip()) for c in cells))


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def find_header(sample: Sequence[Row], role: Role, options: ReadOptions) -> Row | None:
    """The row that is most like a header, unless the rows above it are data."""
    widths = Counter(len(cells) for _, cells in sample)
    least = min(2, median_high([filled_width(cells) for _, cells in sample] or [0]))
    firsts = {filled_width(cells): line for line, cells in reversed(sample)}.values()
    found = [
        index
        for index, (line, cells) in enumerate(sample)
        if filled_width(cells) >= least
        and has_usual_names(cells, role, options, is_first=line in firsts)
    ]

    def likeness(index: int) -> tuple[int, ...]:
        """A title may hold a usual name too, as in `Name:,Weekly report`."""
        cells = [cell.strip() for cell in sample[index][1]]
        keys = {column_names.key(column_names.tidy(cell)) for cell in cells}
        return (
            widths[len(cells)] > 1,
            not any(cell.endswith(":") or is_number(cell) for cell in cells),
            role == "nodes"
            and not keys.isdisjoint(column_names.IDS)
            and not keys.isdisjoint(column_names.VISITS),
        )

    if (best := max(found, key=likeness, default=None)) is None:
        return None
    return None if _continues(sample[:best], sample[best + 1 :], sample[best][1]) else sample[best]


def _continues(above: Sequence[Row], below: Sequence[Row], header: list[str]) -> bool:
    """Whether `header` is only an edge or a node with such a name, in the midst of others."""
    alike = [cells for _, cells in above if filled_width(cells) == filled_width(header)]
    if len(header) == 1:
        return bool(alike)
    later = {cell for _, cells in below for cell in cells[:2] if cell}
    return len(alike) == len(above) and any(later.intersection(cells[:2]) for cells in alike)


def find_start(name: str, sample: Sequence[Row], role: Role, options: ReadOptions) -> Start:
    """Where the table starts among a file's first rows that are not blank."""
    if header := find_header(sample, role, options):
        start = Start(header[0], len(header[1]), True)
    else:
        rows = [row for row in sample if row[0] > options.skip_rows]
        if not rows:
            raise InputError(f"{name} has no rows. Export it again.")
        least = min(2, max(filled_width(cells) for _, cells in rows))
        rows = [row for row in rows if filled_width(row[1]) >= least]
        width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        # A shorter first row is data that lacks a cell, not a title, if its ids come up again.
        later = {cell for _, cells in rows[1:] for cell in cells[:2] if cell}
        first = next(row for row in rows if len(row[1]) == width or later.intersection(row[1][:2]))
        start = Start(first[0], width, False)
    check_columns(name, start.width)
    if above := [row for row in sample if options.skip_rows < row[0] < start.line]:
        what = f"left out {counted(len(above), 'row')} above the table"
        note(fault(place(name, [line for line, _ in above]), what, _shown(above)))
    return start


def _shown(rows: Iterable[Row]) -> Iterator[str]:
    return (" | ".join(cells[: filled_width(cells)]) for _, cells in rows)


def collect(
    name: str, rows: Iterable[Row], start: Start, role: Role, options: ReadOptions
) -> tuple[list[Cells], np.ndarray]:
    """Rows as columns of text, and their lines. A row of another width is reported."""
    odd: list[Row] = []
    count, width = 0, start.width

    def regular() -> Iterator[Row]:
        nonlocal count
        for row in rows:
            if len(row[1]) == width or filled_width(row[1]) <= width < len(row[1]):
                yield row
            elif _is_marked_as_total(row, start, role):
                note(fault(place(name, [row[0]]), "left out a row of totals", _shown([row])))
            elif filled_width(row[1]):
                count += 1
                odd.extend([row] if count <= 4 else [])

    chunks: list[list[Cells]] = [[] for _ in range(width)]
    lines = [np.empty(0, np.int64)]
    source = regular()
    while batch := list(islice(source, max(1, _BATCH // width))):
        lines.append(np.array([line for line, _ in batch]))
        for index, chunk in enumerate(chunks):
            chunk.append(pa.array([cells[index] for _, cells in batch], TEXT))
    if count:
        what = f"{counted(count, 'row')} cut off, or with other than {counted(width, 'cell')}"
        problem = fault(place(name, [line for line, _ in odd]), what, _shown(odd))
        total = count + sum(map(len, lines))
        is_ragged = not start.is_header and count > 1 and count > total / 10
        if is_ragged and role == "edges" and not options.format and options.bad_rows != "skip":
            raise InputError(
                f"{problem} If each line is a path, pass {flag('format', 'sessions')}. If it is a "
                f"node and its neighbors, pass {flag('format', 'neighbors')}. If it is an edge, "
                "give every row the same cells."
            )
        refuse_or_skip(problem, options.bad_rows, most=is_most(count, total))
    return [pa.chunked_array(chunk, TEXT) for chunk in chunks], np.concatenate(lines)


def _is_marked_as_total(row: Row, start: Start, role: Role) -> bool:
    """GA4 writes `Grand total`, in the user's language, after the last cell of its first row."""
    line, cells = row
    is_like_ga4 = role == "nodes" and line == start.line + 1 and len(cells) == start.width + 1
    mark = "".join(cells[start.width :])
    return is_total(mark) or (is_like_ga4 and not cells[0] and not is_number(mark))


def build_table(
    shell: Table, columns: list[Cells], start: Start, role: Role, options: ReadOptions
) -> Table:
    """Fill `shell` with the columns, named by their first row if that is a header."""
    grid = replace(shell, columns={str(i): trimmed(cells) for i, cells in enumerate(columns)})
    grid = grid.without(_in_all_columns(grid, is_empty))
    if not len(grid):
        raise InputError(f"{grid.name} has no rows. Export it again.")
    if start.is_header or _starts_with_header(grid, role, options):
        return _with_header(grid)
    columns = list(grid.columns.values())
    width = max(i for i, cells in enumerate(columns, 1) if not is_empty(cells).all())
    usual = {"edges": ["source", "target", "weight"], "nodes": ["id", "visits"]}.get(role, [])
    usual = usual if width <= len(usual) else usual[:-1]
    headings = usual[:width] + [f"column_{i + 1}" for i in range(len(usual), width)]
    return replace(grid, columns=named(grid.name, headings, columns[:width]), has_header=False)


def _in_all_columns(grid: Table, test: Callable[[Cells], Mask]) -> Mask:
    first, *others = grid.columns.values()
    passed = test(first)
    for cells in others:
        passed = passed & test(cells) if passed.any() else passed
    return passed


def _with_header(grid: Table) -> Table:
    headings = [cells[0].as_py() for cells in grid.columns.values()]
    again = _in_all_columns(grid, lambda cells: as_mask(pc.equal(cells[1:], cells[0])))
    body = replace(
        grid,
        columns=named(grid.name, headings, [cells[1:] for cells in grid.columns.values()]),
        lines=grid.lines[1:],
        id_kinds=column_names.id_spaces(headings) or grid.id_kinds,
        kinds={
            column_names.tidy(cell): "text" for cell in headings if column_names.declares_text(cell)
        },
    )
    if len(headings) == 1 or not again.any():
        return body
    where = place(grid.name, body.lines[again][:4].tolist(), grid.unit)
    note(f"{where}: left out {counted(int(again.sum()), 'repeat')} of the header.")
    return body.without(again)


def _starts_with_header(grid: Table, role: Role, options: ReadOptions) -> bool:
    """Judge a first row without the usual names by whether it looks like the rows below."""
    if options.header is not None:
        return options.header
    columns = list(grid.columns.values())
    first = [cells[0].as_py() for cells in columns]
    if role == "paths":
        return not any(map(is_time, first)) and any(starts_with_times(c[1:]) for c in columns)
    ids = columns[: 2 if role == "edges" else 1]
    like_data = [is_number(cell) or is_time(cell) for cell in first]
    over_numbers = [
        bool(cell)
        and not numeric
        and (starts_with_numbers(cells[1:]) or starts_with_times(cells[1:]))
        for cell, numeric, cells in zip(first, like_data, columns, strict=True)
    ]
    if all(over_numbers[: len(ids)]):
        return True
    if len(grid) == 1 or any(like_data) or _recurs(first[: len(ids)], ids):
        return False
    if any(over_numbers):
        return True
    raise InputError(
        f"{place(grid.name, grid.lines[:1].tolist(), grid.unit)}: {examples(first)} may be a "
        f"header or data. Say which, with {flag('header', True)} or {flag('header', False)}."
    )


def _recurs(first: list[str], columns: list[Cells]) -> bool:
    wanted = pa.array([cell for cell in first if cell], TEXT)
    return any(pc.any(pc.is_in(cells[1:], wanted)).as_py() for cells in columns)
