"""The worker: it runs queued fits one at a time, and keeps the queue in order."""

import logging
import math
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Self

from rpr_neo4j.client import Client, database_of
from rpr_neo4j.database.connection.leases import BusyError, Lease
from rpr_neo4j.database.connection.transactions import Transaction
from rpr_neo4j.database.fits import queue, records, running
from rpr_neo4j.database.models.catalog import FORMAT
from rpr_neo4j.database.models.config import from_properties
from rpr_neo4j.database.models.fit_arguments import check_arguments
from rpr_neo4j.errors import CancelledError, DatabaseError, Error

log = logging.getLogger("rpr_neo4j")

POLL_SECONDS = 0.5
PRUNE_SECONDS = 60.0
STOP_SECONDS = 10.0


class _Stopping(Exception):
    """The worker is shutting down, and gives its job back."""


class Worker:
    """Any number of workers can share a database.

    Args:
        scheduler: The address of a Dask scheduler for all of this worker's fits.

    Example:
        with rpr.connect() as client, Worker(client):
            client.submit(label="Page", relationship="LINK", visits="views").wait()
    """

    def __init__(self, client: Client, scheduler: str | None = None) -> None:
        self._database = database_of(client)
        self._own_arguments = check_arguments({"scheduler": scheduler}, remote=False)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.run, name="rpr-worker", daemon=True)
        self._pruned = -math.inf

    @property
    def alive(self) -> bool:
        """Whether the thread of `start` is running."""
        return self._thread.is_alive()

    def start(self) -> None:
        """Work on a thread."""
        self._thread.start()

    def stop(self) -> None:
        """Stop soon. A fit that is under way goes back into the queue."""
        self._stopping.set()
        if self.alive:
            self._thread.join(STOP_SECONDS)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()

    def run(self) -> None:
        """Work until `stop`. No error ends this, since Neo4j may come back."""
        while not self._stopping.is_set():
            try:
                if not self.run_next():
                    self._stopping.wait(POLL_SECONDS)
            except Exception as error:
                log.warning("The queue is out of reach. %s", error, exc_info=_is_bug(error))
                self._stopping.wait(10 * POLL_SECONDS)

    def run_next(self) -> bool:
        """Tend the queue, and run the oldest fit whose model is free. False if there is none."""
        queue.recover(self._database)
        queue.schedule_refits(self._database)
        if time.monotonic() - self._pruned > PRUNE_SECONDS:
            records.prune(self._database)
            self._pruned = time.monotonic()
        busy = set()
        for stored in queue.waiting(self._database):
            model = str(stored.get("model", "default"))
            if model in busy:
                continue
            lease = Lease(self._database, model, fit_id=stored["id"], wait=0, progress=self._check)
            with suppress(BusyError, _Stopping), lease:
                if lease.write(partial(_claim, stored["id"], model)):
                    self._run(lease, stored)
                return True
            busy.add(model)
        return False

    def _run(self, lease: Lease, stored: Mapping[str, Any]) -> None:
        fit_id, model = stored["id"], lease.fence.model
        log.info("Fit %r of the model %r has started.", fit_id, model)
        lease.wait = math.inf
        try:
            records.refuse_newer(self._database, model)
            arguments = check_arguments(from_properties(stored), remote=True)
            running.run(lease, arguments | self._own_arguments)
        except _Stopping:
            lease.write(lambda tx: records.move(tx, fit_id, records.ACTIVE, "queued"), patience=0)
            log.info("Fit %r is back in the queue.", fit_id)
        except Exception as error:
            level = logging.INFO if isinstance(error, CancelledError) else logging.WARNING
            log.log(level, "Fit %r has stopped. %s", fit_id, error, exc_info=_is_bug(error))
            # After a long outage the record is left without a lease, and so is queued again.
            if not (isinstance(error, DatabaseError) and error.retryable):
                running.fail(lease, error)
        else:
            log.info("Fit %r is done.", fit_id)

    def _check(self, phase: str, done: int, total: int | None) -> None:
        if self._stopping.is_set():
            raise _Stopping


def _claim(fit_id: str, model: str, tx: Transaction) -> bool:
    """Start a queued fit. The lease on its model keeps other workers from doing the same."""
    if not records.move(
        tx, fit_id, ["queued"], "running", model=model, format=FORMAT, submitted=True
    ):
        return False
    tx.run(
        "MATCH (f:RprFit {id: $id, status: 'running'}) "
        "SET f.attempts = coalesce(toIntegerOrNull(f.attempts), 0) + 1",
        id=fit_id,
    ).consume()
    return True


def _is_bug(error: Exception) -> bool:
    return not isinstance(error, Error)
