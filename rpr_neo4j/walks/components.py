"""Strongly connected components, their periods, and the graph between them.

SciPy finds the components too, but only after parallel edges are merged, and in no promised
order. The one search here also yields their topological order and the depths that give periods.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Graph, Ints

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Condensation:
    """The components, numbered so that every link between two leads to the lower number.

    Attributes:
        labels: Each node's component.
        members: The nodes, by component: those of `c` are `members[starts[c]:starts[c + 1]]`.
        periods: The greatest common divisor of each component's cycles; 0 if it has none.
        indptr, links: The distinct links between components, in CSR form.
    """

    labels: Ints
    members: Ints
    starts: Ints
    periods: Ints
    indptr: Ints
    links: Ints

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @property
    def closed(self) -> Mask:
        """The components that no edge leaves."""
        return np.asarray(np.diff(self.indptr) == 0)

    @property
    def traps(self) -> Mask:
        """The closed components that have an edge and are not the whole graph."""
        return np.asarray(self.closed & (self.periods > 0) & (len(self.periods) > 1))

    def only(self, component: int) -> Mask:
        return np.asarray(np.arange(len(self.periods)) == component)

    def downstream(self, marked: Mask) -> Mask:
        """The marked components, and all that they reach."""
        return spread_down(self.indptr, self.links, marked.copy())

    def upstream(self, marked: Mask) -> Mask:
        """The marked components, and all that reach them."""
        return spread_up(self.indptr, self.links, marked.copy())


def condense(graph: Graph) -> Condensation:
    # Unsigned indices spare the kernels a test for negative ones.
    edges = graph.indptr.view(np.uint64), graph.indices.view(np.uint32)
    labels, members, starts, depths = search(*edges)
    return Condensation(labels, members, starts, *link(*edges, labels, members, starts, depths))


@kernel
def search(indptr: Ints, indices: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Tarjan's search, on a stack of its own: labels, members, starts, and depths in its forest."""
    n, one = len(indptr) - 1, np.uint64(1)
    unseen, finished = -1, 2**31 - 1
    number = np.full(n, unseen, np.int32)  # Of a node without a component: its place in `waiting`.
    waiting, path, lows = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.int32)
    resume = np.empty(n, np.uint64)
    labels, members, depths = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    starts = np.zeros(n + 1, np.int64)
    found = held = 0
    for root in range(n):
        if number[root] != unseen:
            continue
        u, depth = np.uint32(root), 0
        k, low = indptr[u], held
        while depth >= 0:
            if number[u] == unseen:
                number[u], waiting[held], depths[u] = held, u, depth
                held += 1
            end = indptr[u + one]
            while k < end and number[indices[k]] != unseen:
                low = min(low, number[indices[k]])
                k += one
            if k < end:
                path[depth], resume[depth], lows[depth] = u, k + one, low
                u, depth = indices[k], depth + 1
                k, low = indptr[u], held
                continue
            if low == number[u]:
                for place in range(low, held):
                    v = waiting[place]
                    number[v], labels[v], members[starts[found] + place - low] = finished, found, v
                starts[found + 1] = starts[found] + held - low
                found, held = found + 1, low
            depth -= 1
            if depth >= 0:
                u, k, low = path[depth], resume[depth], min(low, lows[depth])
    return labels, members, starts[: found + 1], depths


@kernel
def link(
    indptr: Ints, indices: Ints, labels: Ints, members: Ints, starts: Ints, depths: Ints
) -> tuple[Ints, Ints, Ints]:
    """Each component's period, and the distinct links out of it as `indptr` and `links`."""
    count = len(starts) - 1
    periods, firsts = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    links, linked_from = np.empty(len(indices), np.int32), np.full(count, -1, np.int32)
    found = 0
    for c in range(count):
        period = 0
        linked_from[c] = c
        for u in members[starts[c] : starts[c + 1]]:
            row = indices[indptr[u] : indptr[u + 1]]
            for v in row:
                other = np.uint32(labels[v])
                if linked_from[other] != c:
                    linked_from[other], links[found] = c, other
                    found += 1
            if period != 1:
                for v in row:
                    if labels[v] == c:
                        period = math.gcd(period, abs(depths[u] + 1 - depths[v]))
        periods[c], firsts[c + 1] = period, found
    return periods, firsts, links[:found].copy()


@kernel
def spread_down(indptr: Ints, links: Ints, marked: Mask) -> Mask:
    for c in range(len(marked) - 1, -1, -1):
        if marked[c]:
            for k in range(indptr[c], indptr[c + 1]):
                marked[links[k]] = True
    return marked


@kernel
def spread_up(indptr: Ints, links: Ints, marked: Mask) -> Mask:
    for c in range(len(marked)):
        for k in range(indptr[c], indptr[c + 1]):
            marked[c] |= marked[links[k]]
    return marked
