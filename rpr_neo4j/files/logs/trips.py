"""Logs with a row for each move: trips, and Wikimedia's clickstream."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import counted
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.logs.counts import row_counts
from rpr_neo4j.files.logs.over_time import Tally, count_by_period
from rpr_neo4j.files.logs.sums import Summed, sum_pairs, with_nodes
from rpr_neo4j.files.messages import is_most, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables import column_names, log_columns, places
from rpr_neo4j.files.tables.roles import as_edges, as_ids
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, as_mask
from rpr_neo4j.files.tables.times import DAY, read_times
from rpr_neo4j.files.tables.two_kinds import keep_apart
from rpr_neo4j.graph.csr import Ints

_CLICK = re.compile(rb"[^\t\n]+\t[^\t\n]+\t(link|external|other)\t[^\t\n]+")
_CLICK_COLUMNS = ["prev", "curr", "type", "n"]
_CLICK_KINDS = pa.array(["link", "external", "other"], TEXT)


def is_raw_clickstream(text: bytes) -> bool:
    """Whether the text is as Wikimedia writes it, where a quote is only a part of a title."""
    lines = [line for line in text[:20_000].split(b"\n")[:20] if line.strip()]
    if lines and column_names.find_ends(lines[0].decode(errors="replace").split("\t")):
        return lines[0].lower().split() == [name.encode() for name in _CLICK_COLUMNS]
    return 2 * sum(bool(_CLICK.fullmatch(line)) for line in lines) > len(lines)


def is_clickstream(table: Table) -> bool:
    """Whether a table has the clickstream's header, or has none and the clickstream's types."""
    if table.has_header or len(table.columns) != len(_CLICK_COLUMNS):
        return list(table.columns) == _CLICK_COLUMNS
    kinds = list(table.columns.values())[2][:100]
    return bool(2 * as_mask(pc.is_in(kinds, _CLICK_KINDS)).sum() > len(kinds))


def from_clickstream(table: Table, options: ReadOptions) -> Summed:
    """Links are edges. Every arrival is a visit, and an entry too if it came by no link."""
    if not table.has_header and len(table.columns) == 4:
        columns = zip(_CLICK_COLUMNS, table.columns.values(), strict=True)
        table = replace(table, columns=dict(columns))
    table = as_edges(table, options)
    kind = table.need("type")
    unknown = ~as_mask(pc.is_in(as_ids(table, kind), _CLICK_KINDS))
    if len(rows := np.flatnonzero(unknown)):
        what = f"the type is not link, external or other in {counted(len(rows), 'row')}"
        problem = table.fault(rows, what, table.columns[kind])
        refuse_or_skip(problem, options.bad_rows, most=is_most(len(rows), len(table)))
    clicks = replace(options, count=options.count or table.find("count") or "n")
    table, counts = row_counts(replace(table, shape="a clickstream").without(unknown), clicks)
    is_link = as_mask(pc.equal(table.columns[kind], "link"))
    links = table.columns["source"].filter(is_link)
    ids, (sources, targets) = encode([links, table.columns["target"]])
    edges = sum_pairs(table, ids, sources, targets[is_link], counts[is_link], table.lines[is_link])
    arrivals = {"visits": (targets, counts), "entries": (targets[~is_link], counts[~is_link])}
    return Summed(with_nodes(edges, ids, arrivals))


def from_trips(table: Table, options: ReadOptions) -> Summed:
    """A trip is a session of two stops. It departs at its start, and arrives at its end."""
    table = keep_apart(as_edges(table, options), options)
    is_matrix = table.listed is not None
    table = table if is_matrix else replace(table, shape="a log of trips")
    usual = ["weight"] if is_matrix else ["count", "trips"]
    start, end = log_columns.find_times(table, options.time)
    table, counts = row_counts(table, options, usual, ("source", "target"))
    named = [table.listed.columns["id"]] if table.listed else []
    ids, (*_, sources, targets) = encode([*named, table.columns["source"], table.columns["target"]])
    stops = (np.concatenate([sources, targets]), np.tile(counts, 2))
    sums = {"visits": stops, "entries": (sources, counts), "exits": (targets, counts)}
    edges = with_nodes(sum_pairs(table, ids, sources, targets, counts, table.lines), ids, sums)
    if edges.listed and (found := places.coordinates(table, (sources, targets), len(ids), options)):
        edges = replace(edges, listed=edges.listed.with_columns(found))
    if not start:
        return Summed(edges)
    times = replace(table, columns={name: table.columns[name] for name in (*start, *end)})
    history = partial(
        _history, times, (start, end or start), ids, (sources, targets), counts, options
    )
    roles = {"start": " + ".join(start)} | ({"end": " + ".join(end)} if end else {})
    return Summed(edges.with_roles(**roles), history)


def _history(
    log: Table,
    columns: tuple[tuple[str, ...], tuple[str, ...]],
    ids: Cells,
    ends: tuple[Ints, Ints],
    counts: np.ndarray,
    options: ReadOptions,
) -> pd.DataFrame:
    """The times are parsed only now, so that they are in nobody's way who does not need them."""
    start, end = (read_times(log, names, options) for names in columns)
    arrived = end.values if end.kind == start.kind else start.values
    if set(columns[0]) & set(columns[1]) or start.kind == "clock":  # past midnight
        arrived = arrived + DAY * (arrived < start.values - DAY / 2)
    arrived = np.where(np.isnan(arrived), start.values, arrived)
    known = ~np.isnan(start.values)
    if len(rows := np.flatnonzero(~known)):
        what = f"no time in {counted(len(rows), 'row')}"
        problem = log.fault(rows, what, log.columns[columns[0][-1]])
        refuse_or_skip(problem, options.bad_rows, most=is_most(len(rows), len(log)))
    tallies = {
        "arrivals": Tally(ends[1][known], arrived[known], counts[known]),
        "departures": Tally(ends[0][known], start.values[known], counts[known]),
    }
    return count_by_period(log.name, ids, tallies, start.kind, options.period)
