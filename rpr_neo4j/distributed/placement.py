"""Which worker holds which block, and calls to the blocks that outlast a worker."""

import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from rpr_neo4j.distributed import cluster as clusters
from rpr_neo4j.distributed.block import Block, skeleton
from rpr_neo4j.distributed.cluster import Cluster, ClusterError, Future, Worker, distributed
from rpr_neo4j.distributed.layout import Census, Layout
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.fitting.fit_options import Options

RESTART_SECONDS = 10.0
"""How long a lost worker may take to come back before another takes on its block as well."""

_MOST_LOSSES = 10
_PYTHON_BYTES = 400e6
_USABLE = 0.8
"""Dask pauses a worker that uses more of its memory limit."""


class BlockLostError(Exception):
    """A block's worker died or did not answer."""


@dataclass
class _Seat:
    worker: str
    future: Future
    actor: Any


def check_room(cluster: Cluster, census: Census, options: Options) -> None:
    """Refuse edges that the workers cannot hold in equal shares."""
    workers, needed = cluster.workers(), census.n_edges * _bytes_an_edge(options)
    room = min(map(_room, workers.values()))
    if needed > room * len(workers):
        more = f"Start {int(needed // room) + 1:,} such workers, or" if room > 0 else "Please"
        raise InputError(
            f"The {census.n_edges:,} edges need {needed / 1e9:,.2f} GB on the workers, and "
            f"there is room for {max(room, 0) * len(workers) / 1e9:,.2f} GB on "
            f"{counted(len(workers), 'worker')}. {more} raise their --memory-limit."
        )


class Seats:
    """Keeps each block on a worker, one to a worker where it can.

    Dask computes the pieces of a lost block again. Only the choice of the worker is made here,
    since Dask cannot know how much memory an actor takes.
    """

    def __init__(
        self, cluster: Cluster, layout: Layout, priors: list[Future], options: Options
    ) -> None:
        self._cluster, self._layout, self._priors, self._options = cluster, layout, priors, options
        self._seats: dict[int, _Seat] = {}
        self._losses = Counter[int]()
        self.rows = [layout.rows(pieces[0], pieces[-1]) for pieces in layout.blocks]
        self.fill()

    def fill(self) -> None:
        """Return once every block is on a living worker."""
        since = time.monotonic()
        while True:
            workers = self._cluster.workers()
            for block in range(len(self.rows)):
                if block in self._seats and self._seats[block].worker not in workers:
                    self.count_loss(block)
                    del self._seats[block]
                    since = time.monotonic()
                if block not in self._seats:
                    self._seat(block, workers, time.monotonic() - since)
            if len(self._seats) < len(self.rows):
                self._cluster.pause()
            elif self._loaded():
                return

    def call(self, block: int, method: str, arguments: Sequence[Any]) -> tuple[Future, Any]:
        """Start a method of a block. The arguments go straight to its worker."""
        seat = self._seats[block]
        with suppress(RuntimeError):  # Dask knows of the loss already.
            return seat.future, getattr(seat.actor, method)(*arguments)
        return seat.future, None

    def result(self, call: tuple[Future, Any]) -> Any:
        """What a call returns. Raises BlockLostError if it never will."""
        block, answer = call
        while answer is not None and block.status == "finished":
            try:
                return answer.result(timeout=clusters.POLL_SECONDS)
            except TimeoutError:
                continue
            except OSError:
                break
        raise BlockLostError

    def count_loss(self, block: int) -> None:
        """Give up on a block that is lost over and over with no answer in between."""
        self._losses[block] += 1
        if self._losses[block] > _MOST_LOSSES:
            raise ClusterError(
                f"The worker {self._seats[block].worker} is the last of several that died or did "
                "not answer while they held a block of edges. Give the workers more memory or add "
                "some, and check that this machine can reach their ports."
            )

    def answered(self) -> None:
        self._losses.clear()

    def close(self) -> None:
        """Have the workers drop the blocks now: what follows needs their memory."""
        if self._cluster.client.status == "running":
            self._cluster.client.cancel([seat.future for seat in self._seats.values()])
        self._seats.clear()

    def _loaded(self) -> bool:
        seats = self._seats.values()
        try:
            return self._cluster.finished([seat.future for seat in seats], "loading")
        except RuntimeError:  # This is how Dask reports an actor whose worker has just died.
            if {seat.worker for seat in seats} <= self._cluster.workers().keys():
                raise
            return False

    def _seat(self, block: int, workers: dict[str, Worker], waited: float) -> None:
        held = Counter[str]()
        for other, seat in self._seats.items():
            held[seat.worker] += self._bytes(other)
        worker = min(workers, key=lambda address: held[address])
        fits = held[worker] + self._bytes(block) <= _room(workers[worker])
        if not held[worker] or (fits and waited >= RESTART_SECONDS):
            self._seats[block] = self._build(block, worker, workers[worker].threads)
        elif waited > clusters.PATIENCE_SECONDS:
            raise ClusterError(
                "A worker was lost, and the others have no room for its edges. Start another "
                "worker and run the fit again: it resumes from its checkpoint."
            )

    def _build(self, block: int, worker: str, threads: int) -> _Seat:
        cluster, layout, pieces = self._cluster, self._layout, self._layout.blocks[block]
        skeletons = cluster.map(skeleton, [(layout.pieces[i], layout.rows(i)) for i in pieces])
        priors, n_nodes = [self._priors[i] for i in pieces], int(layout.bounds[-1])
        call = (skeletons, priors, self.rows[block], n_nodes, self._options.threads or threads)
        [future] = cluster.map(Block, [call], actor=True, workers=[worker])
        # A handle that came from the future would be bound to the program's default client.
        with cluster.client.as_current():
            return _Seat(worker, future, distributed.Actor(Block, worker, future.key))

    def _bytes(self, block: int) -> int:
        indptr, rows = self._layout.census.indptr, self.rows[block]
        return int(indptr[rows.stop] - indptr[rows.start]) * _bytes_an_edge(self._options) + 1


def _bytes_an_edge(options: Options) -> int:
    """The target, p′ and q; or while the block is built, the target and q twice."""
    return 12 if options.prior == "uniform" else 24


def _room(worker: Worker) -> float:
    return _USABLE * worker.memory - _PYTHON_BYTES
