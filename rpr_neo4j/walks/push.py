"""The stationary distribution of a walk with restarts, by pushing residuals along the edges.

`mass` is the estimate, and `residual` what one step of the walk would add to it. Pushing a node
moves its residual into its mass and on to its neighbours, which is Gauss-Seidel without the
transposed graph. A sweep pushes only the nodes whose residual is large for their number of edges,
so the parts of the graph that have settled cost next to nothing.

A node whose residual keeps its sign is pushed further each time, by its `boost`, which carries
that sign. This over-relaxation suits nodes that walkers return to, and backs off on directed
cycles. If it diverges all the same, the sweeps start again without it.

A large graph is dealt out to lanes in blocks of nodes. A lane is a thread with its own row of
residuals, and the rows are added up after each sweep.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.common.threads import Threads, usable_cores
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.chain import Chain
from rpr_neo4j.walks.iteration import Iterate, Stop

BLOCK = 4096
NODE_COST = 8  # Starting on a node takes as long as this many edges.
_BATCH = 64
_EDGES_A_LANE = 500_000
_MOST_LANES = 4
_SELECTIVITY = 0.7  # Push where residual per cost is above this part of the average.
_BOOST_STEP = 0.05
_MOST_BOOST = 0.3
_DIVERGED = 10  # Times the least residual so far.
_PATIENCE = 10  # Sweeps in which the residual must halve, or else the cap on boosts does.


def stationary(
    chain: Chain, follow: float | Floats, restart: Floats, stop: Stop, lanes: int | None = None
) -> Iterate:
    """Where a walker is in the long run. The residual is ‖xG − x‖₁, for one step G of the walk.

    At node u it takes an edge with probability `follow[u]`, below 1. Otherwise, and at a dead end,
    it jumps to a node drawn from `restart`.
    """
    graph, n = chain.graph, chain.graph.n_nodes
    lanes = lanes or max(1, min(usable_cores(), _MOST_LANES, graph.n_edges // _EDGES_A_LANE))
    p = None if chain.weights is None else chain.p
    # Unsigned indices spare the kernels a test for negative ones.
    edges = graph.indptr.view(np.uint64), graph.indices.view(np.uint32), p
    passed, gain = np.full(n, follow), np.empty(n)
    cost = (graph.out_degree + NODE_COST).astype(np.float32)
    with Threads(lanes) as threads:
        threads.run(prepare, [n * lane // lanes for lane in range(lanes + 1)], *edges, passed, gain)
        sweep = partial(
            _sweep, threads, (*edges, passed, gain, cost, restart), n, graph.n_edges, stop
        )
        run = sweep(_MOST_BOOST)
        return sweep(0.0) if run.residual == np.inf else run


def _sweep(
    threads: Threads, walk: tuple[Any, ...], n: int, n_edges: int, stop: Stop, cap: float
) -> Iterate:
    """Sweep until `stop`. If the boosts diverge, give up with an infinite residual."""
    mass, boost, residual = np.zeros(n), np.zeros(n, np.float32), np.zeros((threads.count, n))
    lanes, selectivity = list(range(threads.count + 1)), _SELECTIVITY / (n_edges + NODE_COST * n)
    excess = -1.0  # So each lane begins by adding the restarts of its own nodes.
    size, sweeps = 0.0, 0
    error = least = earlier = np.inf
    while not stop.reached(error, sweeps):
        threads.run(push, lanes, *walk, mass, boost, residual, size * selectivity, excess, cap)
        excess, size, total = np.sum(threads.run(gather, lanes, mass, residual), axis=0)
        if cap and not (total > 0 and size + abs(excess) <= _DIVERGED * least * total):
            return Iterate(mass, np.inf, sweeps)
        error, sweeps = float((size + abs(excess)) / total), sweeps + 1
        least = min(least, error)
        if sweeps % _PATIENCE == 0:
            cap, earlier = cap if error < earlier / 2 else cap / 2, error
    np.maximum(mass, 0, out=mass)
    return Iterate(mass / mass.sum(), error, sweeps)


@kernel
def prepare(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    p: Floats | None,
    passed: Floats,
    gain: Floats,
) -> None:
    """Set `gain` to the visits that one arrival makes through self-loops.

    Without `p`, also divide `passed` by the number of edges.
    """
    for u in range(start, stop):
        loops = 0.0
        for k in range(indptr[u], indptr[u + 1]):
            loops += (indices[k] == u) * (1.0 if p is None else p[k])
        if p is None:
            passed[u] /= max(indptr[u + 1] - indptr[u], 1)
        gain[u] = 1 / (1 - passed[u] * loops)


@kernel
def push(
    lane: int,
    _: int,
    indptr: Ints,
    indices: Ints,
    p: Floats | None,
    passed: Floats,
    gain: Floats,
    cost: NDArray[np.float32],
    restart: Floats,
    mass: Floats,
    boost: NDArray[np.float32],
    residuals: Floats,
    threshold: float,
    excess: float,
    cap: float,
) -> None:
    """Sweep a lane's blocks, after taking the residuals' sum, `excess`, off the restarts."""
    n, residual, one = len(mass), residuals[lane], np.uint64(1)
    for block in range(lane * BLOCK, n, len(residuals) * BLOCK):
        for first in range(block, min(block + BLOCK, n), _BATCH):
            begin, end, any_due = np.uint64(first), np.uint64(min(first + _BATCH, n)), False
            for u in range(begin, end):  # Vectorised, so a settled batch is passed over quickly.
                residual[u] -= excess * restart[u]
                any_due |= abs(residual[u]) > threshold * cost[u]
            for u in range(begin, end if any_due else begin):
                if abs(residual[u]) <= threshold * cost[u]:
                    continue
                kept = (boost[u] * residual[u] > 0) & (indptr[u] < indptr[u + one])
                further = min(abs(boost[u]) + _BOOST_STEP, cap) if kept else abs(boost[u]) / 2
                boost[u] = np.copysign(max(further, 1e-9), residual[u])
                amount = residual[u] * gain[u] * (1 + further * kept)
                mass[u] += amount
                residual[u] -= amount
                amount *= passed[u]
                for k in range(indptr[u], indptr[u + one]):
                    residual[indices[k]] += amount if p is None else amount * p[k]


@kernel
def gather(lane: int, _: int, mass: Floats, residuals: Floats) -> tuple[float, float, float]:
    """Move the residuals of a lane's nodes into its row. Their sum, their size, and the mass."""
    excess = size = total = 0.0
    for block in range(lane * BLOCK, len(mass), len(residuals) * BLOCK):
        own, held = residuals[lane, block : block + BLOCK], mass[block : block + BLOCK]
        for other in range(len(residuals)):
            if other != lane:
                theirs = residuals[other, block : block + BLOCK]
                for u in range(len(own)):
                    own[u] += theirs[u]
                    theirs[u] = 0.0
        for u in range(len(own)):
            excess += own[u]
            size += abs(own[u])
            total += held[u]
    return excess, size, total
