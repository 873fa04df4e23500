"""`client.fit` with a scheduler: the workers read their edges from Neo4j, and write their weights.

The coordinator keeps the lease, the records, the nodes and their ranks. Workers write under its
fence. The login travels as an `Address`, which does not show it, in tasks with random names.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.batches import overlapped, spans
from rpr_neo4j.database.connection.leases import Fence
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.fits.running import Selected, read_model
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer.subgraph import (
    Edges,
    Nodes,
    Subgraph,
    no_relationships,
    nodes_a_batch,
    positions,
    read_block,
    read_nodes,
)
from rpr_neo4j.database.writeback.ownership import Stale
from rpr_neo4j.database.writeback.whole_model import write_weights
from rpr_neo4j.distributed.cluster import Cluster, Future, connect
from rpr_neo4j.distributed.layout import Source, edges_a_task, localize_piece, take_census
from rpr_neo4j.distributed.spread import SpreadGraph, check_options
from rpr_neo4j.distributed.tables import Table, join
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.result import Fit
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.graph.csr import Floats, Ints

_EDGES_A_BATCH = 100_000
_MOST_BATCHES_A_PART = 10


@dataclass(frozen=True)
class _Job:
    """What a worker must know to read or write. `key` is the property that the ids came from."""

    address: Address
    selection: Selection
    columns: list[str]
    key: str | None
    weight_properties: tuple[str, ...]


@dataclass(frozen=True)
class _SpreadSubgraph(Subgraph):
    """A selection whose relationships only the workers know."""

    spread: SpreadGraph

    def holds(self, edges: Edges) -> NDArray[np.bool_]:
        cluster, layout = self.spread.cluster, self.spread.layout
        sources = positions(self.nodes.internal, edges.sources)
        owners = np.searchsorted(layout.bounds, sources, side="right") - 1
        asked = np.unique(owners[owners >= 0])
        calls = [(layout.pieces[i], edges.relationships[owners == i]) for i in asked]
        found = np.zeros(len(edges), bool)
        for i, some in zip(
            asked, cluster.gather(cluster.map(_holds, calls), "reading"), strict=True
        ):
            found[owners == i] = some
        return found


@contextmanager
def select(database: Database, config: Config, progress: Progress) -> Iterator[Selected]:
    """Have the workers read a selection, and keep it until its weights are written."""
    address, selection = _check(database, config), config.selection
    selection.check_against(database, [*config.node_columns, *config.options.edge_columns])
    with connect(str(config.options.scheduler), progress) as cluster, ExitStack() as unfinished:
        progress("reading", 0, None)
        nodes = read_nodes(database, selection, config.node_columns)
        columns = config.options.edge_columns
        job = _Job(address, selection, columns, nodes.key, config.weight_properties)
        internal = cluster.share(nodes.internal)
        spread = _read(cluster, database, config, job, nodes, internal)

        def fit(start: Start | None) -> Fit:
            result = unfinished.enter_context(spread.fitted(start))
            return result if config.write else spread.collected(result)

        none = np.empty(0, np.int64)
        subgraph = _SpreadSubgraph(selection, nodes, spread.outline, none, none > 0, spread)
        yield Selected(subgraph, fit, lambda fit: partial(_write_all, subgraph, job, internal, fit))


def _check(database: Database, config: Config) -> Address:
    check_options(config.options)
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
    cluster: Cluster, database: Database, config: Config, job: _Job, nodes: Nodes, internal: Future
) -> SpreadGraph:
    count = len(nodes.internal)
    batch = nodes_a_batch(database, job.selection, count)
    batches = min(max(edges_a_task(cluster) // _EDGES_A_BATCH, 1), _MOST_BATCHES_A_PART)
    size = max(min(batch * batches, -(-count // len(cluster.workers()))), 1)
    calls = [(job, internal, slice(*span), batch) for span in spans(count, size)]
    source = Source(nodes.ids, nodes.data, cluster.map(_read_part, calls))
    cluster.wait(source.parts, "reading")
    if not count or not (census := take_census(cluster, source)).n_edges:
        raise no_relationships(job.selection, count)
    for name, column in nodes.data.items():
        if pd.isna(column).all():
            raise job.selection.lacks(database, name, "node")
    written = partial(_read_weights, job.address, config.model) if config.write else None
    return SpreadGraph(cluster, source, census, config.visits, config.options, written)


def _write_all(
    subgraph: _SpreadSubgraph, job: _Job, internal: Future, fit: Fit, fence: Fence, stale: Stale
) -> None:
    spread, calls = subgraph.spread, []
    sources = positions(subgraph.nodes.internal, stale.edges.sources)
    for i, weights in enumerate(spread.weights(fit)):
        rows = spread.layout.rows(i)
        own = stale.edges[slice(*np.searchsorted(sources, [rows.start, rows.stop]))]
        edges = (spread.layout.pieces[i], rows, weights, Stale(stale.types, own, {}))
        calls.append((job, fence, internal, spread.ids, *edges))
    spread.cluster.wait(spread.cluster.map(_write_piece, calls), "writing")


def _read_weights(address: Address, model: str) -> pd.DataFrame:
    with Database.open(address) as database:
        graph = read_model(database, model).graph
    return graph.edge_frame({"p_uv": graph.edge_data["p_uv"]})


def _read_part(job: _Job, internal: Ints, rows: slice, batch: int) -> Table:
    def read(span: tuple[int, int]) -> Table:
        edges = read_block(database, job.selection, internal[rows][slice(*span)], job.columns)
        edges = edges[positions(internal, edges.targets) >= 0]
        return {
            "source": positions(internal, edges.sources),
            "target": positions(internal, edges.targets),
            "relationship": edges.relationships,
            "against": edges.against,
        } | ({"prior": edges.data[job.columns[0]]} if job.columns else {})

    with Database.open(job.address) as database:
        return join(list(overlapped(read, spans(rows.stop - rows.start, batch))))


def _holds(piece: Table, relationships: Ints) -> NDArray[np.bool_]:
    return np.isin(relationships, piece["relationship"])


def _write_piece(
    job: _Job,
    fence: Fence,
    internal: Ints,
    ids: pd.Index,
    piece: Table,
    rows: slice,
    weights: Floats,
    stale: Stale,
) -> None:
    """Safe to repeat, as Dask does if the worker dies."""
    local = localize_piece(piece, rows, len(ids))
    nodes = Nodes(internal[local.nodes], job.key, ids[local.nodes], {})
    graph = replace(local.graph, ids=nodes.ids)
    subgraph = Subgraph(job.selection, nodes, graph, piece["relationship"], piece["against"])
    with Database.open(job.address) as database:
        write_weights(database, fence, subgraph, job.weight_properties, weights, stale)
