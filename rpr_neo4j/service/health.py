"""Whether the service can do its work."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor

from rpr_neo4j.database.connection.leases import BLOCKED
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.errors import Error
from rpr_neo4j.service.worker import Worker
from rpr_neo4j.service.worker_process import WorkerProcess

_WAIT_SECONDS = 4.0


class Health:
    """Probes Neo4j on a thread of its own, so that a probe never queues behind queries.

    Callers share the probe that is under way: the route is open to anyone.
    """

    def __init__(self, database: Database, worker: Worker | WorkerProcess | None) -> None:
        self._database = database
        self._worker = worker
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="rpr-health")
        self._probe: Future[int | None] | None = None

    async def look(self) -> tuple[dict[str, bool], int]:
        """Whether Neo4j answers and the worker, if any, works; and how many fits are blocked."""
        if self._probe is None or self._probe.done():
            self._probe = self._thread.submit(self._blocked_fits)
        answered, _ = await asyncio.wait([asyncio.wrap_future(self._probe)], timeout=_WAIT_SECONDS)
        blocked = answered.pop().result() if answered else None
        worker = {"worker": self._worker.alive} if self._worker else {}
        return {"neo4j": blocked is not None} | worker, blocked or 0

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def _blocked_fits(self) -> int | None:
        """Whoever runs them. None if Neo4j does not answer."""
        query = (
            "MATCH (l:RprLease) WHERE l.expiresAt > datetime.realtime() "
            "MATCH (f:RprFit {id: l.fitId, phase: $phase}) RETURN count(f) AS count"
        )
        try:
            return int(self._database.rows(query, phase=BLOCKED)[0]["count"])
        except Error:
            return None
