"""Routes that queue, follow and cancel fits."""

from typing import Annotated, Any

from fastapi import APIRouter, Body

from rpr_neo4j.database.fits import records
from rpr_neo4j.database.fits.selected import NO_QUERIES
from rpr_neo4j.errors import ConflictError, InputError
from rpr_neo4j.service.context import Service
from rpr_neo4j.service.fit_schema import fit_schema
from rpr_neo4j.service.responses import Json
from rpr_neo4j.service.schemas import FitRecord

router = APIRouter(prefix="/fits", tags=["fits"])


@router.post(
    "",
    status_code=202,
    response_model=FitRecord,
    openapi_extra={"requestBody": {"content": {"application/json": {"schema": fit_schema()}}}},
)
def submit_fit(service: Service, arguments: Annotated[dict[str, Any], Body()]) -> Json:
    """Queue a fit, with the arguments of `client.fit`.

    With `label` and `relationship` it defines the model anew. Without them it refits
    the model, with any other arguments laid over its own.
    """
    if arguments.get("model") is None:
        arguments.pop("model", None)
    if arguments.get("query") is not None and not service.allow_queries:
        raise InputError(NO_QUERIES)
    job = service.client.submit(**arguments)
    return Json(job.record(), 202, {"Location": f"/fits/{job.id}"})


@router.get("", response_model=list[FitRecord])
def list_fits(service: Service, model: str | None = None) -> Json:
    """The fits of one model or of all, newest first."""
    return Json(records.listed(service.database, model))


@router.get("/{id}", response_model=FitRecord)
def get_fit(service: Service, id: str) -> Json:
    """A fit's status, its progress while it runs, and its quality once it is done."""
    return Json(records.find(service.database, id))


@router.delete("/{id}", response_model=FitRecord)
def cancel_fit(service: Service, id: str) -> Json:
    """Cancel a fit that is queued or running. It writes nothing, and its record stays."""
    job = service.client.job(id)
    if not job.cancel():
        raise ConflictError(
            f"The fit's status is {job.status!r}. Only a queued or running one can be cancelled."
        )
    return Json(job.record())
