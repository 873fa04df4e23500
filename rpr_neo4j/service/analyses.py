"""A model's structure and explanation: worked out one at a time, and kept until its next fit."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.fits import records, running
from rpr_neo4j.database.fits.selected import Select, refusing_queries, select_here
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.model_graph import read_model
from rpr_neo4j.errors import CancelledError, InputError
from rpr_neo4j.explanation.findings import explain
from rpr_neo4j.walks.structure import structure

Summary = dict[str, Any]

_KEPT = 64


@dataclass(frozen=True)
class Analysis:
    """`command` is the way on for a model with more than `max_edges`."""

    run: Callable[[Database, str, Progress, Select], Summary]
    max_edges: int
    command: str


def _structure(database: Database, model: str, progress: Progress, select: Select) -> Summary:
    graph = read_model(database, model, progress=progress).graph
    return structure(graph).summary()


def _explain(
    database: Database, model: str, progress: Progress, select: Select, *, remedies: bool
) -> Summary:
    fit = running.model_fit(database, model, progress, select)
    return explain(fit, remedies=remedies, progress=progress).summary()


STRUCTURE = Analysis(_structure, 20_000_000, "rpr structure")
CAUSES = Analysis(partial(_explain, remedies=False), 5_000_000, "rpr explain --no-remedies")
REMEDIES = Analysis(partial(_explain, remedies=True), 1_000_000, "rpr explain")


class Analyses:
    """Runs analyses on one thread of its own, so that they never hold up other requests."""

    def __init__(self, database: Database, allow_queries: bool = False) -> None:
        self._select = select_here if allow_queries else refusing_queries(select_here)
        self._database = database
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="rpr-analysis")
        self._lock = threading.Lock()
        self._known: dict[tuple[Analysis, str], tuple[str | None, Future[Summary]]] = {}
        self._closed = False

    def start(self, analysis: Analysis, model: Model) -> "Future[Summary]":
        """The summary for the model's last fit: kept, under way, or begun by this call.

        Raises:
            InputError: The model is past the analysis's limit.
        """
        edges = records.find(self._database, str(model.fit_id))["edges"] or 0
        if edges > analysis.max_edges:
            raise InputError(
                f"The model {model.name!r} has {edges:,} edges, and the service works this out "
                f"for up to {analysis.max_edges:,}. `{analysis.command}` has no such limit."
            )
        with self._lock:
            fit_id, result = self._known.pop((analysis, model.name), (None, None))
            if result is None or (fit_id != model.fit_id and result.done()):
                fit_id = model.fit_id
                result = self._thread.submit(
                    analysis.run, self._database, model.name, self._check, self._select
                )
            self._known[analysis, model.name] = (fit_id, result)
            if len(self._known) > _KEPT:
                del self._known[next(iter(self._known))]
            return result

    def forget(self, analysis: Analysis, model: Model) -> None:
        """Drop a result, so that one that failed is tried again."""
        with self._lock:
            self._known.pop((analysis, model.name), None)

    def close(self) -> None:
        self._closed = True
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _check(self, phase: str, done: int, total: int | None) -> None:
        if self._closed:
            raise CancelledError("The service is stopping.")
