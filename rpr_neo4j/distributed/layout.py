"""Sort the edges into pieces, each with all the edges out of a range of nodes.

The input comes in *parts*, in any order. A *piece* is small enough for one task, and a *block* is
the run of pieces that one worker holds during the sweeps.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.distributed.tables import Table, join, pair_keys, select, shuffle
from rpr_neo4j.errors import ConflictError, InputError
from rpr_neo4j.graph.csr import MAX_NODES, Column, Graph, Ints, group_by

MOST_EDGES_A_TASK = 20_000_000
_MEMORY_AN_EDGE = 600
"""A task needs up to 100 bytes an edge, and gets a sixth of its thread's share of the memory."""


@dataclass(frozen=True)
class Source:
    """The nodes, and tables of the edges with `source`, `target` and perhaps `prior`."""

    ids: pd.Index
    node_data: Mapping[str, Column]
    parts: list[Future]


@dataclass(frozen=True)
class Census:
    """What the coordinator knows of the edges: it grows with the nodes and the parts alone.

    Attributes:
        indptr, in_indptr: The running sums of the out-degrees and of the in-degrees.
        offsets: The row of the input at which each part starts, and the total.
        spans: The lowest and the highest source of each part.
        digests: A hash of each part's edges, whatever their order.
    """

    indptr: NDArray[np.int64]
    in_indptr: NDArray[np.int64]
    offsets: Ints
    spans: Ints
    digests: list[int]

    @property
    def n_edges(self) -> int:
        return int(self.indptr[-1])


@dataclass(frozen=True)
class Layout:
    """The edges on the workers.

    Attributes:
        pieces: Tables in CSR order, with each edge's `row` in the input.
        bounds: The node at which each piece starts, and the number of nodes.
        blocks: The pieces of each block.
        routes: Which parts may have edges in which pieces.
    """

    census: Census
    pieces: list[Future]
    bounds: Ints
    blocks: list[range]
    routes: NDArray[np.bool_]

    def rows(self, first: int, last: int | None = None) -> slice:
        """The nodes whose edges are in a piece, or in a run of them."""
        return slice(int(self.bounds[first]), int(self.bounds[(last or first) + 1]))


class Local(NamedTuple):
    """Edges as a graph over just their `rows` and the nodes that they lead to, in the same order.

    `nodes` are the positions of its nodes in the whole graph, and `rows` is in its own numbering.
    """

    graph: Graph
    nodes: NDArray[np.int32]
    rows: slice


def edges_a_task(cluster: Cluster) -> int:
    """How many edges one task may handle at once on any of the workers."""
    memory = min(worker.memory / worker.threads for worker in cluster.workers().values())
    return max(int(min(memory / _MEMORY_AN_EDGE, MOST_EDGES_A_TASK)), 1)


def take_census(cluster: Cluster, source: Source) -> Census:
    """Count the edges at each node and in each part."""
    if not (n := len(source.ids)):
        raise InputError("The graph is empty. Give at least one edge.")
    if n > MAX_NODES:
        raise InputError(f"The graph has {n:,} nodes; the limit is {MAX_NODES:,}.")
    tallies = [
        cluster.fold(_add_tallies, cluster.map(_tally, [(part, end) for part in source.parts]))
        for end in ("source", "target")
    ]
    surveys = cluster.map(_survey, [(part,) for part in source.parts])
    sizes, spans, digests = zip(*cluster.gather(surveys, "counting"), strict=True)
    sums = np.zeros((2, n + 1), np.int64)
    for running, (nodes, counts) in zip(sums, cluster.gather(tallies, "counting"), strict=True):
        running[1:][nodes] = counts
        np.cumsum(running, out=running)
    return Census(sums[0], sums[1], np.cumsum([0, *sizes]), np.array(spans), list(digests))


def lay_out(cluster: Cluster, parts: list[Future], census: Census, both_ways: bool) -> Layout:
    """Shuffle the parts into pieces. With `both_ways`, incoming edges count towards their size."""
    load = census.indptr + census.in_indptr if both_ways else census.indptr
    size, starts, blocks = edges_a_task(cluster), list[int](), []
    whole = slice(0, len(load) - 1)
    for rows in _even_ranges(census.indptr, whole, len(cluster.workers())):
        ranges = _even_ranges(load, rows, int(load[rows.stop] - load[rows.start]) // size + 1)
        blocks.append(range(len(starts), len(starts) + len(ranges)))
        starts += [piece.start for piece in ranges]
    bounds = np.array([*starts, whole.stop])
    routes = (census.spans[:, :1] < bounds[1:]) & (census.spans[:, 1:] >= bounds[:-1])
    numbered = cluster.map(_number, zip(parts, census.offsets[:-1], census.digests, strict=True))
    received = shuffle(cluster, numbered, "source", bounds, routes)
    pieces = cluster.map(_assemble, zip(received, bounds[:-1], bounds[1:], strict=True))
    return Layout(census, pieces, bounds, blocks, routes)


def localize(rows: slice, degrees: Ints, targets: list[Ints], n_nodes: int) -> Local:
    """The graph of the `rows`, whose edges lead to the `targets`, one array after another."""
    touched = np.zeros(n_nodes, bool)
    touched[rows] = True
    for some in targets:
        touched[some] = True
    nodes, places = np.flatnonzero(touched).astype(np.int32), np.cumsum(touched, dtype=np.int32) - 1
    indices, done = np.empty(sum(map(len, targets)), np.int32), 0
    for some in targets:
        indices[done : (done := done + len(some))] = places[some]
    own = slice(first := int(places[rows.start]), first + len(degrees))
    indptr = np.zeros(len(nodes) + 1, np.int64)
    indptr[1:][own] = degrees
    return Local(Graph(pd.RangeIndex(len(nodes)), np.cumsum(indptr), indices), nodes, own)


def degrees_in(piece: Table, rows: slice) -> Ints:
    """The out-degree of each of a piece's rows."""
    return np.bincount(piece["source"] - rows.start, minlength=rows.stop - rows.start)


def localize_piece(piece: Table, rows: slice, n_nodes: int) -> Local:
    return localize(rows, degrees_in(piece, rows), [piece["target"]], n_nodes)


def _even_ranges(running: Ints, rows: slice, count: int) -> list[slice]:
    """Up to `count` ranges of the rows, none empty, over which the running sum rises alike."""
    marks = np.linspace(running[rows.start], running[rows.stop], count + 1)[1:-1]
    inner = np.searchsorted(running, marks.astype(np.int64)).clip(rows.start, rows.stop)
    return [slice(*ends) for ends in pairwise(np.unique([rows.start, *inner, rows.stop]).tolist())]


def _tally(part: Table, end: str) -> tuple[Ints, Ints]:
    return np.unique(part[end], return_counts=True)


def _add_tallies(tallies: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    sums = np.zeros(max(nodes.max(initial=0) for nodes, _ in tallies) + 1, np.int64)
    for nodes, counts in tallies:
        sums[nodes] += counts
    return (nodes := np.flatnonzero(sums)), sums[nodes]


def _survey(part: Table) -> tuple[int, tuple[int, int], int]:
    sources = part["source"]
    return len(sources), (sources.min(initial=MAX_NODES), sources.max(initial=-1)), _digest(part)


def _digest(part: Table) -> int:
    return int(pd.util.hash_array(pair_keys(part["source"], part["target"])).sum())


def _number(part: Table, offset: int, digest: int) -> Table:
    """After the loss of a worker a part is read again, and must be what it was."""
    if _digest(part) != digest:
        raise ConflictError(
            "The edges changed during the fit, and a worker had to read some of them again. "
            "Run the fit again."
        )
    return part | {"row": np.arange(offset, offset + len(part["source"]))}


def _assemble(cuts: list[Table], start: int, stop: int) -> Table:
    piece = join(cuts)
    _, order = group_by((piece["source"] - start).astype(np.int32), stop - start)
    return piece if order is None else select(piece, order)
