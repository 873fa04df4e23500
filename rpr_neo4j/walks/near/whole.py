"""Gauss-Seidel over the whole graph, for graphs that a push would cover several times anyway.

Pulling along every edge in order costs a quarter of pushing along chosen ones. The walk starts from
the ranks and is rescaled after each sweep, so only the seeds' own part of it has to converge.
"""

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.top import LEAST_WATCHED, SETTLED, Edges, best

_MOST_SWEEPS = 24


@kernel
def settle(
    edges: Edges,
    incoming: Edges,
    totals: Floats,
    ranks: Floats,
    worth: Floats,
    seeds: Ints,
    shares: Floats,
    restart: float,
    k: int,
    count: int,
) -> tuple[Ints, Floats]:
    """The best `count` nodes with their scores, or none if the best `k` do not settle.

    They never do if one of them is out of the seeds' reach, since what it began with keeps fading.
    `totals` has the sum of each node's weights.
    """
    n, stay = len(totals), 1 - restart
    visits, starts = first_guess(edges, totals, ranks, seeds, shares, stay)
    scores, allowed = np.zeros(n), SETTLED * min(restart / max(stay, 1e-9), 1.0)
    for _ in range(_MOST_SWEEPS):
        pull(incoming, starts, np.float32(stay), visits)
        total = ended = moved = most = 0.0
        for v in range(n):
            total += visits[v]
            ended += visits[v] * (1 - stay * totals[v])
        for v in range(n):
            moved += abs(visits[v] / total - scores[v])
        for v in range(n if moved <= SETTLED else 0):
            most = max(most, abs(visits[v] / total - scores[v]) * worth[v])
        for v in range(n):
            scores[v] = visits[v] / total
            visits[v] /= ended  # One walk ends for each that starts.
        if moved > SETTLED:
            continue
        top = best(scores, worth, n, max(count, LEAST_WATCHED))
        if len(top) < k:
            break
        last = top[min(max(k, LEAST_WATCHED), len(top)) - 1]
        if most <= allowed * scores[last] * worth[last]:
            found = np.empty(min(count, len(top)))
            for i in range(len(found)):
                found[i] = scores[top[i]] * worth[top[i]]
            return top[:count], found
    return np.zeros(0, np.int64), np.zeros(0)


@kernel
def first_guess(
    edges: Edges, totals: Floats, ranks: Floats, seeds: Ints, shares: Floats, stay: float
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The visits of one walk, exact for its first step and by rank after that; and its starts."""
    (indptr, indices, weights), n = edges, len(totals)
    visits, starts = np.zeros(n, np.float32), np.zeros(n, np.float32)
    for i in range(len(seeds)):
        starts[seeds[i]] += shares[i]
        visits[seeds[i]] += shares[i]
        for e in range(indptr[seeds[i]], indptr[seeds[i] + 1]):
            visits[indices[e]] += shares[i] * stay * weights[e]
    ended = by_rank = 0.0
    for v in range(n):
        ended += visits[v] * (1 - stay * totals[v])
        by_rank += ranks[v] * (1 - stay * totals[v])
    for v in range(n):
        visits[v] += ranks[v] * max(1 - ended, 0.0) / by_rank
    return visits, starts


@kernel
def pull(
    incoming: Edges, starts: NDArray[np.float32], stay: np.float32, visits: NDArray[np.float32]
) -> None:
    (indptr, indices, weights), one = incoming, np.uint64(1)
    for v in range(np.uint64(len(visits))):
        arrivals = np.float32(0)
        for e in range(indptr[v], indptr[v + one]):
            arrivals += weights[e] * visits[indices[e]]
        visits[v] = starts[v] + stay * arrivals
