"""A graph's traffic: a count for each edge, and its range."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.traffic import calibration
from rpr_neo4j.traffic.balance import balanced, going_on
from rpr_neo4j.traffic.node_counts import NodeCounts
from rpr_neo4j.traffic.options import LEVEL
from rpr_neo4j.traffic.ranges import Ranges

_SAMPLE_BELOW = 0.25
"""Observed counts that come to less than this part of their estimate are taken as a sample."""
_SLACK = 0.02


class Lesson(NamedTuple):
    """What observed edges taught: the ranges' `stretch`, and if their counts are of all walkers."""

    stretch: tuple[float, ...] = (1.0, 1.0)
    whole: bool = False

    @classmethod
    def of(cls, graph: Graph, unpulled: Floats, nodes: NodeCounts, observed: Floats) -> Self:
        """From how far off the weights were, before they were pulled to the observed counts."""
        blind, seen = Traffic.of(graph, unpulled, nodes), np.flatnonzero(~np.isnan(observed))
        truth = observed[seen]
        if not (whole := _are_whole(graph, nodes, observed, blind.count)):
            truth = truth * (blind.count[seen].sum() / truth.sum())
        return cls(tuple(blind.ranges.stretch_for(seen, truth).tolist()), whole)


@dataclass(frozen=True, eq=False)
class Traffic:
    """Edges are in CSR order. Those that are `counted` have their true count."""

    graph: Graph
    p: Floats
    nodes: NodeCounts
    count: Floats
    counted: NDArray[np.bool_]
    ranges: Ranges
    lesson: Lesson

    @classmethod
    def of(
        cls,
        graph: Graph,
        p: Floats,
        nodes: NodeCounts,
        lesson: Lesson | None = None,
        observed: Floats | None = None,
    ) -> Self:
        learned, lesson = calibration.shipped(), lesson or Lesson()
        fixed = observed if lesson.whole else None
        count = balanced(graph, p, nodes, going_on(graph, p, nodes, learned.going_on), fixed)
        counted = np.zeros(graph.n_edges, bool) if fixed is None else ~np.isnan(fixed)
        ranges = Ranges(graph, nodes, count, learned, lesson.stretch)
        return cls(graph, p, nodes, count, counted, ranges, lesson)

    def columns(self, level: float, edges: Ints | None = None) -> dict[str, Floats]:
        """`count`, `low` and `high` of some edges, or of all."""
        level = LEVEL.check("level", level)
        edges = np.arange(self.graph.n_edges) if edges is None else edges
        count = self.count[edges]
        low, high = np.where(self.counted[edges], count, self.ranges.of(edges, level))
        return {"count": count, "low": low, "high": high}

    def around(self, node: int, direction: str, level: float) -> pd.DataFrame:
        """A row for each neighbour, by its position, busiest first. Parallel edges add up."""
        graph = self.graph
        if direction == "in":
            edges = np.flatnonzero(graph.indices == node)
            others: Ints = np.searchsorted(graph.indptr, edges, side="right") - 1
        else:
            edges = np.arange(graph.indptr[node], graph.indptr[node + 1])
            others = graph.indices[edges]
        rows = pd.DataFrame(self.columns(level, edges)).groupby(others).sum()
        rows = rows[rows["count"] > 0].sort_values("count", ascending=False, kind="stable")
        return rows.assign(share=rows["count"] / rows["count"].sum())


def _are_whole(graph: Graph, nodes: NodeCounts, observed: Floats, estimate: Floats) -> bool:
    """Whether the observed counts are of all walkers, on the scale of the nodes' counts."""
    known, sources, n = ~np.isnan(observed), graph.sources(), graph.n_nodes
    total, sent = observed[known].sum(), np.bincount(sources[known], observed[known], n)
    received = np.bincount(graph.indices[known], observed[known], n)
    complete = (np.bincount(sources[~known], minlength=n) == 0) & (graph.out_degree > 0)
    short = np.nansum((nodes.sent - sent)[complete].clip(0))
    over = (received - nodes.most_received).clip(0).sum() + np.nansum((sent - nodes.sent).clip(0))
    return bool(short + over <= _SLACK * total and total >= _SAMPLE_BELOW * estimate[known].sum())
