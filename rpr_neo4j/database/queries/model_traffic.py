"""Read a model's weights whole, and work out its traffic from them. Nothing is written."""

from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models import kept_counts
from rpr_neo4j.database.models.catalog import Model, NotFoundError
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.models.state import load_state
from rpr_neo4j.database.queries.model_graph import read_model
from rpr_neo4j.database.queries.seeds import known_nodes
from rpr_neo4j.database.selection.schema import relationship_count
from rpr_neo4j.database.selection.steps import has_own_edges
from rpr_neo4j.database.transfer.subgraph import Nodes, positions
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.counted import node_counts_of
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.row_sums import row_sums
from rpr_neo4j.traffic.changes import Change
from rpr_neo4j.traffic.edits import edge_rows, id_list
from rpr_neo4j.traffic.estimate import Lesson, Traffic
from rpr_neo4j.traffic.node_counts import NodeCounts
from rpr_neo4j.traffic.what_if import what_if

MOST_RELATIONSHIPS = 20_000_000
_MODELS_KEPT = 2


@dataclass(frozen=True)
class ModelTraffic:
    """A model's traffic, with the way from the database's nodes to its own."""

    model: Model
    nodes: Nodes
    traffic: Traffic

    def position(self, database: Database, element_id: str) -> int:
        found = database.rows("MATCH (n) WHERE elementId(n) = $n RETURN id(n) AS id", n=element_id)
        for at in positions(self.nodes.internal, np.array([row["id"] for row in found], np.int64)):
            if at >= 0:
                return int(at)
        raise NotFoundError(f"That node has left the model {self.model.name!r}. Fit it again.")

    def rows(self, node: int, direction: str, level: float, k: int) -> list[Row]:
        """Those of the query `traffic`."""
        rows = self.traffic.around(node, direction, level).head(k)
        at = rows.index.to_numpy()
        about = {name: self.nodes.about[name][at] for name in self.model.about("n")}
        named = rows.assign(id=self.nodes.keys[at], **about)
        return [
            {str(name): value for name, value in row.items()} for row in named.to_dict("records")
        ]

    def what_if(self, database: Database, remove: Any, add: Any, close: Any) -> Change:
        """A node may be named in any way that a query takes."""
        ids = self.traffic.graph.ids

        def own(names: list[Any]) -> list[Any]:
            others = [name for name in dict.fromkeys(names) if name not in ids]
            found = zip(others, known_nodes(database, self.model, others), strict=True)
            known = {name: ids[self.position(database, node[0])] for name, node in found if node}
            return [known.get(name, name) for name in names]

        def edges(given: Any, name: str) -> pd.DataFrame:
            rows = edge_rows(given, name)
            return rows.assign(**{end: own(rows[end].tolist()) for end in ("source", "target")})

        return what_if(
            self.traffic, edges(remove, "remove"), edges(add, "add"), own(id_list(close))
        )


_known: WeakKeyDictionary[Database, dict[tuple[Any, ...], ModelTraffic]] = WeakKeyDictionary()


def model_traffic(database: Database, model: Model) -> ModelTraffic:
    """Kept for the next question, until the model is fitted or relationships come or go."""
    size = database.rows(f"RETURN {relationship_count(model.selection.types)} AS size")[0]["size"]
    if size > MOST_RELATIONSHIPS:
        raise InputError(
            f"This reads the whole model, and the limit is {MOST_RELATIONSHIPS:,} relationships, "
            f"not {size:,}. Fit it with traffic_property to store the counts, or ask the Fit."
        )
    known, version = _known.get(database, {}), (model.name, model.fit_id, model.writing, size)
    if (found := known.get(version)) is None:
        found = _worked_out(database, model)
        _known[database] = dict([*known.items(), (version, found)][-_MODELS_KEPT:])
    return found


def _worked_out(database: Database, model: Model) -> ModelTraffic:
    observed = None if has_own_edges(model.arguments) else model.arguments.get("observed")
    subgraph = read_model(database, model.name, (), [observed] if observed else [])
    graph, (content, _) = subgraph.graph, load_state(database, model.name, "counts")
    kept = kept_counts.from_bytes(content, graph.ids)
    counts, lesson = kept or (_counts_now(database, model, graph.ids), Lesson())
    weights = graph.edge_data["p_uv"].astype(float)
    totals = np.repeat(row_sums(graph.indptr, weights), graph.out_degree)
    seen = edge_counts(graph, observed, if_missing=None) if observed else None
    traffic = Traffic.of(graph, weights / np.where(totals > 0, totals, 1), counts, lesson, seen)
    return ModelTraffic(model, subgraph.nodes, traffic)


def _counts_now(database: Database, model: Model, ids: pd.Index) -> NodeCounts:
    """For a model that kept none: from the properties that it was fitted to."""
    config = Config.refit(model.name, model.arguments, {})
    graph = read_model(database, model.name, config.node_columns).graph
    if not isinstance(config.visits, str | None) or not graph.ids.equals(ids):
        raise InputError(f"The model {model.name!r} has lost its counts. Fit it again.")
    options = replace(config.options, missing="estimate")
    evidence = read_evidence(graph, config.visits, options)
    return node_counts_of(evidence, np.nan_to_num(evidence.visits), options)
