"""Routes for operators."""

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse

from rpr_neo4j.service.context import Service
from rpr_neo4j.service.responses import Json
from rpr_neo4j.service.schemas import Status

open_router = APIRouter(tags=["operations"])
router = APIRouter(tags=["operations"])


@open_router.get("/health", response_model=Status, responses={503: {"model": Status}})
async def health(service: Service) -> Json:
    """Whether Neo4j answers, the worker works, and no fit is blocked. It needs no token."""
    parts, blocked = await service.health.look()
    if not all(parts.values()):
        return Json({"status": "unavailable"} | parts, 503)
    # Still 200: queries are answered, and a restart would not free the application's lock.
    return Json(
        {"status": "ok"}
        | parts
        | ({"status": "blocked", "blocked_fits": blocked} if blocked else {})
    )


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(service: Service) -> Response:
    """Metrics in Prometheus's text format."""
    parts, _ = await service.health.look()
    text = await run_in_threadpool(service.metrics.exposition, parts)
    return Response(text, media_type="text/plain; version=0.0.4")
