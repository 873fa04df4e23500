"""The evidence of a fit, as the counts that its traffic must add up to."""

import numpy as np

from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.position import Position
from rpr_neo4j.fitting.prior.learned.margins import count_unit, out_and_into
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.traffic.node_counts import NodeCounts


def node_counts_of(evidence: Evidence, visits: Floats, options: Options) -> NodeCounts:
    """`evidence` is as it was read, and `visits` has the estimates of those that it lacks."""
    out, into, _ = out_and_into(evidence)
    unknown, guessed = np.full(len(visits), np.nan), np.isnan(evidence.visits)
    sent, received = (unknown if each is evidence.visits else each for each in (out, into))
    if evidence.arrivals is None and _on_one_scale(evidence):
        received = np.maximum(evidence.visits - np.asarray(evidence.entries), 0)
    step = count_unit(both := np.concatenate([evidence.visits, sent]))
    is_whole = np.nanmax(both) < 2**53 and not np.nansum(both % 1)
    series = [each for each in evidence.history or () if each is not None]
    counted = "visits" in evidence.given or (evidence.arrivals is evidence.departures is None)
    return NodeCounts(
        visits,
        guessed,
        sent,
        received,
        limit=np.where(guessed | (not counted), np.inf, visits),
        walker=1.0 if is_whole else step,
        evidence=evidence.given,
        learned=options.prior == "learned",
        periods=len(series[0]) if len(series) > 1 else 0,
        places=None if evidence.position is None else _flattened(evidence.position),
    )


def _on_one_scale(evidence: Evidence) -> bool:
    """Whether as many start as leave, but for rounding."""
    entries, exits = evidence.entries, evidence.exits
    if entries is None or exits is None:
        return False
    return bool(abs(entries.sum() - exits.sum()) <= 0.01 * exits.sum())


def _flattened(position: Position) -> Floats:
    if not position.geographic:
        return position.points
    north, east = position.points.T
    return np.column_stack([east * np.cos(np.radians(np.nanmedian(north))), north])
