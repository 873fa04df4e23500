"""For each edge: whether it is answered by one the other way, and the neighbours its ends share.

Neighbours are the other nodes that a node has an edge to or from. Up to `EXACT_NODES` nodes the
counts are exact, from sets of bits. Beyond that, at most `SAMPLE` neighbours of the end with fewer
are looked up among those of the other end, which keeps the cost linear even between hubs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel, kernel_or
from rpr_neo4j.common.threads import Threads, split_rows
from rpr_neo4j.graph.csr import Floats, Graph, Ints, group_by

EXACT_NODES = 8192
SAMPLE = 64


class Neighbors(NamedTuple):
    """By edge, `reciprocal` (never for a self-loop) and `shared`; by node, `count_by_node`."""

    reciprocal: NDArray[np.bool_]
    shared: NDArray[np.float32]
    count_by_node: Ints

    def jaccard(self, sources: Ints, targets: Ints) -> Floats:
        """(shared + 1) / (union + 1) for these edges, which are those of `shared`."""
        union = self.count_by_node.take(sources) + self.count_by_node.take(targets) - self.shared
        return np.asarray((self.shared + 1) / (union + 1))


def compare_neighbors(graph: Graph, threads: Threads) -> Neighbors:
    """Compare the neighbours of the two ends of every edge."""
    return (by_bits if graph.n_nodes <= EXACT_NODES else by_samples)(graph, threads)


def by_bits(graph: Graph, threads: Threads) -> Neighbors:
    """Exact, in time proportional to edges × nodes / 64."""
    edges = (graph.indptr.view(np.uint64), graph.indices.view(np.uint32))
    either, into = np.zeros((2, graph.n_nodes, (graph.n_nodes + 511) // 512 * 8), np.uint64)
    _set_bits(*edges, either, into)
    found = _blank(graph, np.bitwise_count(either).sum(axis=1, dtype=np.int64))
    rows = split_rows(graph.indptr * (either.shape[1] // 8))  # Eight words cost about an edge.
    threads.run(_compare_bits, rows, *edges, either, into, *found[:2])
    return found


def by_samples(graph: Graph, threads: Threads) -> Neighbors:
    """Exact where one end has at most `SAMPLE` neighbours, and an estimate elsewhere."""
    back_indptr, order = group_by(graph.indices, graph.n_nodes)
    back_edges = np.arange(graph.n_edges, dtype=np.int32) if order is None else order
    both = (graph.indptr, graph.indices, back_indptr, graph.sources()[back_edges])
    starts = np.zeros(graph.n_nodes + 1, np.int64)
    _list_neighbors(*both, starts[1:], np.empty(0, np.int32))
    np.cumsum(starts, out=starts)
    lists = np.empty(starts[-1], np.int32)
    _list_neighbors(*both, starts[:-1].copy(), lists)
    found = _blank(graph, np.diff(starts))
    threads.run(_compare_samples, split_rows(starts), *both, back_edges, starts, lists, *found[:2])
    return found


def _blank(graph: Graph, counts: Ints) -> Neighbors:
    return Neighbors(np.empty(graph.n_edges, bool), np.empty(graph.n_edges, np.float32), counts)


@kernel
def _set_bits(indptr: Ints, indices: Ints, either: Ints, into: Ints) -> None:
    for u in range(len(either)):
        for e in range(indptr[u], indptr[u + 1]):
            v = np.int64(indices[e])
            if v != u:
                either[u, v >> 6] |= np.uint64(1 << (v & 63))
                either[v, u >> 6] |= np.uint64(1 << (u & 63))
                into[v, u >> 6] |= np.uint64(1 << (u & 63))


@kernel
def _ones(word: np.uint64) -> np.uint64:
    """The bits that are set. LLVM knows this form and emits one instruction."""
    word = word - ((word >> np.uint64(1)) & np.uint64(0x5555555555555555))
    pairs = np.uint64(0x3333333333333333)
    word = (word & pairs) + ((word >> np.uint64(2)) & pairs)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)


def _compare_bit_arrays(start: int, stop: int, indptr: Ints, indices: Ints, *more: Any) -> None:
    (either, into, reciprocal, shared), edges = more, slice(indptr[start], indptr[stop])
    u = np.repeat(np.arange(start, stop), np.diff(indptr[start : stop + 1]).astype(np.int64))
    v = indices[edges]
    shared[edges] = np.bitwise_count(either[u] & either[v]).sum(axis=1)
    reciprocal[edges] = (into[u, v // 64] >> (v % 64)) & 1


@kernel_or(_compare_bit_arrays)
def _compare_bits(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    either: Ints,
    into: Ints,
    reciprocal: NDArray[np.bool_],
    shared: NDArray[np.float32],
) -> None:
    for u in range(start, stop):
        for e in range(indptr[u], indptr[u + 1]):
            v, count = np.int64(indices[e]), np.uint64(0)
            for word in range(either.shape[1]):
                count += _ones(either[u, word] & either[v, word])
            shared[e] = count
            reciprocal[e] = (into[u, v // 64] >> np.uint64(v % 64)) & np.uint64(1)


@kernel
def _list_neighbors(
    indptr: Ints, indices: Ints, back_indptr: Ints, back_indices: Ints, free: Ints, lists: Ints
) -> None:
    """Append each node, in order, to its neighbours' lists. With no `lists`, only count."""
    last_added = np.full(len(free), -1, np.int32)
    for u in range(len(free)):
        for others in (
            indices[indptr[u] : indptr[u + 1]],
            back_indices[back_indptr[u] : back_indptr[u + 1]],
        ):
            for v in others:
                if v != u and last_added[v] != u:
                    last_added[v] = u
                    if len(lists):
                        lists[free[v]] = u
                    free[v] += 1


@kernel
def sampled(i: int, count: int) -> int:
    """The place of the i-th of `SAMPLE` evenly spaced members of a list of `count`."""
    return (2 * i + 1) * count // (2 * SAMPLE)


@kernel
def _estimate_shared(marks: NDArray[np.uint8], lists: Ints, first: int, count: int) -> float:
    """How many of `lists[first:first + count]` are marked, from a sample if there are many."""
    hits = 0
    if count <= SAMPLE:
        for i in range(np.uint64(first), np.uint64(first + count)):
            hits += marks[np.uint32(lists[i])] & 1
        return float(hits)
    for i in range(SAMPLE):
        hits += marks[np.uint32(lists[first + sampled(i, count)])] & 1
    return hits * count / SAMPLE


@kernel
def _compare_samples(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    back_indptr: Ints,
    back_indices: Ints,
    back_edges: Ints,
    starts: Ints,
    lists: Ints,
    reciprocal: NDArray[np.bool_],
    shared: NDArray[np.float32],
) -> None:
    """An edge is counted at the end with more neighbours, or at its source if they tie."""
    marks = np.zeros(len(starts) - 1, np.uint8)  # 1: a neighbour of u. 3: with an edge to u.
    for u in range(start, stop):
        mine = lists[starts[u] : starts[u + 1]]
        for v in mine:
            marks[v] = 1
        for i in range(back_indptr[u], back_indptr[u + 1]):
            marks[back_indices[i]] = 3
        marks[u] = 0
        for e in range(indptr[u], indptr[u + 1]):
            v = indices[e]
            reciprocal[e] = marks[v] == 3
            count = starts[v + 1] - starts[v]
            if count <= len(mine):
                shared[e] = _estimate_shared(marks, lists, starts[v], count)
        for i in range(back_indptr[u], back_indptr[u + 1]):
            v = back_indices[i]
            count = starts[v + 1] - starts[v]
            if count < len(mine):
                shared[back_edges[i]] = _estimate_shared(marks, lists, starts[v], count)
        for v in mine:
            marks[v] = 0
