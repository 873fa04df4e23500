"""The range of each edge's count.

A range reaches from (count + 1) ÷ exp(below) − 1 to (count + 1) × exp(above) − 1 walkers, and no
further than the counts on the edge's ends allow. Each reach is log-linear in the inputs.
"""

from statistics import NormalDist

import numpy as np

from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.traffic.calibration import LEVELS, Calibration
from rpr_neo4j.traffic.node_counts import NodeCounts
from rpr_neo4j.traffic.range_inputs import RangeInputs

USUAL_LEVEL = 0.8
BUSY = 20
"""Edges of so many walkers or more are those that the ranges are calibrated for above all."""
_CHUNK = 16_384
_LEAST_MISS = 1e-3
_WORTH = 20
"""As how many observed edges the calibration on other graphs counts."""


class Ranges:
    """For the edges of one graph. `stretch` multiplies the reach below and above."""

    def __init__(
        self,
        graph: Graph,
        counts: NodeCounts,
        count: Floats,
        calibration: Calibration,
        stretch: tuple[float, ...] = (1.0, 1.0),
    ) -> None:
        self._counts, self._count = counts, count
        self._calibration, self.inputs = calibration, RangeInputs(graph, counts, count)
        self._bounds = counts.most_sent, counts.most_received
        self._stretch = np.array(stretch)

    def of(self, edges: Ints, level: float) -> Floats:
        """A row of the low ends, and one of the high."""
        walker, count = self.inputs.walker, self._count[edges]
        below, above = self._reach(edges, level).clip(max=30)
        ends = (count / walker + 1) * np.exp([-below, above]) - 1
        low, high = (np.rint(ends) if self._counts.walker else ends) * walker
        most = np.minimum(
            *(bound[end[edges]] for bound, end in zip(self._bounds, self.inputs.ends, strict=True))
        )
        return np.array([low.clip(0, count), np.maximum(np.minimum(high, most), count)])

    def misses(self, edges: Ints, truth: Floats) -> Floats:
        """The reach below and above that would just hold the true counts."""
        walker = self.inputs.walker
        count, truth = self._count[edges] / walker + 1, truth / walker + 1
        near = 0.5 * bool(self._counts.walker)  # The ends are rounded.
        return np.maximum(np.log([count / (truth + near), (truth - near) / count]), _LEAST_MISS)

    def stretch_for(self, edges: Ints, truth: Floats) -> Floats:
        """The stretch that these true counts ask for, as far as they are many enough to tell."""
        needed = np.log(self.misses(edges, truth) / self._reach(edges, USUAL_LEVEL))
        weights = np.minimum(self._count[edges] / self.inputs.walker / BUSY, 1) + 1e-9
        tail = (1 + USUAL_LEVEL) / 2
        asked = np.array([weighted_quantile(side, weights, tail) for side in needed])
        return np.asarray(np.exp(asked.clip(-2, 2) * weights.sum() / (weights.sum() + _WORTH)))

    def _reach(self, edges: Ints, level: float) -> Floats:
        reach = np.empty((2, len(edges)))
        for start in range(0, len(edges), _CHUNK):
            some = slice(start, start + _CHUNK)
            reach[:, some] = np.exp(self._calibration.reach @ self.inputs.of(edges[some]))
        return np.asarray(reach * (self._stretch * _factors(self._calibration, level))[:, None])


def _factors(calibration: Calibration, level: float) -> Floats:
    """Between and beyond the calibrated levels, the reach goes as that of a normal distribution."""
    *known, wanted = (NormalDist().inv_cdf(min(0.5 + at / 2, 1 - 1e-12)) for at in (*LEVELS, level))
    return np.array(
        [wanted * np.interp(wanted, known, side / known) for side in calibration.factors]
    )


def weighted_quantile(values: Floats, weights: Floats, part: float) -> float:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return float(np.interp(part * weights.sum(), below, values[order]))
