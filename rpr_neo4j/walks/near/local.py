"""Forward push from the seeds, which stops by the rules of the plugin's walk.

Pushing a node keeps the restart's part of its residual there, and passes the rest along its edges.
What reaches a dead end is dropped: a walker would start again, which scales all scores alike. The
work goes in stages, until one of them leaves the top as it was. Only the nodes that the walk meets
cost time, so it does not grow with the graph.
"""

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.top import LEAST_WATCHED, SETTLED, Edges, best

_FIRST_STAGE_WORK = 10_000
_LEAST_WORK = 100_000  # So small graphs get exact answers.
_MOST_EDGES = 500_000
_SELECTIVITY = 0.5  # Push where residual per cost is above this part of the average.
_RISES_TO_COME = 3  # How many more times its last rise an estimate is thought able to gain.

# The rows of `met`. A node's worth is what its score is multiplied by, or 0 to bar it.
_COST, _OPENED, _KEPT, _LATELY, _ESTIMATE, _REACH, _WORTH = range(7)

Scratch = tuple[Floats, NDArray[np.uint32], NDArray[np.uint32], Floats]
"""`residual` and `place` by node, zero between walks; `order` and `met` by place less 1."""


def new_scratch(n: int) -> Scratch:
    return np.zeros(n), np.zeros(n, np.uint32), np.empty(n, np.uint32), np.empty((_WORTH + 1, n))


@kernel
def converge(
    edges: Edges,
    worths: Floats,
    scratch: Scratch,
    seeds: Ints,
    shares: Floats,
    restart: float,
    k: int,
    barred: Ints,
    target: int,
    count: int,
    listed: Ints,
    tolerance: float,
    most_work: int,
) -> tuple[Ints, Floats, float, int]:
    """The best `count` nodes with their scores. With `k` 0, what the `listed` nodes keep.

    Also returns the most that any proximity is off, and the edges and nodes that were visited.
    """
    residual, place, order, met = scratch
    size, opened, work, due, kept = 0, 0, 0, 1.0, 0.0
    for i in range(len(seeds)):
        if not place[seeds[i]]:
            order[size] = seeds[i]
            size += 1
            place[seeds[i]] = size
        residual[seeds[i]] += shares[i]
    known, earlier, watched = 0, np.zeros(0), max(k, LEAST_WATCHED)
    estimate, worth = met[_ESTIMATE], met[_WORTH]
    greet(edges[0], order, met, known, size)
    while True:
        before, limit = due, 2 * work + _FIRST_STAGE_WORK + size
        while due > before / 2 and work < limit:
            size, opened, work, due = sweep(edges, scratch, restart, size, opened, work, limit, due)
        ahead = due / max(before - due, 1e-300)
        lately = extrapolate(residual, order, met, restart, size, min(ahead, 1.0))
        kept += lately
        total, error = kept + min(ahead * lately, due), due / (kept + due)
        spent = error <= tolerance or work >= most_work or (k > 0 and opened > _MOST_EDGES)
        for i in range(known, size):
            worth[i] = worths[order[i]] if target < 0 or order[i] == target else 0.0
        known = size
        for node in barred:
            if place[node]:
                worth[place[node] - 1] = 0.0
        if spent:
            break
        if k == 0 or 4 * work < _LEAST_WORK:
            continue
        top = best(estimate, worth, size, watched)
        scores = np.empty(len(top))
        settled = len(top) >= k and work >= _LEAST_WORK and len(top) == len(earlier)
        for i in range(len(top)):
            scores[i] = estimate[top[i]] / total
            settled = settled and abs(scores[i] - earlier[i]) <= SETTLED * scores[i]
        if settled and is_unchallenged(met, size, top):
            break
        earlier = scores
    top = best(estimate, worth, size, count)
    nodes, scores = np.empty(len(top), np.int64), np.zeros(len(top) + len(listed))
    for i in range(len(top)):
        nodes[i], scores[i] = order[top[i]], estimate[top[i]] * worth[top[i]] / total
    for i in range(len(listed)):
        if place[listed[i]]:
            scores[i] = estimate[place[listed[i]] - 1]
    for i in range(size):
        residual[order[i]], place[order[i]] = 0.0, 0
    return nodes, scores, error, work


@kernel
def greet(indptr: Ints, order: Ints, met: Floats, start: int, stop: int) -> None:
    """Set up the nodes that were just met."""
    for i in range(start, stop):
        met[_COST, i] = 1 + indptr[order[i] + 1] - indptr[order[i]]
        met[_OPENED, i] = met[_KEPT, i] = met[_LATELY, i] = met[_ESTIMATE, i] = 0.0


@kernel
def sweep(
    edges: Edges,
    scratch: Scratch,
    restart: float,
    size: int,
    opened: int,
    work: int,
    limit: int,
    due: float,
) -> tuple[int, int, int, float]:
    """Push the nodes that hold much residual for their edges. Returns the counters, renewed."""
    (indptr, indices, weights), (residual, place, order, met) = edges, scratch
    cost, costs, before = met[_COST], 0.0, size
    for i in range(before):
        costs += cost[i] * (residual[order[i]] > 0)
    threshold = _SELECTIVITY * due / costs
    for i in range(before):
        u = order[i]
        amount = residual[u]
        if amount <= threshold * cost[i]:
            continue
        first, last = indptr[u], indptr[u + 1]
        if not met[_OPENED, i]:
            met[_OPENED, i] = 1.0
            opened += int(cost[i]) - 1
            for e in range(first, last):
                if not place[indices[e]]:
                    order[size] = indices[e]
                    size += 1
                    place[indices[e]] = size
        residual[u] = 0.0
        met[_LATELY, i] += restart * amount
        amount *= 1 - restart
        for e in range(first, last):
            residual[indices[e]] += amount * weights[e]
        work += int(cost[i]) - 1
        if work >= limit:
            break
    greet(indptr, order, met, before, size)
    due = 0.0
    for i in range(size):
        due += residual[order[i]]
    return size, opened, work + size, due


@kernel
def extrapolate(
    residual: Floats, order: Ints, met: Floats, restart: float, size: int, ahead: float
) -> float:
    """Take the residual to spread as the last stage's did. Returns what that stage kept."""
    kept, lately, estimate, reach = met[_KEPT], met[_LATELY], met[_ESTIMATE], met[_REACH]
    total = 0.0
    for i in range(size):
        kept[i] += lately[i]
        now = kept[i] + max(ahead * lately[i], restart * residual[order[i]])
        reach[i] = now + _RISES_TO_COME * max(now - estimate[i], 0.0)
        total += lately[i]
        estimate[i], lately[i] = now, 0.0
    return total


@kernel
def is_unchallenged(met: Floats, size: int, top: Ints) -> bool:
    """Whether no other node is on course to overtake the last of the top. Hubs climb late."""
    reach, worth = met[_REACH], met[_WORTH]
    bar = (1 + SETTLED) * met[_ESTIMATE, top[-1]] * worth[top[-1]]
    above = 0
    for i in range(size):
        above += reach[i] * worth[i] > bar
    for i in top:
        above -= reach[i] * worth[i] > bar
    return above == 0
