"""A selection that has been read and can be fitted, and doing both in this process."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.transfer.subgraph import Nodes, read_selection
from rpr_neo4j.database.writeback.whole_model import Weights, weight_batches
from rpr_neo4j.fitting.in_memory import fit_graph
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.solver.start import Start


class Selected(NamedTuple):
    """What a fit needs of a selection, whether its edges are here or with Dask's workers."""

    nodes: Nodes
    n_edges: int
    fit: Callable[[Start | None], Fit]
    weights: Callable[[Fit], Weights]


Select = Callable[[Database, Config, Progress], AbstractContextManager[Selected]]
"""Reads a selection, and keeps it until its weights are written."""


@contextmanager
def select_here(database: Database, config: Config, progress: Progress) -> Iterator[Selected]:
    """Read the selection into this process."""
    columns = (config.node_columns, config.options.edge_columns)
    subgraph = read_selection(database, config.selection, *columns, progress)
    graph, internal = subgraph.graph, subgraph.nodes.internal

    def fit(start: Start | None) -> Fit:
        return fit_graph(graph, config.visits, config.options, start=start, progress=progress)

    def weights(fit: Fit) -> Weights:
        edges = (internal, graph.indptr, subgraph.edges, solution_of(fit).p)
        return lambda writer: weight_batches(writer, *edges, internal)

    yield Selected(subgraph.nodes, graph.n_edges, fit, weights)
