"""A selection that has been read and can be fitted, and doing both in this process."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.config import Config, traffic_properties
from rpr_neo4j.database.models.digests import input_digest
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.spellings import is_counting
from rpr_neo4j.database.selection.steps import Steps, labels_between
from rpr_neo4j.database.transfer import visits as counting
from rpr_neo4j.database.transfer.aggregation import COUNT, WEIGHT
from rpr_neo4j.database.transfer.own_edges import read_steps
from rpr_neo4j.database.transfer.subgraph import Nodes, read_selection
from rpr_neo4j.database.writeback.new_weights import NewWeights
from rpr_neo4j.database.writeback.owned_relationships import Ends, Relationships
from rpr_neo4j.database.writeback.whole_model import OwnEdges, Weights, sift
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS, Options
from rpr_neo4j.fitting.in_memory import fit_graph
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.graph.count_columns import refuse_nodes
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.traffic.options import LEVEL

NO_QUERIES = (
    "This service runs no fit that has a query, since it would run with the service's rights. "
    "Fit it with `rpr fit` or client.fit, or start the service with `rpr serve --allow-queries`."
)


class Selected(NamedTuple):
    """What a fit needs of a selection, whether its edges are here or with Dask's workers.

    `digest` gives that of the fit's inputs. `stored` is the selection that the model will have, if
    it is not the one that was asked for.
    """

    nodes: Nodes
    n_edges: int
    fit: Callable[[Start | None], Fit]
    digest: Callable[[], str]
    weights: Callable[[Fit], Weights | OwnEdges]
    stored: Selection | None = None


Select = Callable[[Database, Config, Progress], AbstractContextManager[Selected]]
"""Reads a selection, and keeps it until its weights are written."""


@contextmanager
def select_here(database: Database, config: Config, progress: Progress) -> Iterator[Selected]:
    """Read the selection into this process."""
    if config.steps:
        yield _summed(database, config, config.steps, progress)
        return
    columns = (config.node_columns, config.options.edge_columns)
    subgraph = read_selection(database, config.selection, *columns, progress)
    graph, internal = subgraph.graph, subgraph.nodes.internal

    def weights(fit: Fit) -> Weights:
        p, counts = solution_of(fit).p, _stored_traffic(config, fit)
        numbers = np.column_stack([p, *counts.values()]) if counts else p
        new = NewWeights(internal, slice(None), graph.indptr, subgraph.edges, numbers)
        return partial(sift, database, new)

    fit, digest = _fitting(database, config, subgraph.nodes, graph, progress)
    yield Selected(subgraph.nodes, graph.n_edges, fit, digest, weights)


def _stored_traffic(config: Config, fit: Fit) -> dict[str, Floats]:
    """The columns that the model's `traffic_property` asks for, by their names along an edge."""
    if not (names := traffic_properties(config.arguments, config.weight_properties)):
        return {}
    columns = solution_of(fit).traffic.columns(LEVEL.default).values()
    return {along: column for (along, *_), column in zip(names, columns, strict=True)}


def refusing_queries(select: Select) -> Select:
    """For a service. Whoever can write to the database can put a query into a record or a model."""

    def guarded(
        database: Database, config: Config, progress: Progress
    ) -> AbstractContextManager[Selected]:
        if config.steps and config.steps.query:
            raise InputError(NO_QUERIES)
        return select(database, config, progress)

    return guarded


def _only_sums_are_known(arguments: Mapping[str, Any]) -> bool:
    """Whether the visits are counted from the very steps, and so cannot correct their shares."""
    own = [
        {"is": "degree"},
        {"is": "in_degree"},
        *({"count": c} for c in labels_between(arguments)),
    ]
    steers = arguments.keys() & {"goal", "smoothing", "solver"}
    return arguments.get("visits") in own and not steers


def _summed(database: Database, config: Config, steps: Steps, progress: Progress) -> Selected:
    """Where the steps' weights differ, they are the prior unless another is named."""
    options = config.options
    columns = (config.node_columns, options.edge_columns, options.features)
    found = read_steps(database, config.selection, steps, *columns, progress)
    graph, nodes = found.graph, found.nodes
    count, weight = graph.edge_data[COUNT], graph.edge_data[WEIGHT]
    if "prior" not in config.arguments and weight.min() < weight.max():
        given = {name: value for name, value in config.arguments.items() if name in SPECS}
        floor = {"floor": 1} if _only_sums_are_known(config.arguments) else {}
        options = Options.parse(floor | given | {"prior": WEIGHT})
    read = replace(config.selection, labels=found.selection.labels)
    fit, digest = _fitting(
        database, replace(config, options=options, selection=read), nodes, graph, progress
    )

    def weights(fit: Fit) -> OwnEdges:
        ends, name = Ends.of(nodes, read.labels), config.weight_property
        sums = {"count": count.astype(np.int64)} | (
            {"weight": weight} if (weight != count).any() else {}
        )
        properties = {**sums, name: solution_of(fit).p, **_stored_traffic(config, fit)}
        new = Relationships(ends, ends, graph.sources(), graph.indices, properties, [name])
        return OwnEdges(new, found.read, list(sums))

    return Selected(nodes, graph.n_edges, fit, digest, weights, found.selection)


def _fitting(
    database: Database, config: Config, nodes: Nodes, graph: Graph, progress: Progress
) -> tuple[Callable[[Start | None], Fit], Callable[[], str]]:
    """The fit, and the digest of its inputs.

    Where a whole label has no count, its visits are estimated and not taken as zero.
    """
    visits, options = config.visits, config.options
    name = "visits" if isinstance(visits, Mapping) else visits
    if isinstance(visits, Mapping):
        name = "the visits" if name in nodes.data else name
        graph = graph.with_node_data({str(name): _counts(database, config, nodes, graph, visits)})
    may_estimate = options.missing == "error" or (name != visits and options.missing == "zero")
    if name and may_estimate:
        absent = pd.isna(column := graph.node_data[name])
        unknown = counting.on_labels_without(nodes, ~absent)
        if unknown.any() and not unknown.all():
            if options.missing == "zero":
                graph = graph.with_node_data({name: np.where(absent & ~unknown, 0, column)})
            else:
                remedy = "Give them a count, or set missing to 'zero' or 'estimate' (--missing)."
                refuse_nodes(graph, absent & ~unknown, f"{name!r} is missing", remedy)
            options = replace(options, missing="estimate")
    return (
        lambda start: fit_graph(graph, name, options, start=start, progress=progress),
        partial(input_digest, graph, graph.indices, graph.edge_data, options.missing),
    )


def _counts(
    database: Database, config: Config, nodes: Nodes, graph: Graph, visits: Mapping[str, str]
) -> np.ndarray:
    if "is" in visits:
        return counting.degrees(graph, visits["is"], both_ways=config.selection.undirected)
    if is_counting(visits):
        return counting.from_events(database, config.selection, nodes, visits)
    return counting.from_properties(graph, config.selection, nodes, visits)
