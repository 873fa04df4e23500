"""Settling which columns hold the ids, and naming them `source`, `target` and `id`."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.messages import is_most, note, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag, flags
from rpr_neo4j.files.tables import column_names, log_columns, two_kinds, web
from rpr_neo4j.files.tables.numbers import starts_with_numbers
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
from rpr_neo4j.files.tables.times import starts_with_times
from rpr_neo4j.files.tables.totals import are_totals
from rpr_neo4j.graph.csr import Ints


class NodeTableError(InputError):
    """A table of nodes was given for the edges."""


def as_edges(table: Table, options: ReadOptions) -> Table:
    """The table with text columns `source` and `target`, filled in every row."""
    is_settled = table.listed is not None or "source" in table.roles
    source, target = ("source", "target") if is_settled else _ends(table, options)
    if source == target:
        raise InputError(f"{table.name}: the source and the target are both {source!r}.")
    if (nodes := table.listed) is not None and options.site:
        ids = web.on_site(nodes.columns["id"], options.site)
        table = replace(table, listed=nodes.with_columns({"id": ids}))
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
            note(f"{table.name}: the ids were read from {found!r}. If not, name them with --id.")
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


def usual_ends(table: Table) -> list[tuple[str, str]]:
    """The likeliest pairs by their names, without `start` and `end` if those hold times."""
    names = [n for n in table.columns if not web.is_window_name(table, n)]
    pairs = column_names.find_ends(names)
    if not any(starts_with_times(table.columns[source]) for source, _ in pairs):
        return pairs
    others = [name for name in names if not starts_with_times(table.columns[name])]
    return column_names.find_ends(others) or (pairs if len(others) < 2 else [])


def _ends(table: Table, options: ReadOptions) -> tuple[str, str]:
    present = list(table.columns)
    source, target = (name and table.need(name) for name in (options.source, options.target))
    if source and target:
        return source, target
    pairs = usual_ends(table) or two_kinds.find_pair(present)
    if source or target:
        pairs = [pair for pair in pairs if source == pair[0] or target == pair[1]]
        rest = [
            n for n in present if n not in (source, target) and not web.is_window_name(table, n)
        ]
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
    error = NodeTableError if not pairs and _lists_nodes(table) else InputError
    raise error(
        f"{table.name}: it is not clear which columns are the source and the target, among "
        f"{examples(present, 12)}. {' '.join(_readings(table, pairs, options))}"
    )


def _readings(table: Table, pairs: list[tuple[str, str]], options: ReadOptions) -> list[str]:
    """A sentence on each thing that the table may be."""
    _, *others = table.columns.values()
    if not others:
        return ["If the cells are not split right, name what separates them with --delimiter."]
    counts_only = not pairs and all(map(starts_with_numbers, others))
    if not pairs and _lists_nodes(table):
        return [
            "It looks like a table of nodes, which goes beside a file of edges. If not, name them "
            "with --source and --target."
        ]
    ends = dict(zip(("source", "target"), pairs[0] if pairs else _likeliest(table), strict=True))
    unnamed = {role: name for role, name in ends.items() if not getattr(options, role)}
    readings = [f"Name them, as in {flags(**unnamed)}."]
    if counts_only and len(others) > 1 and options.matrix is None:
        readings.append(f"If it is a matrix, pass {flag('matrix', True)}.")
    if not pairs and not options.format and (log := log_columns.guess(table, options)):
        readings.append(f"If each row is an event, pass {flags(**log)}.")
    return readings


def _lists_nodes(table: Table) -> bool:
    """Whether the first column has no value twice, and is named like ids or stands by visits."""
    names = list(table.columns)
    first = table.columns[names[0]][:1000].to_pylist()
    others_are_numbers = all(starts_with_numbers(table.columns[name]) for name in names[1:])
    has_visits = column_names.find_usual(column_names.VISITS[:3], names)
    is_named = has_visits or (
        column_names.find_usual(column_names.IDS, names[:1]) and others_are_numbers
    )
    return bool(is_named) and len(set(map(str, first))) == len(first)


def _likeliest(table: Table) -> tuple[str, str]:
    """The two columns that share the most values, as the ends of edges do."""
    names = [name for name, cells in table.columns.items() if not starts_with_times(cells)][:40]
    names = names if len(names) > 1 else list(table.columns)[:2]
    values = {name: set(map(str, table.columns[name][:1000].to_pylist())) - {""} for name in names}
    return max(combinations(names, 2), key=lambda pair: len(values[pair[0]] & values[pair[1]]))


def _with_roles(table: Table, roles: Mapping[str, str], options: ReadOptions) -> Table:
    """Rename in place, so that a column's number stays the same."""
    role_of = {name: role for role, name in roles.items()}
    columns = {}
    for number, (name, cells) in enumerate(table.columns.items(), 1):
        if name in role_of:
            columns[role_of[name]] = web.on_site(as_ids(table, name), options.site)
        else:
            columns[spare_name(name, table.columns, number) if name in roles else name] = cells
    table = replace(table, columns=columns, roles={**roles, **table.roles})
    empty = np.logical_or.reduce([is_empty(columns[role]) for role in roles])
    if empty.any():
        _report_empty(table, list(roles), np.flatnonzero(empty), options)
    return table.without(empty)


def _report_empty(table: Table, roles: list[str], rows: Ints, options: ReadOptions) -> None:
    texts = [cells for cells in table.columns.values() if is_text(cells)]
    shown = pc.binary_join_element_wise(*texts[:6], pa.scalar(" | ", TEXT), null_handling="replace")
    total = np.zeros(len(rows), bool)
    for end in {0, len(rows) - 1}:
        total[end] = are_totals(table, int(rows[end]), roles)
    if total.any():
        note(table.fault(rows[total], "left out a row of totals", shown))
    if len(rows := rows[~total]):
        what = f"no {' or no '.join(roles)} in {counted(len(rows), 'row')}"
        most = is_most(len(rows), len(table))
        refuse_or_skip(table.fault(rows, what, shown), options.bad_rows, most=most)
