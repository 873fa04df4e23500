"""Matching a table of edges with tables of nodes, and reporting where they do not match."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples, suggest
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names, web
from rpr_neo4j.files.tables.numbers import is_numeric, typed, zero_counts
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, as_mask, is_empty, is_text, replaced
from rpr_neo4j.files.tables.totals import is_total
from rpr_neo4j.graph.csr import Ints


@dataclass(frozen=True)
class Wanted:
    """The columns that a command uses. No others are parsed, so they cannot be in its way."""

    visits: str | None = None
    node_numbers: Sequence[str] = ()
    edge_numbers: Sequence[str] = ()
    edge_columns: Sequence[str] = ()
    node_columns: Sequence[str] = ()


@dataclass(frozen=True)
class Assembled:
    """Ids, the edges as positions among them, and typed columns of both."""

    ids: Cells
    sources: Ints
    targets: Ints
    edge_columns: Mapping[str, Cells]
    node_columns: Mapping[str, Cells]


def assemble(
    edges: Table, node_tables: Sequence[Table], options: ReadOptions, wanted: Wanted | None
) -> Assembled:
    """Join tables whose roles are settled. Where node tables share a column, the first wins."""
    ends = [edges.columns["source"], edges.columns["target"]]
    ids, codes = encode([*(table.columns["id"] for table in node_tables), *ends])
    *listed, sources, targets = codes
    linked = np.zeros(len(ids), bool)
    linked[sources] = linked[targets] = True
    if listed and (totals := _totals(node_tables[0], listed[0], linked)).any():
        shorter = node_tables[0].without(totals)
        return assemble(edges, [shorter, *node_tables[1:]], options, wanted)
    node_columns: dict[str, Cells] = {}
    chosen = _choose_node_columns(edges, node_tables, wanted)
    for index, (table, places) in enumerate(zip(node_tables, listed, strict=True)):
        columns = {
            name: typed(
                table, found, options, numbers=bool(wanted and name not in wanted.node_columns)
            )
            for name, found in chosen[index].items()
        }
        columns, rows = _by_node(table, columns, places, len(ids), options)
        visits = wanted.visits if wanted else None
        if visits in columns or (wanted is None and index == 0):
            _check_listed(edges, table, rows < 0, sources, targets, ids, options)
        if visits in columns:
            columns[visits] = _without_gaps(table, visits, columns[visits], rows, options)
        elif wanted is None and options.missing == "zero":
            columns = {name: zero_counts(name, c, rows < 0) for name, c in columns.items()}
        node_columns |= columns
    return Assembled(ids, sources, targets, _edge_columns(edges, options, wanted), node_columns)


def encode(columns: Sequence[Cells]) -> tuple[Cells, list[Ints]]:
    """The different ids in order of appearance, and each column as positions among them.

    An accent is the same whether it is stored within its letter or, as macOS does, after it.
    """
    chunks = [chunk for cells in columns for chunk in getattr(cells, "chunks", [cells])]
    encoded = pc.dictionary_encode(pa.chunked_array(chunks, TEXT))
    ids = encoded.chunks[-1].dictionary if encoded.chunks else pa.array([], TEXT)
    codes = np.concatenate([np.empty(0, np.int32), *(chunk.indices for chunk in encoded.chunks)])
    foreign = ~as_mask(pc.string_is_ascii(ids))
    spelt = ids.filter(foreign).to_pylist()
    if (composed := [unicodedata.normalize("NFC", id) for id in spelt]) != spelt:
        merged = pc.replace_with_mask(ids, foreign, pa.array(composed, TEXT)).dictionary_encode()
        ids, codes = merged.dictionary, merged.indices.to_numpy()[codes]
    return ids, list(np.split(codes, np.cumsum([len(cells) for cells in columns])[:-1]))


def _totals(nodes: Table, places: Ints, linked: np.ndarray) -> np.ndarray:
    """The first and the last row, if it is called a total and no edge leads there."""
    found = np.zeros(len(places), bool)
    for row in {0, len(places) - 1} if len(places) else ():
        found[row] = not linked[places[row]] and is_total(nodes.columns["id"][row].as_py())
    if found.any():
        note(nodes.fault(np.flatnonzero(found), "left out a row of totals", nodes.columns["id"]))
    return found


def _edge_columns(edges: Table, options: ReadOptions, wanted: Wanted | None) -> dict[str, Cells]:
    extra = [name for name in edges.columns if name not in ("source", "target")]
    if wanted is None:
        return {name: typed(edges, name, options) for name in extra}
    asked = list(dict.fromkeys([*wanted.edge_numbers, *wanted.edge_columns]))
    unnamed = extra[0] if not edges.has_header and len(extra) == len(asked) == 1 else None
    return {
        name: typed(
            edges, unnamed or edges.need(name), options, numbers=name in wanted.edge_numbers
        )
        for name in asked
    }


def _choose_node_columns(
    edges: Table, tables: Sequence[Table], wanted: Wanted | None
) -> list[dict[str, str]]:
    """For each table, its columns to use, by the name that they will have."""
    chosen: list[dict[str, str]] = [{} for _ in tables]
    if wanted is None:
        for own, table in zip(chosen, tables, strict=True):
            taken = {"id"}.union(*chosen)
            own.update({name: name for name in table.columns if name not in taken})
        return chosen
    asked = [wanted.visits, *wanted.node_numbers, *wanted.node_columns]
    for name in dict.fromkeys(filter(None, asked)):
        if all(table.name == edges.name and len(table.columns) == 1 for table in tables):
            raise _only_edges(edges, name)
        found = [table.find(name) for table in tables]
        if name == wanted.visits and not found[0]:
            found[0] = _stand_in(tables[0], name)
        index = next((i for i, column in enumerate(found) if column), 0)
        chosen[index][name] = found[index] or tables[0].need(name)
    return chosen


def _only_edges(edges: Table, wanted: str) -> InputError:
    remedies = ["Name a node file too"]
    if not edges.is_settled:
        remedies.append(f"if its rows count trips, pass {flag('format', 'trips')}")
    if not edges.has_header:
        remedies.append(f"if each line is a path, pass {flag('format', 'sessions')}")
    return InputError(
        f"{edges.name} has only edges, so nothing gives the nodes' {wanted!r}. "
        f"{'; or, '.join(remedies)}."
    )


def _stand_in(nodes: Table, visits: str) -> str | None:
    """The column that holds the visits, when none has their name."""
    others = [name for name in nodes.columns if name != "id"]
    if not nodes.has_header and len(others) == 1:
        return others[0]
    found = column_names.find_usual(column_names.VISITS, others) if visits == "visits" else None
    if found and found != "weight":
        note(f"{nodes.name}: the visits were read from the column {found!r}.")
    return found


def _by_node(
    table: Table, columns: dict[str, Cells], places: Ints, size: int, options: ReadOptions
) -> tuple[dict[str, Cells], Ints]:
    """The columns with a row for each of `size` nodes, and each node's row in the table, or -1."""
    rows = np.full(size, -1)
    distinct, first = np.unique(places, return_index=True)
    rows[distinct] = first
    aligned = {name: cells.take(pa.array(rows, mask=rows < 0)) for name, cells in columns.items()}
    if len(distinct) == len(places):
        return aligned, rows
    again = np.flatnonzero(rows[places] != np.arange(len(places)))
    if options.duplicates == "error":
        what = f"{counted(len(np.unique(places[again])), 'node')} listed twice or more"
        raise InputError(
            f"{table.fault(again, what, table.columns['id'])} The first is also on {table.unit} "
            f"{table.lines[rows[places[again[0]]]]:,}. Add their numbers up with "
            f"{flag('duplicates', 'sum')}, or keep each node's first row with "
            f"{flag('duplicates', 'first')}."
        )
    for name, cells in columns.items():
        if options.duplicates == "sum" and is_numeric(cells):
            sums = pd.Series(np.asarray(cells)).groupby(places).sum(min_count=1)
            summed = pa.array(sums.reindex(range(size)), from_pandas=True)
            aligned[name] = summed.cast(pa.int64()) if pa.types.is_integer(cells.type) else summed
    return aligned, rows


def _check_listed(
    edges: Table,
    nodes: Table,
    absent: np.ndarray,
    sources: Ints,
    targets: Ints,
    ids: Cells,
    options: ReadOptions,
) -> None:
    if not absent.any():
        return
    if len(sources) and absent[sources].all() and absent[targets].all():
        _report_strangers(edges, nodes, ids.filter(absent), options)
    if options.missing != "error":
        return
    culprits = np.where(absent[sources], sources, targets)
    rows = np.flatnonzero(absent[culprits])
    if not len(rows):
        return
    firsts = rows[np.sort(np.unique(culprits[rows], return_index=True)[1])]
    what = (
        f"{counted(int(absent.sum()), 'node')} on {counted(len(rows), 'edge')} with no count, for "
        f"want of a row in {nodes.name}"
    )
    near = suggest(ids[culprits[rows[0]]].as_py(), nodes.columns["id"][:20_000].to_pylist())
    raise InputError(
        f"{edges.fault(firsts, what, ids.take(culprits))} "
        + (f"{near} " if near.startswith("Did") else "")
        + f"Add the rows, or count such nodes as 0 with {flag('missing', 'zero')}."
    )


def _report_strangers(edges: Table, nodes: Table, linked: Cells, options: ReadOptions) -> None:
    """Two files that share no id do not lack rows: they name the nodes in different ways."""
    problem = f"No id of the edges in {edges.name} is in the node file {nodes.name}."
    of_edges, of_nodes = (ids[:20_000].to_pylist() for ids in (linked, nodes.columns["id"]))
    if not options.site and (remedy := web.urls_against_paths(of_edges, of_nodes)):
        raise InputError(f"{problem} {remedy}")
    problem += (
        f" The edges have {examples(of_edges, 2)} and the nodes {examples(of_nodes, 2) or 'none'}."
    )
    for name, cells in nodes.columns.items():
        if is_text(cells) and 2 * as_mask(pc.is_in(linked, cells.cast(TEXT))).sum() > len(linked):
            raise InputError(
                f"{problem} Take the ids from another column, with {flag('id', name)}."
            )
    if options.missing == "error":
        raise InputError(f"{problem} Spell the ids alike, or name other columns as the ids.")
    note(problem)


def _without_gaps(nodes: Table, name: str, cells: Cells, rows: Ints, options: ReadOptions) -> Cells:
    """The visits, once it is sure that each is a count."""
    if not is_numeric(cells):
        return cells  # the fit names the type
    empty, ids = is_empty(cells), nodes.columns["id"]
    if len(negative := np.sort(rows[as_mask(pc.less(cells, 0))])):
        what = f"{name!r} is negative for {counted(len(negative), 'node')}"
        raise InputError(f"{nodes.fault(negative, what, ids)} Counts must be zero or more.")
    if options.missing == "error" and len(gaps := np.sort(rows[empty & (rows >= 0)])):
        what = f"{name!r} is missing for {counted(len(gaps), 'node')}"
        raise InputError(
            f"{nodes.fault(gaps, what, ids)} Fill them in, or count them as 0 with "
            f"{flag('missing', 'zero')}."
        )
    return replaced(cells, empty, 0) if options.missing == "zero" else cells
