"""Whether the service can do its work."""

import asyncio
from concurrent.futures import Future, ThreadPoolExecutor

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.errors import Error
from rpr_neo4j.service.worker import Worker

_WAIT_SECONDS = 4.0


class Health:
    """Probes Neo4j on a thread of its own, so that a probe never queues behind queries.

    Callers share the probe that is under way: the route is open to anyone.
    """

    def __init__(self, database: Database, worker: Worker | None) -> None:
        self._database = database
        self._worker = worker
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="rpr-health")
        self._probe: Future[bool] | None = None

    async def parts(self) -> dict[str, bool]:
        """Whether Neo4j answers, and whether the worker is alive if there is one."""
        if self._probe is None or self._probe.done():
            self._probe = self._thread.submit(self._answers)
        answered, _ = await asyncio.wait([asyncio.wrap_future(self._probe)], timeout=_WAIT_SECONDS)
        worker = {"worker": self._worker.alive} if self._worker else {}
        return {"neo4j": any(probe.result() for probe in answered)} | worker

    def close(self) -> None:
        self._thread.shutdown(wait=False)

    def _answers(self) -> bool:
        try:
            self._database.rows("RETURN 1")
        except Error:
            return False
        return True
