"""The edges as the learned prior sees them: runs of rows, in this process or on workers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.threads import Threads, split_rows
from rpr_neo4j.fitting.prior.neighbors import Neighbors
from rpr_neo4j.fitting.solver.passes import NONE, buffer_count
from rpr_neo4j.graph.csr import Floats, Graph, Ints

Singles = NDArray[np.float32]


class Piece(NamedTuple):
    """All edges out of some of a graph's nodes, from `first` on. `indptr` starts at 0.

    By edge: `reciprocal` and `shared` as in `Neighbors`; `weight` (NONE if all are alike);
    `length` (NONE without positions); the weights of an `earlier` estimate (or NONE); and
    the `features` that other evidence gives.
    """

    n_nodes: int
    first: int
    indptr: Ints
    targets: Ints
    reciprocal: NDArray[np.bool_]
    shared: Singles
    weight: Floats = NONE
    length: Floats = NONE
    earlier: Floats = NONE
    features: tuple[NDArray[np.floating], ...] = ()

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.indptr) - 1)

    @property
    def edges(self) -> tuple[int, Ints, Ints]:
        """The first arguments of a kernel. Unsigned indices spare it a test of their sign."""
        return self.first, self.indptr.view(np.uint64), self.targets.view(np.uint32)

    def runs(self, size: int) -> Iterator[tuple[int, int]]:
        """The starts and stops of runs of rows, each with about `size` rows and edges."""
        load = self.indptr + np.arange(len(self.indptr))
        cuts = np.unique(np.searchsorted(load, np.arange(0, load[-1], size)))
        return pairwise([*cuts.tolist(), len(self.indptr) - 1])

    def sources(self) -> Ints:
        nodes = np.arange(self.rows.start, self.rows.stop, dtype=np.int32)
        return np.repeat(nodes, np.diff(self.indptr))


class Pieces(Protocol):
    """Runs `function(piece, *arguments)` on every piece."""

    def total(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The sum of the arrays that it returns."""

    def changed(self, function: Callable[..., Piece], *arguments: Any) -> Self:
        """The pieces that it returns."""

    def joined(self, function: Callable[..., Piece], other: Self, *arguments: Any) -> Self:
        """Likewise, for a function that takes the same piece of `other` second."""


P = TypeVar("P", bound=Pieces)


@dataclass(frozen=True)
class LocalPieces:
    """`Pieces` on the threads of this process. The result is the same on any number of them."""

    pieces: list[Piece]
    threads: Threads

    @classmethod
    def of(cls, graph: Graph, neighbors: Neighbors, threads: Threads) -> Self:
        bounds = split_rows(graph.indptr, buffer_count(graph.n_nodes, graph.n_edges))
        pieces = []
        for first, stop in pairwise(bounds):
            indptr = graph.indptr[first : stop + 1]
            columns = (graph.indices, neighbors.reciprocal, neighbors.shared)
            cut: Any = (column[indptr[0] : indptr[-1]] for column in columns)
            pieces.append(Piece(graph.n_nodes, first, indptr - indptr[0], *cut))
        return cls(pieces, threads)

    def total(self, function: Callable[..., Any], *arguments: Any) -> Any:
        total, *others = self._map(function, arguments)
        for other in others:
            total += other
        return total

    def changed(self, function: Callable[..., Piece], *arguments: Any) -> Self:
        return type(self)(self._map(function, arguments), self.threads)

    def joined(self, function: Callable[..., Piece], other: Self, *arguments: Any) -> Self:
        same = {piece.first: piece for piece in other.pieces}
        return self.changed(lambda piece: function(piece, same[piece.first], *arguments))

    def column(self, name: str) -> Floats:
        """A field of the pieces for all edges, in CSR order."""
        parts = [getattr(piece, name) for piece in self.pieces]
        return np.asarray(parts[0] if len(parts) == 1 else np.concatenate(parts))

    def _map(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> list[Any]:
        each = list(range(len(self.pieces) + 1))
        return self.threads.run(lambda i, _: function(self.pieces[i], *arguments), each)
