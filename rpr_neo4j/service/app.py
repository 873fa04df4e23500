"""The HTTP application: the routes and the page, behind the guard."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing, nullcontext
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI
from fastapi.responses import FileResponse
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from rpr_neo4j import __version__
from rpr_neo4j.client import Client, database_of
from rpr_neo4j.service.analyses import Analyses
from rpr_neo4j.service.context import Context, impatient
from rpr_neo4j.service.guard import Guard
from rpr_neo4j.service.health import Health
from rpr_neo4j.service.metrics import Metrics, Timing
from rpr_neo4j.service.responses import answer_errors
from rpr_neo4j.service.routes import fits, models, operations, queries, traffic
from rpr_neo4j.service.schemas import Problem
from rpr_neo4j.service.stale_watch import StaleWatch
from rpr_neo4j.service.walk_batches import WalkBatches
from rpr_neo4j.service.worker import Worker
from rpr_neo4j.service.worker_process import WorkerProcess

_PAGE = Path(__file__).with_name("page")

# This only describes the guard in OpenAPI.
_GUARDED: dict[str, Any] = {
    "dependencies": [Depends(HTTPBearer(scheme_name="token", auto_error=False))],
    "responses": {kind: {"model": Problem} for kind in ("4XX", "5XX")},
}


def create_app(
    client: Client,
    token: str,
    worker: Worker | WorkerProcess | None = None,
    *,
    allow_queries: bool = False,
) -> FastAPI:
    """The service on a client that stays the caller's. It starts and stops the worker."""
    quick = impatient(client)
    context = Context(
        quick,
        Analyses(database_of(client), allow_queries),
        Health(database_of(quick), worker),
        Metrics(database_of(quick)),
        StaleWatch(database_of(quick)),
        WalkBatches(database_of(quick)),
        allow_queries,
    )

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with (
            worker or nullcontext(),
            closing(context.analyses),
            closing(context.health),
            closing(context.stale_watch),
            closing(context.walks),
        ):
            yield

    app = FastAPI(
        title="rpr-neo4j",
        summary="Fit transition probabilities in Neo4j, and query them.",
        version=__version__,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
        docs_url=None,  # FastAPI's viewers load their scripts from other hosts.
        redoc_url=None,
    )
    app.state.context = context
    app.include_router(operations.open_router)
    for router in (fits.router, queries.router, models.router, traffic.router, operations.router):
        app.include_router(router, **_GUARDED)
    _add_page(app)
    answer_errors(app)
    app.add_middleware(Guard, token=token)
    app.add_middleware(Timing, metrics=context.metrics)
    return app


def _add_page(app: FastAPI) -> None:
    # Windows may list it as text, and so break modules.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=_PAGE))

    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")
