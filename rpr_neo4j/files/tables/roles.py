"""Settling which columns hold the ids, and naming them `source`, `target` and `id`."""

from collections.abc import Mapping
from dataclasses import replace
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.messages import note, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import (
    TEXT,
    Cells,
    Mask,
    Table,
    as_mask,
    is_empty,
    is_text,
    replaced,
    spare_name,
)
from rpr_neo4j.graph.csr import Ints


def as_edges(table: Table, options: ReadOptions) -> Table:
    """The table with text columns `source` and `target`, filled in every row."""
    source, target = _ends(table, options)
    if source == target:
        raise InputError(f"{table.name}: the source and the target are both {source!r}.")
    return _with_roles(table, {"source": source, "target": target}, options)


def as_nodes(table: Table, options: ReadOptions) -> Table:
    """The table with a text column `id`, filled in every row."""
    present = list(table.columns)
    found = table.need(options.id) if options.id else column_names.find_id(present)
    if found is None:
        others = [name for name in present if column_names.key(name) not in column_names.VISITS]
        if not others:
            raise InputError(f"{table.name} has no column of ids. It has {examples(present, 8)}.")
        found = others[0]
        if len(others) > 1:
            note(f"{table.name}: the ids were read from {found!r}. If not, pass --id COLUMN.")
    return _with_roles(table, {"id": found}, options)


def both_ways(edges: Table, undirected: bool) -> Table:
    """Add the reverse of every edge if `undirected`, or else of those that Gephi's column marks."""
    return add_reverse(edges, np.full(len(edges), True) if undirected else _marked_by_gephi(edges))


def _marked_by_gephi(edges: Table) -> Mask:
    """The rows that `type` calls undirected, if it holds directions and not kinds of edges."""
    cells, none = edges.columns.get("type"), np.full(len(edges), False)
    if cells is None or not is_text(cells):
        return none
    spellings = filter(None, pc.unique(cells).to_pylist())
    word_of = {text: column_names.key(normalize("NFKC", text)) for text in spellings}
    words = set(word_of.values()) - {""}
    others = words - {"directed", "undirected", "mutual"}
    if others and "undirected" in words:
        note(
            f"{edges.name}: the column 'type' holds {examples(sorted(others))} beside "
            "'undirected', so it was not read as Gephi's directions, and every edge goes one way."
        )
    if others or words == {"mutual"}:
        return none
    two_way = [text for text, word in word_of.items() if word in ("undirected", "mutual")]
    return as_mask(pc.is_in(cells, pa.array(two_way, TEXT)))


def add_reverse(edges: Table, marked: Mask) -> Table:
    """Follow the edges with the reverse of each marked one that is not a self-loop."""
    if not marked.any():
        return edges
    source, target = edges.columns["source"], edges.columns["target"]
    rows = np.flatnonzero(marked & as_mask(pc.not_equal(source, target)))
    doubled = edges.take(np.concatenate([np.arange(len(edges)), rows]))
    reverse = np.arange(len(doubled)) >= len(edges)
    source, target = doubled.columns["source"], doubled.columns["target"]
    ends = {"source": pc.if_else(reverse, target, source)}
    ends["target"] = pc.if_else(reverse, source, target)
    return doubled.with_columns(ends)


def as_ids(table: Table, name: str) -> Cells:
    """A column as text, with "" where it is empty."""
    cells = table.columns[name]
    try:
        if pa.types.is_floating(cells.type):  # whole numbers, once a gap has made them floats
            cells = replaced(cells, is_empty(cells), None).cast(pa.int64())
        return pc.fill_null(cells.cast(TEXT), "")
    except pa.ArrowException:
        raise InputError(
            f"{table.name}: the column {name!r} holds {cells.type}, as in "
            f"{examples(cells[:4].to_pylist())}. Ids must be text or whole numbers."
        ) from None


def _ends(table: Table, options: ReadOptions) -> tuple[str, str]:
    present = list(table.columns)
    source, target = (name and table.need(name) for name in (options.source, options.target))
    if source and target:
        return source, target
    pairs = column_names.find_ends(present)
    if source or target:
        pairs = [pair for pair in pairs if source == pair[0] or target == pair[1]]
        rest = [name for name in present if name not in (source, target)]
        other = column_names.find_usual(["target", "to"] if source else ["source", "from"], rest)
        if other := other or (rest[0] if len(rest) == 1 else None):
            return source or other, target or other
    if len(pairs) == 1:
        return pairs[0]
    if len(present) == 2 and not column_names.find_usual(
        [*column_names.VISITS, "source", "target"], present
    ):
        note(f"{table.name}: edges were read as going from {present[0]!r} to {present[1]!r}.")
        return present[0], present[1]
    example = pairs[0] if pairs else ("NAME", "NAME")
    raise InputError(
        f"{table.name}: it is not clear which columns are the source and the target, among "
        f"{examples(present, 12)}. Name them, as in {flag('source', example[0])} and "
        f"{flag('target', example[1])}."
        + (" If the cells are not split right, pass --delimiter." if len(present) < 2 else "")
    )


def _with_roles(table: Table, roles: Mapping[str, str], options: ReadOptions) -> Table:
    """Rename in place, so that a column's number stays the same."""
    role_of = {name: role for role, name in roles.items()}
    columns = {}
    for number, (name, cells) in enumerate(table.columns.items(), 1):
        if name in role_of:
            columns[role_of[name]] = as_ids(table, name)
        else:
            columns[spare_name(name, table.columns, number) if name in roles else name] = cells
    table = replace(table, columns=columns)
    empty = np.logical_or.reduce([is_empty(columns[role]) for role in roles])
    if empty.any():
        _report_empty(table, list(roles), np.flatnonzero(empty), options)
    return table.without(empty)


def _report_empty(table: Table, roles: list[str], rows: Ints, options: ReadOptions) -> None:
    texts = [cells for cells in table.columns.values() if is_text(cells)]
    shown = pc.binary_join_element_wise(*texts[:6], pa.scalar(" | ", TEXT), null_handling="replace")
    last = {column_names.key(cells[-1].as_py() or "") for cells in texts}
    if rows[-1] == len(table) - 1 and last & column_names.TOTALS:
        note(table.fault(rows[-1:], "left out a row of totals", shown))
        rows = rows[:-1]
    if len(rows):
        what = f"no {' or no '.join(roles)} in {counted(len(rows), 'row')}"
        refuse_or_skip(table.fault(rows, what, shown), options.bad_rows)
