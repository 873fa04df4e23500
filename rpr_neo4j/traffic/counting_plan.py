"""What to count next: the edges or the nodes whose true counts would remove most doubt."""

from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_sums
from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.options import BUDGET, UNIT
from rpr_neo4j.traffic.ranges import USUAL_LEVEL

_CANDIDATES = 8
"""For each edge of the budget, so many of the widest ranges are looked at."""


def count_next(traffic: Traffic, budget: int, unit: str) -> pd.DataFrame:
    """The best first. Nothing is named that is known already."""
    budget, graph = BUDGET.check("budget", budget), traffic.graph
    columns = traffic.columns(USUAL_LEVEL)
    width = columns["high"] - columns["low"]
    if UNIT.check("unit", unit) == "nodes":
        doubt = row_sums(graph.indptr, width) * (graph.out_degree > 1)
        best = _largest(doubt, budget)
        sizes = {"edges": graph.out_degree, "count": row_sums(graph.indptr, traffic.count)}
        rows: dict[str, Any] = {"id": graph.ids, **sizes, "doubt": doubt}
        return pd.DataFrame({name: column[best] for name, column in rows.items()})
    best, doubt = _best_edges(traffic, width, budget)
    best, doubt = _with_a_pair(graph, width, best, doubt)
    ends = {"source": graph.ids[graph.sources()[best]], "target": graph.ids[graph.indices[best]]}
    return pd.DataFrame(ends | {name: c[best] for name, c in columns.items()} | {"doubt": doubt})


def _largest(values: Floats, most: int) -> Ints:
    return np.argsort(-values, kind="stable")[: min(most, np.count_nonzero(values > 0))]


def _with_a_pair(graph: Graph, width: Floats, best: Ints, doubt: Floats) -> tuple[Ints, Floats]:
    """A fit needs two counts out of some node. If need be, the last edge gives way to a second."""
    sources = graph.sources()
    siblings = np.setdiff1d(np.flatnonzero(np.isin(sources, sources[best[:-1]])), best)
    if len(np.unique(sources[best])) < len(best) or not width[siblings].any():
        return best, doubt
    second = siblings[width[siblings].argmax()]
    return np.append(best[:-1], second), np.append(doubt[:-1], min(width[second], doubt[-1]))


def _best_edges(traffic: Traffic, width: Floats, budget: int) -> tuple[Ints, Floats]:
    """Greedily. The errors on a node's edges sum to about 0, so one count tells of the others."""
    graph, every = traffic.graph, traffic.ranges.inputs.ends
    edges = _largest(width, _CANDIDATES * budget)
    scale = width.max(initial=0) or 1.0
    own, ends = (width[edges] / scale) ** 2, [end[edges] for end in every]
    left = [np.bincount(end, (width / scale) ** 2, graph.n_nodes) for end in every]
    # A node's sum that is itself a guess tells little.
    sums_known = ~np.isnan(traffic.nodes.sent), ~np.isnan(traffic.nodes.received)
    least = [
        np.where(known[end], 1e-6, 1) * own for known, end in zip(sums_known, ends, strict=True)
    ]
    chosen, doubts, free = [], [], np.ones(len(edges), bool)
    for _ in range(min(budget, len(edges))):
        rivals = [np.maximum(left[side][ends[side]] - own, least[side]) for side in (0, 1)]
        doubt = np.where(free, (1 / own + 0.5 / np.minimum(*rivals)) ** -0.5, -1)
        best = int(doubt.argmax())
        chosen.append(edges[best])
        doubts.append(doubt[best] * scale)
        free[best] = False
        for sums, end in zip(left, ends, strict=True):
            sums[end[best]] -= own[best]
    return np.array(chosen, np.int64), np.array(doubts)
