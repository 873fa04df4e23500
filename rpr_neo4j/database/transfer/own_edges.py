"""A graph whose edges are sums of steps, and so are not stored until a model writes them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.definition import Selection, check_label
from rpr_neo4j.database.selection.schema import relationship_count
from rpr_neo4j.database.selection.steps import Steps
from rpr_neo4j.database.transfer.aggregation import COUNT, WEIGHT, read_route, summed
from rpr_neo4j.database.transfer.projection import read_projection
from rpr_neo4j.database.transfer.subgraph import (
    Nodes,
    as_graph,
    check_present,
    node_ids,
    read_nodes,
)
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.graph.csr import Graph


@dataclass(frozen=True)
class Summed:
    """`selection` is what will be stored. `read` counts the relationships that it came from."""

    selection: Selection
    nodes: Nodes
    graph: Graph
    read: int


def read_steps(
    database: Database,
    selection: Selection,
    steps: Steps,
    node_properties: Sequence[str],
    sums: Sequence[str],
    means: Sequence[str],
    progress: Progress,
) -> Summed:
    """The graph has the columns COUNT and WEIGHT, and those properties of the steps."""
    properties = list(dict.fromkeys([*sums, *means]))
    selection.check_against(database, node_properties)
    for label in dict.fromkeys(label for route in steps.routes for label in route.between):
        check_label(database, label)
    progress("reading", 0, None)
    [stored] = database.rows(f"RETURN {relationship_count(selection.types)} AS count")
    if steps.query:
        selection, nodes, table = _projected(
            database, selection, steps.query, node_properties, properties, progress
        )
    else:
        nodes = read_nodes(database, selection, node_properties)
        table = pd.concat(
            read_route(database, selection, route, nodes.internal, properties, progress)
            for route in steps.routes
        )
    table = summed(table, both_ways=steps.both_ways)
    if table.empty:
        raise InputError(
            f"No step joins any of the {counted(len(nodes.ids), 'selected node')}. Give the labels "
            "of both ends, and check where and the directions."
        )
    data = {name: table[name].to_numpy(float) for name in (COUNT, WEIGHT)}
    for i, name in enumerate(properties):
        data[name] = table[f"p{i}"].to_numpy(float) / (data[COUNT] if name in means else 1)
        if np.isnan(data[name]).all():
            raise InputError(f"No step has a number as {name!r}. Check its spelling.")
    check_present(database, selection, "node", nodes.data)
    graph = as_graph(nodes, table["source"].to_numpy(), table["target"].to_numpy(), data)
    on_ends = tuple(c for c in selection.conditions("n") if c.scope in (None, *selection.labels))
    written = replace(selection, types=(steps.written_type,), where=on_ends, undirected=False)
    return Summed(written, nodes, graph, stored["count"])


def _projected(
    database: Database,
    selection: Selection,
    query: str,
    node_properties: Sequence[str],
    properties: Sequence[str],
    progress: Progress,
) -> tuple[Selection, Nodes, pd.DataFrame]:
    """Without a label, the nodes are those that the query returns."""
    projection, internal = read_projection(database, query, properties, progress), None
    if not selection.labels:
        if projection.internal is None or not projection.labels:
            raise InputError(
                "The query returns keys, not nodes. Return the nodes, or give label and key too."
            )
        selection = replace(selection, labels=projection.labels)
        internal = np.intersect1d(node_ids(database, selection), projection.internal)
    nodes = read_nodes(database, selection, node_properties, internal)
    return selection, nodes, projection.between(nodes)
