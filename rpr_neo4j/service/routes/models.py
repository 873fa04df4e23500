"""Routes that describe models: what the page shows."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.concurrency import run_in_threadpool

from rpr_neo4j.database.models.catalog import need_model
from rpr_neo4j.database.queries import procedures
from rpr_neo4j.database.queries.declarations import MAX_K, MAX_SEEDS
from rpr_neo4j.database.queries.staleness import described_models
from rpr_neo4j.database.suggesting.suggestions import suggestions
from rpr_neo4j.service import analyses, browse, schemas
from rpr_neo4j.service.context import Context, Service
from rpr_neo4j.service.responses import Json
from rpr_neo4j.service.schemas import MODEL_PATH

WAIT_SECONDS = 10.0

router = APIRouter(tags=["models"])

K = Annotated[int, Query(ge=1, le=MAX_K, description="The most rows.")]
_ANALYSIS: dict[str, Any] = {
    "response_model": dict[str, Any],
    "responses": {202: {"model": schemas.Problem, "description": "Under way. Ask again."}},
}


@router.get("/names", response_model=schemas.Names)
def list_names(service: Service) -> Json:
    """Labels, relationship types and node properties that a fit could use."""
    return Json(browse.names(service.database))


@router.get("/suggestions", response_model=list[schemas.Suggestion])
def suggest_fits(service: Service) -> Json:
    """The fits that make sense in this database, as `rpr suggest --json` gives them."""
    return Json(suggestions(service.database))


@router.get("/models", response_model=list[schemas.StoredModel])
def list_models(service: Service) -> Json:
    """The fitted models, and whether each is stale."""
    return Json(described_models(service.database, find=service.stale_watch.find))


@router.get(f"{MODEL_PATH}/nodes", response_model=list[schemas.Node])
def search_nodes(service: Service, model: str, search: str = "", k: K = 10) -> Json:
    """The nodes whose caption or id holds `search`, in any case; or those of highest `pi`."""
    return Json(browse.search(service.database, need_model(service.database, model), search, k))


@router.get(f"{MODEL_PATH}/captions", response_model=list[str])
def node_captions(
    service: Service, model: str, seed: Annotated[list[str], Query(max_length=MAX_SEEDS)]
) -> Json:
    """What people call the node of each `seed`."""
    return Json(browse.captions(service.database, need_model(service.database, model), seed))


@router.get(f"{MODEL_PATH}/sample", response_model=schemas.Sample)
def sample_nodes(service: Service, model: str, k: K = 2000) -> Json:
    """`share` and `pi` of up to `k` nodes: a tenth are the busiest, and the rest are random."""
    return Json(browse.sample(service.database, need_model(service.database, model), k))


@router.get(f"{MODEL_PATH}/neighborhood", response_model=schemas.Neighborhood)
def neighborhood(service: Service, model: str, seed: str, k: K = 10) -> Json:
    """A node, with the edges that carry most traffic to it and away from it."""
    return Json(browse.neighborhood(service.database, need_model(service.database, model), seed, k))


@router.get(f"{MODEL_PATH}/cypher", response_model=schemas.Cypher)
def recommendation_cypher(service: Service, model: str, seed: str, k: K = 10) -> Json:
    """The Cypher that gives a node's recommendations, with the plugin and without."""
    database, call = service.database, None
    if procedures.offered(database, "recommend"):
        call = browse.procedure_call(database, need_model(database, model), seed, k)
    plain = service.client.cypher("recommend", seed, model=model, k=k)
    return Json({"procedure": call, "plain": plain})


@router.get(f"{MODEL_PATH}/structure", **_ANALYSIS)
async def structure(service: Service, model: str) -> Json:
    """The bow-tie, dead ends and traps, as `rpr structure --json` gives them."""
    return await _analysed(service, analyses.STRUCTURE, model)


@router.get(f"{MODEL_PATH}/explain", **_ANALYSIS)
async def explain(service: Service, model: str, remedies: bool = False) -> Json:
    """Why `pi` misses the visits, as `rpr explain --json` gives it. Remedies take many refits."""
    return await _analysed(service, analyses.REMEDIES if remedies else analyses.CAUSES, model)


async def _analysed(service: Context, analysis: analyses.Analysis, name: str) -> Json:
    model = await run_in_threadpool(need_model, service.database, name)
    result = asyncio.wrap_future(await run_in_threadpool(service.analyses.start, analysis, model))
    await asyncio.wait([result], timeout=WAIT_SECONDS)
    if not result.done():
        return Json({"detail": "This is being worked out. Ask again."}, 202, {"Retry-After": "1"})
    if result.exception():
        service.analyses.forget(analysis, model)
    return Json(result.result())
