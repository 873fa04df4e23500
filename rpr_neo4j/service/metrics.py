"""Prometheus metrics: of this process's requests, and of the queue and models that all share."""

import time
from collections import Counter as Tally
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.fits import records
from rpr_neo4j.errors import Error

_OF_LAST_FIT = {
    "finished_at": ("fitted_timestamp_seconds", "When the model's last whole fit ended."),
    "divergence": ("divergence", "KL(share‖pi) of that fit."),
    "converged": ("converged", "Whether that fit converged."),
    "edges": ("edges", "The edges of that fit."),
    "read_seconds": ("read_seconds", "How long that fit read."),
    "fit_seconds": ("fit_seconds", "How long that fit solved."),
    "write_seconds": ("write_seconds", "How long that fit wrote."),
}


class Metrics:
    """The metrics of one service."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._own = CollectorRegistry()
        ProcessCollector(registry=self._own)
        self._requests = Counter(
            "rpr_http_requests", "Requests answered.", ["route", "status"], registry=self._own
        )
        self._seconds = Histogram(
            "rpr_http_request_seconds", "The time to answer.", ["route"], registry=self._own
        )

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def exposition(self, up: Mapping[str, bool]) -> bytes:
        """All metrics as text. Those that are read from Neo4j are absent while it is down."""
        fits = None
        with suppress(Error):
            fits = records.listed(self._database) if up["neo4j"] else None
        return generate_latest(self._own) + generate_latest(_State(up, fits))


class Timing:
    """Middleware that observes each request under its route's pattern, so labels stay few."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status = time.perf_counter(), 500

        async def watched(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, watched)
        finally:
            route = getattr(scope.get("route"), "path_format", "other")
            self._metrics.observe(route, status, time.perf_counter() - began)


class _State(Collector):
    def __init__(self, up: Mapping[str, bool], fits: list[Row] | None) -> None:
        self._up = up
        self._fits = fits

    def collect(self) -> Iterator[Metric]:
        yield _gauge("rpr_up", "Whether a part of the service works.", "part", self._up)
        if self._fits is None:
            return
        tally = Tally(str(fit["status"]) for fit in self._fits)
        counts = {status: tally[status] for status in ("queued", *records.ACTIVE, *records.ENDED)}
        yield _gauge("rpr_fits", "Fits on record.", "status", counts)
        last = {str(fit["model"]): fit for fit in reversed(self._fits) if fit["status"] == "done"}
        for field, (name, meaning) in _OF_LAST_FIT.items():
            values = {model: fit[field] for model, fit in last.items()}
            yield _gauge(f"rpr_model_{name}", meaning, "model", values)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, object]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        number = value.timestamp() if isinstance(value, datetime) else value
        if isinstance(number, int | float):
            gauge.add_metric([key], float(number))
    return gauge
