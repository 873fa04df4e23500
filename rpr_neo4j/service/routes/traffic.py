"""Routes about a model's traffic as a whole. That of one node is a declared query."""

from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, ConfigDict, Field

from rpr_neo4j.database.models.catalog import need_model
from rpr_neo4j.database.queries.declarations import MAX_K, MAX_SEEDS
from rpr_neo4j.database.queries.model_traffic import model_traffic
from rpr_neo4j.database.queries.seeds import find_nodes
from rpr_neo4j.service.context import Service
from rpr_neo4j.service.responses import Json
from rpr_neo4j.service.routes.models import K
from rpr_neo4j.service.schemas import MODEL_PATH, Id
from rpr_neo4j.traffic.options import BUDGET, LEVEL, UNIT
from rpr_neo4j.traffic.pictures.node_view import NodeView
from rpr_neo4j.traffic.words import name_of, trust

router = APIRouter(prefix=MODEL_PATH, tags=["traffic"])

Level = Annotated[float, Query(description=LEVEL.help)]


class Edits(BaseModel):
    """Edges are pairs of ids."""

    model_config = ConfigDict(extra="forbid")

    remove: list[tuple[Id, Id]] = Field([], max_length=MAX_SEEDS)
    add: list[tuple[Id, Id]] = Field([], max_length=MAX_SEEDS)
    close: list[Id] = Field([], max_length=MAX_SEEDS)
    k: int = Field(10, ge=1, le=MAX_K, description="The most rows of each kind.")


@router.post("/what-if", response_model=dict[str, Any])
def what_if(service: Service, model: str, edits: Edits) -> Json:
    """The largest changes of visits and traffic after these edits. Nothing is written."""
    change = service.client.what_if(**edits.model_dump(exclude={"k"}), model=model)
    return Json(change.summary(edits.k))


@router.get("/compare", response_model=dict[str, Any])
def compare(
    service: Service, model: str, later: str, level: Level = LEVEL.default, k: K = 10
) -> Json:
    """The largest changes from this model to a `later` one. Those beyond the ranges come first."""
    return Json(service.client.compare(model, later, level=level).summary(k))


@router.get("/count-next", response_model=list[dict[str, Any]])
def count_next(
    service: Service, model: str, budget: int = BUDGET.default, unit: str = UNIT.default
) -> Json:
    """The edges or the nodes whose true counts would cut the error most."""
    return Json(service.client.count_next(budget, unit=unit, model=model).to_dict("records"))


@router.get("/pictures", response_model=dict[str, Any])
def pictures(service: Service, model: str, seed: str, level: Level = LEVEL.default) -> Json:
    """A node's Sankey diagram and map, as lists of tag, attributes and children."""
    database = service.database
    stored = need_model(database, model)
    [(element_id, _)] = find_nodes(database, stored, [seed], "seed")
    found = model_traffic(database, stored)
    traffic, node = found.traffic, found.position(database, element_id)
    view, graph = NodeView.of(traffic, node, level), traffic.graph
    edges = [
        [{"id": str(graph.ids[end]), "caption": name_of(graph, end)} for end in edge]
        for edge in view.edges
    ]
    about = {"caption": name_of(graph, node), "visits": float(traffic.nodes.visits[node])}
    return Json(view._asdict() | about | {"edges": edges, "trust": trust(traffic)})
