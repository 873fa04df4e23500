"""`client.fit` with a scheduler: the workers read their edges from Neo4j, and write their weights.

The coordinator keeps the lease, the records, the nodes and their ranks. Workers write under its
fence. The login travels as an `Address`, which does not show it, in tasks with random names.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.batches import overlapped, spans
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.fits.selected import Selected
from rpr_neo4j.database.models import digests
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.queries.model_graph import read_model
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer.subgraph import (
    Edges,
    Nodes,
    no_relationships,
    nodes_a_batch,
    positions,
    read_block,
    read_nodes,
)
from rpr_neo4j.database.writeback.movement import Mask, Sieve
from rpr_neo4j.database.writeback.new_weights import NewWeights
from rpr_neo4j.database.writeback.one_batch import Assignment, Batch, Writer
from rpr_neo4j.database.writeback.whole_model import Sifted, commit_each, weight_batches
from rpr_neo4j.distributed.cluster import Cluster, Future, connect
from rpr_neo4j.distributed.layout import Source, edges_a_task, take_census
from rpr_neo4j.distributed.spread import SpreadGraph, check_options
from rpr_neo4j.distributed.tables import Table, join
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.result import Fit
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.graph.csr import Floats, Ints

_EDGES_A_BATCH = 100_000
_MOST_BATCHES_A_PART = 10


@dataclass(frozen=True)
class _Login:
    """What a worker must know to reach Neo4j, and to see all that the coordinator has seen."""

    address: Address
    bookmarks: list[str]

    def open(self) -> Database:
        return Database.open(self.address, after=self.bookmarks)


@contextmanager
def select(database: Database, config: Config, progress: Progress) -> Iterator[Selected]:
    """Have the workers read a selection, and keep it until its weights are written."""
    address, selection = _check(database, config), config.selection
    selection.check_against(database, [*config.node_columns, *config.options.edge_columns])
    with connect(str(config.options.scheduler), progress) as cluster, ExitStack() as unfinished:
        progress("reading", 0, None)
        nodes = read_nodes(database, selection, config.node_columns)
        internal = cluster.share(nodes.internal)
        spread = _read(
            cluster, database, config, _Login(address, database.bookmarks), nodes, internal
        )

        def fit(start: Start | None) -> Fit:
            result = unfinished.enter_context(spread.fitted(start))
            return result if config.write else spread.collected(result)

        outline, sift = spread.outline, partial(_sift, spread, database, address, internal)

        def digest() -> str:
            each = cluster.map(_digest_piece, [(piece,) for piece in spread.layout.pieces])
            return digests.input_digest(outline, cluster.gather(each, "reading"))

        yield Selected(nodes, outline.n_edges, fit, digest, lambda fit: partial(sift, fit))


def _check(database: Database, config: Config) -> Address:
    check_options(config.options)
    if config.write and "traffic_property" in config.arguments:
        raise InputError("traffic_property needs all edges in one process. Drop it, or scheduler.")
    if config.steps or not isinstance(config.visits, str | None):
        raise InputError(
            "Dask's workers read only stored relationships and a stored count. Fit this selection "
            "without a scheduler."
        )
    if config.atomic and config.write:
        raise InputError(
            "atomic=True cannot use a scheduler: each worker writes in transactions of its own. "
            "Leave atomic or scheduler out."
        )
    if database.address is None:
        raise InputError(
            "The workers must log in to Neo4j themselves, and a driver does not tell its login. "
            "To use a scheduler, open the client with rpr.connect(uri, auth)."
        )
    return database.address


def _read(
    cluster: Cluster,
    database: Database,
    config: Config,
    login: _Login,
    nodes: Nodes,
    internal: Future,
) -> SpreadGraph:
    count = len(nodes.internal)
    batch = nodes_a_batch(database, config.selection, count)
    batches = min(max(edges_a_task(cluster) // _EDGES_A_BATCH, 1), _MOST_BATCHES_A_PART)
    size = max(min(batch * batches, -(-count // len(cluster.workers()))), 1)
    calls = [
        (login, config.selection, config.options.edge_columns, internal, slice(*span), batch)
        for span in spans(count, size)
    ]
    source = Source(nodes.ids, nodes.data, cluster.map(_read_part, calls))
    cluster.wait(source.parts, "reading")
    if not count or not (census := take_census(cluster, source)).n_edges:
        raise no_relationships(config.selection, count)
    for name, column in nodes.data.items():
        if pd.isna(column).all():
            raise config.selection.lacks(database, name, "node")
    written = (
        partial(_read_weights, database, login.address, config.model) if config.write else None
    )
    visits = cast(str | None, config.visits)  # Any other has been refused.
    return SpreadGraph(cluster, source, census, visits, config.options, written)


def _sift(
    spread: SpreadGraph,
    database: Database,
    address: Address,
    internal: Future,
    fit: Fit,
    sieve: Sieve | None,
) -> Sifted:
    cluster, layout, degrees = spread.cluster, spread.layout, spread.outline.out_degree
    pieces = [
        (internal, layout.pieces[i], layout.rows(i), weights)
        for i, weights in enumerate(spread.weights(fit))
    ]
    moved = np.ones(len(degrees), bool)
    if sieve:
        login, shared = _Login(address, database.bookmarks), cluster.share(sieve)
        looks = cluster.map(_sift_piece, [(login, shared, *piece) for piece in pieces])
        for i, found in enumerate(cluster.gather(looks, "writing")):
            moved[layout.rows(i)] = found

    def write(writer: Writer) -> list[Batch]:
        login = _Login(address, database.bookmarks)
        calls = [(login, writer.job, moved[layout.rows(i)], *p) for i, p in enumerate(pieces)]
        for bookmarks in cluster.gather(cluster.map(_write_piece, calls), "writing"):
            database.follow(bookmarks)
        return []

    return Sifted(int(moved.sum()), int(degrees[moved].sum()), write)


def _read_weights(coordinator: Database, address: Address, model: str) -> pd.DataFrame:
    """On a connection of its own, since the client may have been closed by now."""
    with _Login(address, coordinator.bookmarks).open() as database:
        graph = read_model(database, model).graph
    return graph.edge_frame({"p_uv": graph.edge_data["p_uv"]})


def _read_part(
    login: _Login, selection: Selection, columns: list[str], internal: Ints, rows: slice, batch: int
) -> Table:
    def read(span: tuple[int, int]) -> Table:
        edges = read_block(database, selection, internal[rows][slice(*span)], columns)
        edges = edges[positions(internal, edges.targets) >= 0]
        return {
            "source": positions(internal, edges.sources),
            "target": positions(internal, edges.targets),
            "relationship": edges.relationships,
            "against": edges.against,
        } | ({"prior": edges.data[columns[0]]} if columns else {})

    with login.open() as database:
        return join(list(overlapped(read, spans(rows.stop - rows.start, batch))))


def _digest_piece(piece: Table) -> str:
    return digests.digest(piece)


def _sift_piece(login: _Login, sieve: Sieve, *piece: Any) -> Mask:
    with login.open() as database:
        return _new_weights(*piece).moved(database, sieve)


def _write_piece(login: _Login, job: Assignment, moved: Mask, *piece: Any) -> list[str]:
    """Safe to repeat, as Dask does if the worker dies. Returns the bookmarks."""
    with login.open() as database:
        writer = Writer(database, job)
        for _ in commit_each(writer, weight_batches(_new_weights(*piece), moved, writer)):
            pass
        return database.bookmarks


def _new_weights(internal: Ints, piece: Table, rows: slice, weights: Floats) -> NewWeights:
    indptr = np.searchsorted(piece["source"], np.arange(rows.start, rows.stop + 1))

    def edges(start: int, stop: int) -> Edges:
        some = {name: column[indptr[start] : indptr[stop]] for name, column in piece.items()}
        sources, targets = internal[some["source"]], internal[some["target"]]
        return Edges(some["relationship"], sources, targets, some["against"], {})

    return NewWeights(internal, rows, indptr, edges, weights)
