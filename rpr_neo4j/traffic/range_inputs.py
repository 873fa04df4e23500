"""What says how wrong an edge's count may be: its size, its rivals, the graph and the evidence."""

from typing import Any

import numpy as np

from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.traffic.node_counts import NodeCounts

_WALKERS_AN_EDGE = 100
"""Assumed where the counts do not show what one walker is."""
_SAMPLE = 200_000
_SLACK = 0.02


class RangeInputs:
    """The inputs of any edges. Counts are in walkers, so the user's scale does not matter."""

    def __init__(self, graph: Graph, counts: NodeCounts, count: Floats) -> None:
        self._graph, self._counts, self._sources = graph, counts, graph.sources()
        self.walker = counts.walker or float(count.mean()) / _WALKERS_AN_EDGE or 1.0
        self._count = count = count / self.walker
        ends, n = (self._sources, graph.indices), graph.n_nodes
        self._sums = [np.bincount(end, count, n) + 1e-9 for end in ends]
        self._rivals = [
            np.log(np.maximum(sums**2 / (np.bincount(end, count**2, n) + 1e-9), 1))
            for end, sums in zip(ends, self._sums, strict=True)
        ]
        self._total = float(self._sums[0].sum())
        self._whole = self._of_graph()

    def of(self, edges: Ints) -> Floats:
        """A row for each input. All come twice, the second time for known arrivals and departures."""
        u, v, count = self._sources[edges], self._graph.indices[edges], self._count[edges]
        counts, shares = self._counts, (count / self._sums[0][u], count / self._sums[1][v])
        rest = [np.log((1 - share).clip(0) + _SLACK) / 2 for share in shares]
        rivals = self._rivals[0][u] / 2 - 1, self._rivals[1][v] / 2 - 1
        lift = self._lift(edges)
        inputs: list[Any] = [
            1.0,
            np.log1p(count).clip(max=9) / 3 - 1,
            1 / np.sqrt(1 + count) * 3,
            count / (count + 0.3),
            *rest,
            np.minimum(*rest),
            np.log(np.maximum(*shares) + 1e-3) / 2,
            *rivals,
            np.minimum(*rivals),
            lift / 2,
            u == v,
            counts.guessed[u] * 2.0,
            counts.guessed[v] * 2.0,
            *self._whole,
        ]
        rows = np.array(np.broadcast_arrays(*inputs))
        directed = ~np.isnan(counts.sent[u] + counts.received[v])
        return np.concatenate([rows, rows * (directed - 0.5)])

    def _lift(self, edges: Ints) -> Floats:
        """How far the count is above what the sizes of its ends alone would give."""
        u, v = self._sources[edges], self._graph.indices[edges]
        plain = self._sums[0][u] * self._sums[1][v] / self._total
        return np.asarray(np.log((self._count[edges] + 1) / (plain + 1)).clip(-3, 6))

    def _of_graph(self) -> list[float]:
        counts, graph = self._counts, self._graph
        some = np.arange(0, graph.n_edges, graph.n_edges // _SAMPLE + 1)
        weight = self._count[some] + 1e-9
        weight, share = weight / weight.sum(), self._sums[0] / self._total
        lift = self._lift(some)
        sent, received = self._sums
        return [
            float(counts.guessed.mean()) * 2,
            float(not counts.learned),
            float("position" in counts.evidence),
            float("mean_distance" in counts.evidence),
            float(np.log(max(counts.periods / 12, 1)).clip(max=7)) / 5,
            min(float(share @ self._rivals[0]), 5) / 2 - 1,
            float(weight @ lift) / 2,
            float(np.sqrt(weight @ (lift - weight @ lift) ** 2)),
            float(np.sqrt(weight @ (self._sources[some] == graph.indices[some]))) * 2,
            float(np.sqrt(np.abs(sent - received).sum() / self._total)) * 2,
            float(np.log1p(self._total / graph.n_edges).clip(max=8)) / 3 - 1,
        ]
