"""What says how wrong an edge's count may be: its size, its rivals, and the evidence.

They are few, since inputs that describe the graph as a whole learn the sets by heart.
"""

from typing import Any

import numpy as np

from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.traffic.node_counts import NodeCounts

_WALKERS_AN_EDGE = 100
"""Assumed where the counts do not show what one walker is."""
_SLACK = 0.02


class RangeInputs:
    """The inputs of any edges. Counts are in walkers, so the user's scale does not matter."""

    def __init__(self, graph: Graph, counts: NodeCounts, count: Floats) -> None:
        self.walker = counts.walker or float(count.mean()) / _WALKERS_AN_EDGE or 1.0
        self.ends, n = (graph.sources(), graph.indices), graph.n_nodes
        self._counts, self._count = counts, count / self.walker
        self._sums = [np.bincount(end, self._count, n) + 1e-9 for end in self.ends]
        self._rivals = [
            np.log(np.maximum(sums**2 / (np.bincount(end, self._count**2, n) + 1e-9), 1))
            for end, sums in zip(self.ends, self._sums, strict=True)
        ]
        self._total = float(self._sums[0].sum())
        uneven = np.log(np.maximum(graph.out_degree, 1)) - self._rivals[0]
        self._whole = [
            min(float(self._sums[0] @ uneven) / self._total, 2.5),
            float(counts.guessed.mean()) * 2,
            float(not counts.learned),
            float("position" in counts.evidence),
            float("mean_distance" in counts.evidence),
            float(np.log(max(counts.periods / 12, 1)).clip(max=7)) / 5,
        ]

    def of(self, edges: Ints) -> Floats:
        """A row for each input."""
        (u, v), count, counts = (end[edges] for end in self.ends), self._count[edges], self._counts
        sent, received = self._sums[0][u], self._sums[1][v]
        shares = np.minimum([count / sent, count / received], 1)
        largest = np.log(shares.max(axis=0) + 1e-3) / 2
        # How much of an error is left once the counts of both ends are met.
        free = -np.log1p((shares / (1 - shares + _SLACK)).sum(axis=0)) / 2
        directed = 0.5 - np.isnan(counts.sent[u] + counts.received[v])
        inputs: list[Any] = [
            1.0,
            np.log1p(count).clip(max=9) / 3 - 1,
            3 / np.sqrt(1 + count),
            count / (count + 0.3),
            free,
            largest,
            np.log(1 - shares.max(axis=0) + _SLACK) / 2,
            np.minimum(self._rivals[0][u], self._rivals[1][v]).clip(max=6) / 2 - 1,
            np.log((count + 1) / (sent * received / self._total + 1)).clip(-3, 6) / 2,
            u == v,
            counts.guessed[u] * 2.0,
            counts.guessed[v] * 2.0,
            directed,
            directed * free,
            directed * largest,
            *self._whole,
        ]
        return np.array(np.broadcast_arrays(*inputs))
