"""A cheap stand-in for the Hessian's inverse: each node on its own, and each basin as a whole.

Walkers leave a trap only by teleport, so raising the values of all its nodes together hardly
changes the dual. Conjugate gradients would take 1 / teleport steps to notice. Following each
node's likeliest edge leads to a cycle; the nodes that lead to the same one form a basin, and every
trap, whether the graph's own or made by the weights, consists of basins.
"""

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.solver.dual import Hessian
from rpr_neo4j.fitting.solver.passes import ALONE
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats, Ints


def find_basins(problem: Problem) -> Ints:
    """Number the basins of the current chain from 1. A node that is alone in its basin gets 0."""
    return label_basins(problem.passes.likeliest())


class Preconditioner:
    """M = 1 / diagonal + Σ over basins 1 1ᵀ / curvature, applied as conjugate gradients need it."""

    def __init__(self, problem: Problem, hessian: Hessian, basins: Ints) -> None:
        self._threads, self._ranges = problem.threads, [*problem.ranges[:-1], len(basins) + 1]
        self._basins = np.append(basins, np.uint32(0))
        self._by_node = 1 / np.append(hessian.along(ALONE), hessian.along_price)
        self._by_basin = np.append(0.0, 1 / hessian.along(basins)[1:])
        self._shift = np.zeros(len(self._by_basin))
        self._scale = hessian.scale()

    def rescale(self, hessian: Hessian) -> None:
        """Adapt to a Hessian near the last one, with no pass over the edges."""
        before, scale = np.bincount(self._basins, 1 / self._by_node), hessian.scale()
        self._by_node *= self._scale / scale
        self._by_basin *= before / np.bincount(self._basins, 1 / self._by_node)
        self._scale = scale

    def measure(self, residual: Floats) -> float:
        """residual · M residual."""
        arrays = (self._by_node, self._basins, len(self._by_basin), residual)
        sizes, totals = zip(*self._threads.run(_measure, self._ranges, *arrays), strict=True)
        total = sum(totals)
        self._shift = self._by_basin * total
        return float(sum(sizes) + (self._shift * total).sum())

    def turn(self, direction: Floats, keep: float, residual: Floats) -> None:
        """direction = M residual + keep × direction, for the residual measured last."""
        arrays = (self._by_node, self._basins, self._shift, residual, direction)
        self._threads.run(_turn, self._ranges, keep, *arrays)


@kernel
def label_basins(ends: Ints) -> Ints:
    """`find_basins`, given where each node leads."""
    unseen, on_path = 0xFFFFFFFF, 0xFFFFFFFE
    basins, count = np.full(len(ends), unseen, np.uint32), 0
    for u in range(len(ends)):
        if basins[u] != unseen or ends[u] == u:
            continue
        v = u
        while basins[v] == unseen:
            basins[v], v = on_path, ends[v]
        basin = basins[v]
        if basin == on_path:  # The path has closed on itself.
            basin = count = count + 1
        v = u
        while basins[v] == on_path:
            basins[v], v = basin, ends[v]
    basins[basins == unseen] = 0
    return basins


@kernel
def _measure(
    start: int, stop: int, by_node: Floats, basins: Ints, count: int, residual: Floats
) -> tuple[float, Floats]:
    size, totals = 0.0, np.zeros(count)
    for v in range(np.uint64(start), np.uint64(stop)):
        size += by_node[v] * residual[v] * residual[v]
        totals[basins[v]] += residual[v]
    return size, totals


@kernel
def _turn(
    start: int,
    stop: int,
    keep: float,
    by_node: Floats,
    basins: Ints,
    shift: Floats,
    residual: Floats,
    direction: Floats,
) -> None:
    for v in range(np.uint64(start), np.uint64(stop)):
        direction[v] = by_node[v] * residual[v] + shift[basins[v]] + keep * direction[v]
