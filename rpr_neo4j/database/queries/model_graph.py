"""A model's whole graph, with the weights that are stored on it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import need_model
from rpr_neo4j.database.transfer.subgraph import Subgraph, read_selection


def read_model(
    database: Database,
    name: str,
    node_properties: Sequence[str] = (),
    edge_properties: Sequence[str] = (),
    progress: Progress = silent,
) -> Subgraph:
    """A model's selection as it is now, with its weights as the edge column `p_uv`.

    A relationship that was added since the fit has the weight 0.
    """
    model = need_model(database, name)
    properties = list(dict.fromkeys([*edge_properties, *model.weight_properties]))
    subgraph = read_selection(database, model.selection, node_properties, properties, progress)
    along, against = (subgraph.graph.edge_data[model.weight_properties[i]] for i in (0, -1))
    weights = np.nan_to_num(np.where(subgraph.against, against, along))
    return replace(subgraph, graph=subgraph.graph.with_edge_data({"p_uv": weights}))
