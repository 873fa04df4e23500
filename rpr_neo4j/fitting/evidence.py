"""All that the user knows about the nodes, checked, as arrays in the order of the nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.fitting import doubts
from rpr_neo4j.fitting.fit_options import NODE_INPUTS, Options
from rpr_neo4j.fitting.history import History, read_history
from rpr_neo4j.fitting.position import Position, read_position
from rpr_neo4j.graph.count_columns import node_counts, refuse_nodes
from rpr_neo4j.graph.csr import Floats, Outline
from rpr_neo4j.graph.vector_columns import node_vectors

_SOME = 5
"""A node with so many walkers expected is not absent from a history by chance."""
_ESTIMATE = "missing='estimate' (--missing estimate)"
_NO_COUNT = (
    "Give them a count, count them as unvisited with missing='zero' (--missing zero), or have "
    f"them estimated with {_ESTIMATE}."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What is not given is None. NaN stands for unknown.

    Attributes:
        visits: As given; or else the history's sum; or else the larger of arrivals and departures.
        arrivals, departures: The walkers that come and go by an edge: as given, or the history's.
        entries, exits: The walkers that start and end at a node. Never NaN.
        embedding: Nodes × dimensions.
        given: The names of those that the user gave.
    """

    visits: Floats
    arrivals: Floats | None = None
    departures: Floats | None = None
    entries: Floats | None = None
    exits: Floats | None = None
    position: Position | None = None
    mean_distance: float | None = None
    embedding: NDArray[np.float32] | None = None
    history: History | None = None
    given: tuple[str, ...] = ("visits",)


def read_evidence(graph: Outline, visits: str | None, options: Options) -> Evidence:
    """Check the node column `visits`, and those that the options name."""
    options.need_counts(visits)
    history = _history(graph, options, visits or options.arrivals or options.departures)

    def counts(kind: str, name: str | None) -> Floats | None:
        series = getattr(history, kind, None)
        over_time = None if series is None else _total(series)
        if not name:
            return over_time
        given = _counts(graph, name, options.missing)
        if over_time is not None:
            doubts.doubt_agreement(kind, given, over_time)
        return given

    arrivals = counts("arrivals", options.arrivals)
    departures = counts("departures", options.departures)
    if arrivals is not None and departures is not None:
        doubts.doubt_balance(arrivals, departures)
    if (seen := counts("visits", visits)) is None:
        seen = np.fmax.reduce([each for each in (arrivals, departures) if each is not None])
    given = [name for name in (*NODE_INPUTS, "mean_distance") if getattr(options, name)]
    return Evidence(
        visits=seen,
        arrivals=arrivals,
        departures=departures,
        entries=_counts(graph, options.entries, "zero") if options.entries else None,
        exits=_exits(graph, options.exits, seen, visits or "visits") if options.exits else None,
        position=_position(graph, options),
        mean_distance=options.mean_distance,
        embedding=_embedding(graph, options),
        history=history,
        given=("visits",) * bool(visits) + tuple(given),
    )


def _counts(graph: Outline, name: str, missing: str) -> Floats:
    counts = node_counts(graph, name, if_missing=_NO_COUNT if missing == "error" else None)
    _need_some(graph, name, counts)
    return counts if missing == "estimate" else np.nan_to_num(counts)


def _need_some(graph: Outline, name: str, counts: Floats) -> None:
    if not (counts > 0).any():
        state = "zero or missing" if np.isnan(counts).any() else "zero"
        raise InputError(
            f"{name!r} is {state} on all {counted(graph.n_nodes, 'node')}. At least one needs a "
            "positive count."
        )


def _exits(graph: Outline, name: str, visits: Floats, visits_name: str) -> Floats:
    exits = np.nan_to_num(node_counts(graph, name, if_missing=None))
    remedy = "A walker who leaves a node has visited it, so give both on the same scale."
    refuse_nodes(graph, exits > visits * (1 + 1e-9), f"{name!r} is above {visits_name!r}", remedy)
    return exits


def _history(graph: Outline, options: Options, totals: str | None) -> History | None:
    """A node without any counts had no traffic, as a log lists only what happened.

    But if the column `totals` shows that it should have had some, its history is unknown.
    """
    if not options.history:
        return None
    history = read_history(graph, options.history)
    present = [series for series in history if series is not None]
    for name, series in zip(options.history, present, strict=True):
        _need_some(graph, name, series)
        gaps = np.isnan(series)
        absent = np.asarray(gaps.all(axis=0))
        if graph.n_edges and gaps[:, graph.out_degree > 0].all():
            raise InputError(f"{name!r} has no node that an edge leaves. Check its ids.")
        if options.missing == "error":
            fault = f"{name!r} is missing or NaN for some periods"
            refuse_nodes(graph, gaps.any(axis=0) & ~absent, fault, _NO_COUNT)
            if series is present[0] and not totals:
                doubts.doubt_absence(graph, absent)
        if options.missing != "estimate":
            if totals:
                sizes = np.nan_to_num(node_counts(graph, totals, if_missing=None))
                gaps[:, absent & (sizes * np.nansum(series) > _SOME * sizes.sum())] = False
            series[gaps] = 0
    return history


def _total(series: Floats) -> Floats:
    """Each node's sum. Its unknown periods get what the other nodes' counts suggest for them."""
    known = ~np.isnan(series)
    if known.all():
        return np.asarray(series.sum(axis=0))
    counts = np.nan_to_num(series)
    usual = counts.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    covered = usual @ known / usual.sum()
    return np.asarray(counts.sum(axis=0) / np.where(covered > 0, covered, np.nan))


def _position(graph: Outline, options: Options) -> Position | None:
    if not options.position:
        return None
    position = read_position(graph, options.position)
    points = _whole_rows(graph, "position", position.points, options)
    return doubts.without_strays(graph, position._replace(points=points))


def _embedding(graph: Outline, options: Options) -> NDArray[np.float32] | None:
    if not options.embedding:
        return None
    rows = np.hstack([node_vectors(graph, name) for name in options.embedding], dtype=np.float32)
    return _whole_rows(graph, "embedding", rows, options).astype(np.float32, copy=False)


def _whole_rows(graph: Outline, name: str, rows: NDArray[np.floating], options: Options) -> Floats:
    """Rows that are wholly known or, if that is allowed, wholly unknown."""
    gaps = np.isnan(rows)
    unknown = gaps.all(axis=1)
    if unknown.all():
        raise InputError(f"{name} has none of the graph's nodes. Check its ids, and their type.")
    fault = f"{name} has unequal lengths: some of its numbers are missing or NaN"
    refuse_nodes(graph, gaps.any(axis=1) & ~unknown, fault, "Give a node all of them, or none.")
    if options.missing != "estimate":
        remedy = f"Give it for every node, or do without it on these with {_ESTIMATE}."
        refuse_nodes(graph, unknown, f"{name} is missing", remedy)
    return np.asarray(rows)
