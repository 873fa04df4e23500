"""Telling a matrix from a table of edges, and finding its labels and its numbers."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables.headers import Row, filled_width, has_usual_names
from rpr_neo4j.files.tables.numbers import is_number
from rpr_neo4j.files.tables.totals import is_total

BLANKS = {"", "-", "–", "—", ".", "..", "x", "X", "NA", "N/A", "n/a", "NaN", "nan", "null", "NULL"}
"""What stands in a cell for no edge."""

_TITLES = 12
"""The rows within which a matrix must start."""
_ZERO = re.compile(r"[-+]?0*[.,]?0*([eE][-+]?\d+)?")
_FRACTION = re.compile(r"0?[.,]0*[1-9]\d*|[1-9][.,]\d+[eE]-\d+")
_BIT = re.compile(r"[01]([.,]0*([eE]\+0+)?)?")
_FROM, _TO = r"(from|orig|source|von|o\b)", r"(to|dest|target|nach|d\b)"
_FROM_TO = re.compile(rf"{_FROM}.*[^a-z]{_TO}|row labels")
_TO_FROM = re.compile(rf"{_TO}.*[^a-z]{_FROM}")

Grid = list[list[str]]


@dataclass(frozen=True)
class Layout:
    """Where the parts of a matrix are.

    Attributes:
        body: The index of the first row of numbers.
        begin: The index of the first column of numbers.
        labels: The columns' labels, if they have any.
        label_column: The index of the rows' labels, if they have any.
        corner: What stands left of the columns' labels, in lower case.
    """

    body: int
    begin: int
    labels: Sequence[str] = ()
    label_column: int | None = None
    corner: str = ""

    @property
    def is_transposed(self) -> bool:
        """Whether the corner says that the rows are the destinations."""
        return _TO_FROM.match(self.corner) is not None


def find_layout(
    name: str, head: list[Row], rest: Iterator[Row], options: ReadOptions
) -> Layout | None:
    """Judge the first rows, none of them blank. Any that it takes from `rest` go into `head`."""
    grid = [cells for _, cells in head]
    layouts = list(_with_labels(grid))
    for layout in layouts:
        names = _row_labels(grid, layout)
        shared = {*map(str.casefold, names)} & {*map(str.casefold, layout.labels)}
        if 2 * len(shared) >= max(4, min(len(layout.labels), len(names))):
            return layout
    if layouts and _is_matrix_of_other_labels(name, grid, layouts[0], options):
        return layouts[0]
    return _square(name, head, rest, options)


def _first_filled(cells: Sequence[str]) -> int:
    return next(index for index, cell in enumerate(cells) if cell)


def _are_values(rows: Iterable[Sequence[str]]) -> bool:
    """Whether nine in ten cells are numbers, of those that are not blank."""
    numeric = [is_number(cell) for cell in islice(chain(*rows), 5000) if cell not in BLANKS]
    return bool(numeric) and sum(numeric) >= 0.9 * len(numeric)


def _is_text(grid: Grid, column: int) -> bool:
    """Whether most of the column's cells are neither numbers nor blank."""
    cells = ("".join(row[column : column + 1]) for row in grid)
    return 2 * sum(cell not in BLANKS and not is_number(cell) for cell in cells) > len(grid)


def _has_fractions(grid: Grid) -> bool:
    """Whether one of the first two columns has a number between 0 and 1, which no id is."""
    return any(_FRACTION.fullmatch(cell) for cells in grid for cell in cells[:2])


def _is_binary(grid: Grid) -> bool:
    return all(_BIT.fullmatch(cell) or not is_number(cell) for cell in chain(*grid))


def _row_labels(grid: Grid, layout: Layout) -> list[str]:
    rows = (cells for cells in grid[layout.body :] if len(cells) > (layout.label_column or 0))
    return [cells[layout.label_column or 0] for cells in rows if any(cells[layout.begin :])]


def _with_labels(grid: Grid) -> Iterator[Layout]:
    """Each way to see a row of labels above numbers, and a column of labels before them."""
    for index, header in enumerate(grid[: min(_TITLES, len(grid) - 1)]):
        body = [cells for cells in grid[index + 1 :] if sum(map(bool, cells)) > 1]
        if not body:
            return
        if len(header) + 1 == len(body[0]) == len(body[-1]) and header[0] == body[0][0]:
            header = ["", *header]  # as R writes it
        left = min(map(_first_filled, body))
        numbers = [str(n) for n in range(len(body) + 1)]  # from 1, with 0 in the corner
        is_numbered = len(body) > 2 and header == numbers == ["0", *(cells[0] for cells in body)]
        for begin in range(left + 1, min(left + 4, len(header) - 1)):
            labels = header[begin : [*header, ""].index("", begin)]
            while len(labels) > 2 and _is_text(body, begin + len(labels) - 1):
                labels.pop()  # a column of remarks
            corner = " ".join(header[:begin]).strip().lower()
            is_data = any(map(is_number, header[:begin])) and not is_numbered
            are_labels = len(set(labels)) == len(labels) > 1 and not is_data
            if are_labels and _are_values(cells[begin : begin + len(labels)] for cells in body):
                for column in range(left, begin):
                    yield Layout(index + 1, begin, labels, column, corner)
        if sum(map(is_number, header)) > 1:
            return  # No header comes below numbers.


def _is_matrix_of_other_labels(name: str, grid: Grid, layout: Layout, options: ReadOptions) -> bool:
    """Whether the origins are just not the destinations. A table of edges can look the same."""
    names, header = _row_labels(grid, layout), grid[layout.body - 1]
    is_next_to_labels = layout.begin == (layout.label_column or 0) + 1
    if not is_next_to_labels or has_usual_names(header, "edges", options):
        return False
    is_numbered = all(map(is_number, names))
    if len(set(names)) < len(names):
        return False
    if _FROM_TO.match(layout.corner) or layout.is_transposed or not (layout.corner or is_numbered):
        return True
    if options.matrix:  # A square may have its labels on one side only.
        lacks_row_labels = is_numbered and len(names) == len(header)
        lacks_header = not is_numbered and len(names) + 1 == len(layout.labels)
        return not (lacks_row_labels or (lacks_header and _are_values([layout.labels])))
    if is_numbered and len(names) > 1 and all(is_number(c) or is_total(c) for c in layout.labels):
        raise _unclear(name, f"a matrix of {len(layout.labels):,} columns")
    return False


def _square(name: str, head: list[Row], rest: Iterator[Row], options: ReadOptions) -> Layout | None:
    """Numbers with labels on one side at most."""
    numeric = (i for i, (_, cells) in enumerate(head[:_TITLES]) if sum(map(is_number, cells)) > 1)
    if (body := next(numeric, None)) is None:
        return None
    first, grid = head[body][1], [cells for _, cells in head[body:]]
    begin, label_column = min(map(_first_filled, grid)), None
    if _is_text(grid, begin):
        begin, label_column = begin + 1, begin
    if not _are_values(cells[begin:] for cells in grid):
        return None
    size = max(map(filled_width, grid)) - begin
    head += islice(rest, max(0, body + size + 2 - len(head)))
    if len(head) - body == size + 1 and first[begin:] == [str(n) for n in range(size)]:
        body += 1  # pandas numbers the columns
    above = head[body - 1][1] if body else []
    has_labels = label_column is None and len(set(above[begin:]) - {""}) == size
    layout = Layout(body, begin, above[begin : begin + size] if has_labels else (), label_column)
    if options.matrix:
        return layout
    grid = [cells for _, cells in head[body:]]
    if above and has_usual_names(above, "edges", options):
        return None
    square = [cells[begin : begin + size] for cells in grid]
    if len(grid) != size or min(map(len, square)) < size:
        is_bare = label_column is None and not above and size > 2 and len(grid) > 1
        if is_bare and (_has_fractions(square) or (size > 3 and _is_binary(square))):
            raise _unclear(name, "a matrix that is not square, or is cut off")
        return None
    if label_column is not None and len({cells[label_column] for cells in grid}) < size:
        return None
    is_named = label_column is not None or not all(map(is_number, layout.labels))
    return layout if _is_matrix(name, square, is_named=is_named) else None


def _is_matrix(name: str, square: Grid, *, is_named: bool) -> bool:
    """Judge as many rows of numbers as columns, which a short table of edges has too."""
    size, matrix = len(square), f"a matrix of {len(square):,} nodes"
    ends = [cell for cells in square for cell in cells[:2]]
    if _has_fractions(square) and (size > 2 or not is_named):
        return True
    if size < 3:
        return False
    diagonal = [cells[index] for index, cells in enumerate(square)]
    is_typical = _is_binary(square) or all(
        cell in BLANKS or _ZERO.fullmatch(cell) for cell in diagonal
    )
    if is_typical and (size > 3 or is_named):
        return True
    like_edges = len(set(ends)) <= size + 1 or all(len(cells[-1]) >= 9 for cells in square)
    if is_typical or size > 4 or (size == 4 and not like_edges):
        raise _unclear(name, matrix)
    if not like_edges and not is_named:
        note(f"{name} was read as 3 edges. If it is {matrix}, pass {flag('matrix', True)}.")
    return False


def _unclear(name: str, matrix: str) -> InputError:
    return InputError(
        f"{name} may be {matrix}, or a table with an edge in each row. Say which, with "
        f"{flag('matrix', True)} or {flag('matrix', False)}."
    )
