"""Whether models are stale, for callers that poll: a large model is checked only now and then."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.staleness import UNKNOWN, staleness

SIZE_A_SECOND = 50_000
"""An answer stands for a whole second for each so many nodes and edges."""

WAIT_SECONDS = 2.0


@dataclass
class _Check:
    fit: tuple[str | None, bool]
    earlier: Row
    result: Future[Row] | None = None
    good_until: float = float("inf")

    @property
    def answer(self) -> Row:
        if self.result is None or not self.result.done() or self.result.cancelled():
            return self.earlier
        return UNKNOWN if self.result.exception() else self.result.result()


class StaleWatch:
    """Checks one model at a time, apart from the requests."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._checks: dict[str, _Check] = {}
        self._lock = threading.Lock()
        self._thread = ThreadPoolExecutor(1, "rpr-stale")

    def find(self, model: Model) -> Row:
        """The model's staleness. If a large one's takes long, the last that is known."""
        database = self._database
        size = _size(database, model)
        if size < SIZE_A_SECOND:
            return staleness(database, model)
        with self._lock:
            check, fit = self._checks.get(model.name), (model.fit_id, model.writing)
            if check and check.fit == fit and time.monotonic() < check.good_until:
                return check.answer
            check = _Check(fit, check.answer if check and check.fit == fit else UNKNOWN)
            check.result = self._thread.submit(_run, database, model, check, size // SIZE_A_SECOND)
            self._checks[model.name] = check
        wait([check.result], WAIT_SECONDS)
        return check.answer

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)


def _run(database: Database, model: Model, check: _Check, seconds: int) -> Row:
    try:
        return staleness(database, model)
    finally:
        check.good_until = time.monotonic() + seconds


def _size(database: Database, model: Model) -> int:
    query = "MATCH (f:RprFit {id: $id}) RETURN toIntegerOrNull(f.nodes + f.edges) AS size"
    return sum(row["size"] or 0 for row in database.rows(query, id=model.fit_id))
