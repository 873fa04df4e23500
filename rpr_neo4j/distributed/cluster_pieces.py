"""The learned prior's `Pieces` on a cluster: a task for each piece, and sums in a fixed order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.fitting.prior.learned.pieces import Piece


@dataclass(frozen=True)
class SpreadPieces:
    """A lost piece is computed again from the tasks that made it."""

    cluster: Cluster
    futures: list[Future]

    def total(self, function: Callable[..., Any], *arguments: Any) -> Any:
        parts = self._map(function, arguments)
        return self.cluster.gather([self.cluster.fold(sum, parts)], "building the prior")[0]

    def changed(self, function: Callable[..., Piece], *arguments: Any) -> Self:
        return type(self)(self.cluster, self._map(function, arguments))

    def joined(self, function: Callable[..., Piece], other: Self, *arguments: Any) -> Self:
        return type(self)(self.cluster, self._map(function, arguments, other.futures))

    def _map(
        self, function: Callable[..., Any], arguments: tuple[Any, ...], *more: list[Future]
    ) -> list[Future]:
        # Inside a partial, Dask does not look through the arguments for tasks.
        work = self.cluster.share(partial(_with_arguments, function, arguments))
        calls = [(work, *pieces) for pieces in zip(self.futures, *more, strict=True)]
        return self.cluster.map(_on_piece, calls)


def _with_arguments(
    function: Callable[..., Any], arguments: tuple[Any, ...], *pieces: Piece
) -> Any:
    return function(*pieces, *arguments)


def _on_piece(work: Callable[..., Any], *pieces: Piece) -> Any:
    return work(*pieces)
