"""The walkers on each edge: those who go on from its source, times its weight, made to add up."""

import numpy as np

from rpr_neo4j.common.compiling import job_of_size, kernel
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.traffic.node_counts import NodeCounts

_MOST_SWEEPS = 2000
_MOST_WORK = 3e8
"""Sweeps times edges."""
_MOST_FACTOR = 1e30
_CLOSE = 1e-9


def node_inputs(graph: Graph, p: Floats, counts: NodeCounts) -> Floats:
    """A row for each sign of how many of a node's visitors go on. None has a unit."""
    visits = counts.visits / counts.visits.max()
    share, little = visits / visits.sum(), 0.01 * visits.mean()
    offered = np.bincount(graph.indices, np.repeat(visits, graph.out_degree) * p, graph.n_nodes)
    degree = np.log(np.maximum(graph.out_degree, 1))
    excess = np.log((offered + little) / (visits + little)).clip(-2, 2)
    usual = share @ degree
    inputs = (1.0, degree - usual, excess)
    return np.array(np.broadcast_arrays(*inputs))


def going_on(graph: Graph, p: Floats, counts: NodeCounts, weights: Floats) -> Floats:
    """A guess of the walkers who leave each node by an edge."""
    return np.asarray(counts.visits / (1 + np.exp(-weights @ node_inputs(graph, p, counts))))


def balanced(
    graph: Graph, p: Floats, counts: NodeCounts, guess: Floats, fixed: Floats | None = None
) -> Floats:
    """The counts nearest to `guess` × p that meet what is known by node, and pass no limit.

    `fixed` has the counts that are known by edge, and NaN elsewhere. Where not everything can be
    met, what the nodes send comes first.
    """
    sources, targets, n = graph.sources(), graph.indices, graph.n_nodes
    sides = [counts.most_sent, counts.most_received]
    exact = [~np.isnan(counts.sent), ~np.isnan(counts.received)]
    flow = np.where(exact[0], counts.sent, guess)[sources] * p
    if fixed is not None:
        taken = np.nan_to_num(fixed)
        for side, ends in enumerate((sources, targets)):
            sides[side] = np.maximum(sides[side] - np.bincount(ends, taken, n), 0)
        flow[~np.isnan(fixed)] = 0
    if exact[0].all() and exact[1].all():
        sent, received = sides[0][graph.out_degree > 0].sum(), sides[1].sum()
        sides[1] = sides[1] * (sent / received if received else 1)
    sweeps = int(np.clip(_MOST_WORK / max(graph.n_edges, 1), 20, _MOST_SWEEPS))
    order = (1, 0) if exact[0].any() or not exact[1].any() else (0, 1)
    factors, sums = np.ones((2, n)), np.empty(n)
    for _ in range(sweeps):
        moved = 0.0
        for side in order:
            with job_of_size(len(flow)):
                _sum(graph.indptr, targets, flow, factors, side, sums)
            with np.errstate(all="ignore"):
                wanted = np.minimum(sides[side] / sums, _MOST_FACTOR)
            wanted = np.where(sums > 0, np.where(exact[side], wanted, wanted.clip(max=1)), 1)
            moved += np.abs(wanted - factors[side]) @ sums
            factors[side] = wanted
        if moved <= _CLOSE * (wanted @ sums):
            break
    flow *= factors[0][sources]
    flow *= factors[1][targets]
    return flow if fixed is None else flow + taken


@kernel
def _sum(
    indptr: Ints, targets: Ints, flow: Floats, factors: Floats, side: int, sums: Floats
) -> None:
    """What each node would send (side 0) or receive (side 1) if its own factor were 1."""
    sums[:] = 0
    for u in range(len(indptr) - 1):
        for e in range(indptr[u], indptr[u + 1]):
            if side:
                sums[targets[e]] += flow[e] * factors[0, u]
            else:
                sums[u] += flow[e] * factors[1, targets[e]]
