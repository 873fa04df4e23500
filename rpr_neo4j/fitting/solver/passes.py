"""All that the solver asks of the edges. Everything else works on vectors over the nodes."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.common.threads import Threads, split_rows
from rpr_neo4j.fitting.solver import kernels
from rpr_neo4j.graph.csr import Column, Floats, Graph, Ints

NONE: Floats = np.empty(0)
"""Stands for an array that is not needed: an empty one keeps each kernel to one signature."""
ALONE: Ints = np.empty(0, np.uint32)
"""Stands for groups of one node each."""
_UNBANDED = 300.0
"""Within ± this, any ratio of two exp(score) is still a normal number."""


class Response(NamedTuple):
    """How each node answers a small change of the values.

    Attributes:
        free, fixed, jump: As in `Problem`.
        sensitivity: How fast its π falls as its cost rises.
        steering: How much of its flow turns towards a neighbour whose value rises.
    """

    free: Floats
    fixed: Floats
    jump: Floats
    sensitivity: Floats
    steering: Floats


class Passes(Protocol):
    """The edges with their prior q, and the softmax p′ of the scores last given to `follow`."""

    def follow(self, scores: Floats) -> Floats:
        """Set p′_uv = q_uv exp(scores_v) / Z_u. Returns log Z, which is 0 for a dead end."""

    def gather(self, values: Floats, with_prior: bool) -> tuple[Floats, Floats]:
        """Each node's mean of `values` over its edges under p′, and under q (or NONE)."""

    def scatter(self, by_chain: Floats, by_prior: Floats) -> Floats:
        """What arrives when nodes send `by_chain` along p′ and `by_prior` (or NONE) along q."""

    def relay(self, mass: Floats, free: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        """A step in which a node may at once pass on what others have sent it, besides its mass.

        Returns what each node sent, and the arrivals that were not passed on.
        """

    def linearize(self, response: Response) -> None:
        """Keep what `sweep` and `diagonal` need, until the next `follow`."""

    def sweep(self, values: Floats, price: float, landed: float) -> tuple[Floats, float, Floats]:
        """The change of `kernels.sweep`, its sum and the arrivals."""

    def diagonal(self, groups: Ints) -> Floats:
        """The sums of `kernels.diagonal` for these groups, or for ALONE."""

    def likeliest(self) -> Ints:
        """The ends of `kernels.likeliest`."""


class LocalPasses:
    """`Passes` on the threads of this process.

    Each range of rows adds into its own buffer, and the buffers are summed in order. So nothing
    is locked, no transposed copy is kept, and the result is the same on any number of threads.
    """

    def __init__(self, graph: Graph, prior: Floats, threads: Threads) -> None:
        self.chain = np.empty(graph.n_edges)
        self._threads, self._n = threads, graph.n_nodes
        self._edges = (graph.indptr.view(np.uint64), graph.indices.view(np.uint32), prior)
        self._rows = split_rows(graph.indptr)
        self._senders = split_rows(graph.indptr, buffer_count(self._n, graph.n_edges))
        self._buffers = np.empty((len(self._senders) - 1, self._n))
        self._nodes = split_nodes(self._n)
        self._response: Response | None = None

    def follow(self, scores: Floats) -> Floats:
        self._response = None
        factors, levels = in_bands(scores)
        log_z = np.empty(self._n)
        arrays = (*self._edges, factors, levels, self.chain, log_z)
        self._threads.run(kernels.softmax, self._rows, *arrays)
        return log_z

    def gather(self, values: Floats, with_prior: bool) -> tuple[Floats, Floats]:
        means = np.empty(self._n), np.empty(self._n) if with_prior else NONE
        self._threads.run(kernels.gather, self._rows, *self._edges, self.chain, values, *means)
        return means

    def scatter(self, by_chain: Floats, by_prior: Floats) -> Floats:
        return self._add_up(kernels.scatter, by_chain, by_prior)

    def relay(self, mass: Floats, free: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        sent = np.empty(self._n)
        return sent, self._add_up(kernels.relay, free, fixed, mass, sent)

    def linearize(self, response: Response) -> None:
        self._response = response

    def sweep(self, values: Floats, price: float, landed: float) -> tuple[Floats, float, Floats]:
        change = np.empty(self._n)
        arrivals = self._add_up(kernels.sweep, price, landed, values, *self._linearized(), change)
        return change, float(change.sum()), arrivals

    def diagonal(self, groups: Ints) -> Floats:
        free, fixed, _, sensitivity, steering = self._linearized()
        return self._add_up(kernels.diagonal, groups, free, fixed, sensitivity, steering)

    def likeliest(self) -> Ints:
        ends = np.empty(self._n, np.uint32)
        self._threads.run(kernels.likeliest, self._rows, *self._edges, self.chain, ends)
        return ends

    def finish(self, floor: Floats) -> Floats:
        """The weights p, with each node's floor mixed in. No pass may follow."""
        if floor.any():
            self._threads.run(kernels.mix, self._rows, *self._edges, self.chain, floor)
        return self.chain

    def _linearized(self) -> Response:
        assert self._response is not None, "`linearize` must come after the last `follow`."
        return self._response

    def _add_up(self, send: Callable[..., None], *vectors: Column | float) -> Floats:
        if len(self._buffers) == 1:
            sums = np.zeros(self._n)
            send(0, self._n, *self._edges, self.chain, *vectors, sums)
            return sums

        def one_range(i: int, _: int) -> None:
            self._buffers[i] = 0
            send(*self._senders[i : i + 2], *self._edges, self.chain, *vectors, self._buffers[i])

        sums = np.empty(self._n)
        self._threads.run(one_range, list(range(len(self._senders))))
        self._threads.run(_sum_buffers, self._nodes, self._buffers, sums)
        return sums


def in_bands(scores: Floats) -> tuple[Floats, Floats]:
    """exp(scores) as the factors and levels that `kernels.softmax` takes."""
    if max(scores.max(), -scores.min()) < _UNBANDED:
        return np.exp(scores), NONE
    levels = np.rint(scores / kernels.BAND)
    return np.exp(scores - kernels.BAND * levels), levels


def buffer_count(nodes: int, edges: int) -> int:
    """As many buffers as cost about 2 bytes an edge. This many threads can scatter at once."""
    return min(32, 1 << (max(edges // (4 * nodes), 2).bit_length() - 1))


def split_nodes(count: int) -> list[int]:
    """Boundaries of ranges of nodes that are each worth a thread's while."""
    parts = min(max(count // 65_536, 1), 64)
    return [count * i // parts for i in range(parts + 1)]


@kernel
def _sum_buffers(start: int, stop: int, buffers: Floats, sums: Floats) -> None:
    part = sums[start:stop]
    part[:] = 0
    for i in range(len(buffers)):
        more = buffers[i, start:stop]
        for v in range(len(part)):
            part[v] += more[v]
