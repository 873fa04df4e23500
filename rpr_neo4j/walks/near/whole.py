"""Gauss-Seidel over the whole graph, for graphs that a push would cover several times anyway.

Pulling along every edge in order costs a quarter of pushing along chosen ones, and several walks
can share a sweep. A walk starts from the ranks, and after each sweep as many walkers start as have
ended, so only the seeds' own part of it has to converge.
"""

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.lanes import LANES, Lanes, add_rows
from rpr_neo4j.walks.near.top import LEAST_WATCHED, SETTLED, Edges, best

_MOST_SWEEPS = 24


@kernel
def settle(
    edges: Edges,
    incoming: Edges,
    totals: Floats,
    ranks: Floats,
    worths: Floats,
    starts: Lanes,
    restart: float,
    k: int,
    count: int,
) -> tuple[Ints, Floats]:
    """A row for each walk: its best `count` nodes, and their scores, which zeros fill up.

    A walk has a row of `worths` and a column of `starts`, which has one column or `LANES`. It gets
    only zeros if its best `k` do not settle. They never do if one of them is out of the seeds'
    reach, since what it began with keeps fading. `totals` has the sum of each node's weights.
    """
    (walks, n), stay = worths.shape, 1 - restart
    nodes, found = np.zeros((walks, count), np.int64), np.zeros((walks, count))
    visits, starting = np.zeros(starts.shape, np.float32), np.ones(LANES, np.float32)
    for lane in range(walks):
        first_guess(edges, totals, ranks, starts, stay, lane, visits)
    scores, is_open, own = np.zeros((walks, n)), np.ones(walks), np.empty(n)
    allowed, left = SETTLED * min(restart / max(stay, 1e-9), 1.0), walks
    for _ in range(_MOST_SWEEPS):
        pull(incoming, starts, starting, np.float32(stay), visits)
        for lane in range(walks):
            if not is_open[lane]:
                continue
            for v in range(n):
                own[v] = visits[v, lane]
            score, worth = scores[lane], worths[lane]
            starting[lane], moved, most = renew(own, totals, stay, worth, score)
            if moved > SETTLED:
                continue
            top = best(score, worth, n, max(count, LEAST_WATCHED))
            if len(top) >= k:
                last = top[min(max(k, LEAST_WATCHED), len(top)) - 1]
                if most > allowed * score[last] * worth[last]:
                    continue
                for i in range(min(count, len(top))):
                    nodes[lane, i], found[lane, i] = top[i], score[top[i]] * worth[top[i]]
            is_open[lane], left = 0, left - 1
        if not left:
            break
    return nodes, found


@kernel
def renew(
    visits: Floats, totals: Floats, stay: float, worth: Floats, scores: Floats
) -> tuple[float, float, float]:
    """Set the scores. Returns the walkers that end, all change, and the largest by its worth."""
    total = ended = moved = most = 0.0
    for v in range(len(visits)):
        total += visits[v]
        ended += visits[v] * (1 - stay * totals[v])
    for v in range(len(visits)):
        moved += abs(visits[v] / total - scores[v])
    for v in range(len(visits) if moved <= SETTLED else 0):
        most = max(most, abs(visits[v] / total - scores[v]) * worth[v])
    for v in range(len(visits)):
        scores[v] = visits[v] / total
    return ended, moved, most


@kernel
def first_guess(
    edges: Edges, totals: Floats, ranks: Floats, starts: Lanes, stay: float, lane: int, out: Lanes
) -> None:
    """The visits of one walk, exact for its first step and by rank after that."""
    (indptr, indices, weights), n = edges, len(totals)
    visits = np.zeros(n)
    for u in range(n):
        if starts[u, lane]:
            visits[u] += starts[u, lane]
            for e in range(indptr[u], indptr[u + 1]):
                visits[indices[e]] += starts[u, lane] * stay * weights[e]
    ended = by_rank = 0.0
    for v in range(n):
        ended += visits[v] * (1 - stay * totals[v])
        by_rank += ranks[v] * (1 - stay * totals[v])
    for v in range(n):
        out[v, lane] = visits[v] + ranks[v] * max(1 - ended, 0.0) / by_rank


@kernel
def pull(
    incoming: Edges, starts: Lanes, starting: NDArray[np.float32], stay: np.float32, visits: Lanes
) -> None:
    (indptr, indices, weights), one = incoming, np.uint64(1)
    if visits.shape[1] == 1:
        alone = visits.reshape(len(visits))
        for v in range(np.uint64(len(visits))):
            arrived = np.float32(0)
            for e in range(indptr[v], indptr[v + one]):
                arrived += weights[e] * alone[indices[e]]
            alone[v] = starting[0] * starts[v, 0] + stay * arrived
        return
    arrivals = np.zeros(LANES, np.float32)
    for v in range(np.uint64(len(visits))):
        add_rows(arrivals, visits, indices, weights, indptr[v], indptr[v + one])
        for lane in range(LANES):
            visits[v, lane] = starting[lane] * starts[v, lane] + stay * arrivals[lane]
