"""What a worker holds during the sweeps: its rows of the graph, under one machine's passes."""

import asyncio

import numpy as np
import psutil

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.distributed.cluster import distributed
from rpr_neo4j.distributed.layout import degrees_in, localize
from rpr_neo4j.distributed.tables import Table
from rpr_neo4j.fitting.solver.passes import LocalPasses, Response
from rpr_neo4j.graph.csr import Floats, Ints

_CALM = 0.7
"""The part of a worker's memory limit above which Dask starts to spill."""


def skeleton(piece: Table, rows: slice) -> tuple[Ints, Ints]:
    """The out-degrees and the targets: all of a piece that a block must have in memory at once."""
    return degrees_in(piece, rows), piece["target"]


class Block:
    """`Passes` on some rows, as a Dask actor.

    What belongs to the sources of edges comes and goes for the rows alone, and what belongs to
    their targets for the `touched` nodes.
    """

    def __init__(
        self,
        skeletons: list[tuple[Ints, Ints]],
        priors: list[Floats],
        rows: slice,
        n_nodes: int,
        threads: int,
    ) -> None:
        degrees, targets = zip(*skeletons, strict=True)
        _make_room(12 * sum(map(len, targets)) + 8 * sum(map(len, priors)))
        graph, self._nodes, self._rows = localize(rows, np.hstack(degrees), list(targets), n_nodes)
        self._passes = LocalPasses(graph, np.concatenate(priors), Threads(threads))

    def touched(self) -> Ints:
        """The rows and the nodes that they have an edge to, ascending."""
        return self._nodes

    def follow(self, scores: Floats) -> Floats:
        return self._passes.follow(scores)[self._rows]

    def gather(self, values: Floats, with_prior: bool) -> tuple[Floats, Floats]:
        by_chain, by_prior = self._passes.gather(values, with_prior)
        return by_chain[self._rows], by_prior[self._rows]

    def scatter(self, by_chain: Floats, by_prior: Floats) -> Floats:
        return self._passes.scatter(self._padded(by_chain), self._padded(by_prior))

    def linearize(self, *response: Floats) -> None:
        self._passes.linearize(Response(*map(self._padded, response)))

    def sweep(self, values: Floats, price: float, landed: float) -> tuple[Floats, float, Floats]:
        change, total, arrivals = self._passes.sweep(values, price, landed)
        return change[self._rows], total, arrivals

    def diagonal(self, groups: Ints) -> Floats:
        return self._passes.diagonal(groups)

    def likeliest(self) -> Ints:
        return self._nodes[self._passes.likeliest()[self._rows]]

    def _padded(self, by_row: Floats) -> Floats:
        if not len(by_row):
            return by_row
        by_node = np.zeros(len(self._nodes))
        by_node[self._rows] = by_row
        return by_node


def _make_room(needed: int) -> None:
    """Have the worker spill to disk now. A block grows faster than it would react."""
    worker = distributed.get_worker()
    limit, held = worker.memory_manager.memory_limit, worker.data

    async def spill() -> None:
        while held.fast and psutil.Process().memory_info().rss + needed > _CALM * limit:
            if held.evict() < 0:
                return
            await asyncio.sleep(0)

    if limit and hasattr(held, "evict"):
        distributed.utils.sync(worker.loop, spill)
