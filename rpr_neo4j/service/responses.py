"""Answers as strict JSON, and errors as a status with one `detail` in plain words."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from rpr_neo4j.common.json_values import for_json
from rpr_neo4j.database.connection.refusals import ForbiddenError
from rpr_neo4j.database.fits.queue import QueueFullError
from rpr_neo4j.database.models.catalog import NotFoundError
from rpr_neo4j.errors import ConflictError, DatabaseError, Error, InputError
from rpr_neo4j.service.context import TooSlowError

_STATUSES: dict[type, int] = {
    ForbiddenError: 403,
    NotFoundError: 404,
    ConflictError: 409,
    InputError: 422,
    QueueFullError: 429,
    DatabaseError: 502,
    TooSlowError: 504,
    Error: 500,
}
_STRICT = json.JSONEncoder(allow_nan=False, separators=(",", ":"))


class Json(JSONResponse):
    def render(self, content: Any) -> bytes:
        return json.dumps(for_json(content), separators=(",", ":")).encode()


class Rows(Json):
    """For a query's rows, which seldom hold anything but text and finite numbers."""

    def render(self, content: Any) -> bytes:
        try:
            return _STRICT.encode(content).encode()
        except (TypeError, ValueError):
            return super().render(content)


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Json:
    return Json({"detail": detail}, status, headers)


def answer_errors(app: FastAPI) -> None:
    """Give every error the same form."""

    @app.exception_handler(Error)
    async def ours(request: Request, error: Error) -> Json:
        status = next(_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES)
        if isinstance(error, DatabaseError) and error.retryable:
            status = 503
        return problem(status, str(error), {"Retry-After": "5"} if status in (429, 503) else None)

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Json:
        return problem(422, " ".join(dict.fromkeys(map(_sentence, error.errors()[:3]))))

    @app.exception_handler(Exception)
    async def bug(request: Request, error: Exception) -> Json:
        return problem(500, "The service failed. Its log has the details.")


def _sentence(fault: Mapping[str, Any]) -> str:
    place, *names = fault["loc"]
    if place == "body":
        return "The body must be a JSON object, sent with Content-Type: application/json."
    said = fault["msg"].removeprefix("Value error, ")
    return f"{names[0]}: {said}." if names else said
