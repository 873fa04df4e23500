"""A table as a file holds it, which knows the line that each row came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError, suggest
from rpr_neo4j.files.messages import fault, note, place
from rpr_neo4j.files.tables import column_names

Cells = Any
"""An Arrow array, chunked or not."""
Mask = NDArray[np.bool_]
TEXT = pa.large_string()


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of cells. Text cells are trimmed, and are "" or null where empty.

    Attributes:
        name: The file, for messages.
        columns: The cells by name.
        lines: For each row, its number in the file.
        unit: What those numbers count.
        delimiter: What separated the cells, which hints at the decimal mark.
        kinds: "number" or "text", for the columns whose type the file declares.
        has_header: False if the names are our own.
        shape: What the file turned out to be, in words.
        roles: For each role that is settled, what the file calls the column that has it.
        id_kinds: What the ids are of, where they are of two kinds: the sources' and the targets',
            or a node table's one.
        listed: The nodes that a file of edges names besides, as a matrix or a log does.
        is_undirected: Whether the file says that each row goes both ways.
        is_settled: Whether it is a graph already, with its ends named and every reverse added.
    """

    name: str
    columns: Mapping[str, Cells]
    lines: NDArray[np.integer]
    unit: str = "line"
    delimiter: str = ","
    kinds: Mapping[str, str] = field(default_factory=dict)
    has_header: bool = True
    shape: str = "a table of edges"
    roles: Mapping[str, str] = field(default_factory=dict)
    id_kinds: tuple[str, ...] = ()
    listed: "Table | None" = None
    is_undirected: bool = False
    is_settled: bool = False

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: NDArray[np.integer]) -> Self:
        columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def without(self, unwanted: Mask) -> Self:
        return self.take(np.flatnonzero(~unwanted)) if unwanted.any() else self

    def with_columns(self, columns: Mapping[str, Cells]) -> Self:
        return replace(self, columns={**self.columns, **columns})

    def with_roles(self, **roles: str) -> Self:
        return replace(self, roles={**self.roles, **roles})

    def dropping(self, unwanted: str) -> Self:
        return replace(self, columns={n: c for n, c in self.columns.items() if n != unwanted})

    def find(self, wanted: str) -> str | None:
        """The column with this name, in any spelling, or with this number, counted from 1."""
        present = list(self.columns)
        numbered = {str(number): name for number, name in enumerate(present, 1)}
        return column_names.find(wanted, present) or numbered.get(wanted)

    def need(self, wanted: str) -> str:
        if found := self.find(wanted):
            return found
        numbers = "It has no header, so give the column's number, counted from 1."
        hint = suggest(wanted, self.columns) if self.has_header else numbers
        raise InputError(f"{self.name} has no column {wanted!r}. {hint}")

    def fault(self, rows: NDArray[np.integer], what: str, cells: Cells) -> str:
        """A sentence on these rows: the file, the lines, `what` is wrong, and their `cells`."""
        where = place(self.name, self.lines[rows[:4]].tolist(), self.unit)
        return fault(where, what, cells.take(rows[:4]).to_pylist())


def named(file: str, headings: Sequence[str], columns: Iterable[Cells]) -> dict[str, Cells]:
    """The columns under tidy names that all differ. Empty columns without a name are dropped."""
    result: dict[str, Cells] = {}
    for number, (heading, cells) in enumerate(zip(headings, columns, strict=True), 1):
        name = column_names.tidy(heading)
        if name in result:
            note(f"{file} has two columns called {name!r}. The later is '{name}_{number}' here.")
        if name or not is_empty(cells).all():
            result[spare_name(name or f"column_{number}", result, number)] = cells
    return result


def id_table(file: str, ids: list[str] | Cells) -> Table:
    """Nodes of which nothing is known but their ids."""
    cells = pa.array(ids, TEXT) if isinstance(ids, list) else ids
    return Table(file, {"id": cells}, np.arange(1, len(ids) + 1), "node")


def spare_name(name: str, taken: Mapping[str, Any], number: int) -> str:
    while name in taken:
        name = f"{name}_{number}"
    return name


def is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def as_mask(truths: Cells) -> Mask:
    """Arrow's booleans as NumPy's, with null as False."""
    return np.asarray(pc.fill_null(truths, False), dtype=bool)


def is_empty(cells: Cells) -> Mask:
    if is_text(cells):
        return ~as_mask(pc.not_equal(cells, ""))
    return as_mask(pc.is_null(cells, nan_is_null=True))


def replaced(cells: Cells, where: Mask, value: object) -> Cells:
    """The cells with one value in some places. Given a scalar, Arrow 18 garbles a slice of text."""
    if not where.any():
        return cells
    return pc.if_else(where, pa.repeat(pa.scalar(value, cells.type), len(cells)), cells)


def matches(cells: Cells, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(cells, pattern))


def trimmed(cells: Cells) -> Cells:
    """Text without spaces around it. A glance at its bytes often shows that there are none."""
    cells = cells.cast(TEXT)
    contents = (chunk.buffers()[2] or b"" for chunk in getattr(cells, "chunks", [cells]))
    # As signed bytes, whatever is not ASCII lies below the space too.
    if all(np.frombuffer(content, np.int8).min(initial=127) > ord(" ") for content in contents):
        return cells
    return pc.utf8_trim_whitespace(cells)
