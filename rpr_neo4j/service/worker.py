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
from rpr_neo4j.database.connection.leases import BLOCKED, BusyError, Lease
from rpr_neo4j.database.connection.lock_watch import BlockedError
from rpr_neo4j.database.connection.transactions import Database, Row, Transaction
from rpr_neo4j.database.connection.waiting import tidy_up
from rpr_neo4j.database.fits import queue, records, running
from rpr_neo4j.database.fits.selected import refusing_queries
from rpr_neo4j.database.models.catalog import refuse_newer
from rpr_neo4j.database.models.config import from_properties
from rpr_neo4j.database.models.fit_arguments import check_arguments
from rpr_neo4j.database.stored_format import FORMAT
from rpr_neo4j.dispatch.neo4j_fit import select
from rpr_neo4j.errors import CancelledError, DatabaseError, Error

log = logging.getLogger("rpr_neo4j")

POLL_SECONDS = 0.5
PRUNE_SECONDS = 60.0
STOP_SECONDS = 10.0
STEP_ASIDE_SECONDS = 2.0
"""How long a fit that waits for an application's lock keeps fits of other models waiting."""


class _GivingBack(Exception):
    """The worker is shutting down, or has better things to do, and gives its job back."""


class Worker:
    """Any number of workers can share a database.

    Args:
        scheduler: The address of a Dask scheduler for all of this worker's fits.
        allow_queries: Whether to run fits that have a Cypher query, with this client's rights.

    Example:
        with rpr.connect() as client, Worker(client):
            client.submit(label="Page", relationship="LINK", visits="views").wait()
    """

    def __init__(
        self, client: Client, scheduler: str | None = None, *, allow_queries: bool = False
    ) -> None:
        self._select = select if allow_queries else refusing_queries(select)
        self._database = database_of(client)
        self._own_arguments = check_arguments({"scheduler": scheduler}, remote=False)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.run, name="rpr-worker", daemon=True)
        self._pruned = -math.inf
        self._failing = False
        self._blocked: dict[str, float] = {}
        """The models whose last fit stepped aside, and when."""

    @property
    def alive(self) -> bool:
        """Whether the thread of `start` is running, and can tend the queue."""
        return self._thread.is_alive() and not self._failing

    def start(self) -> None:
        """Work on a thread."""
        self._thread.start()

    def stop(self) -> None:
        """Stop soon. A fit that is under way goes back into the queue."""
        self._stopping.set()
        if self._thread.is_alive():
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
                self._failing = True
                log.warning("The queue is out of reach. %s", error, exc_info=_is_bug(error))
                self._stopping.wait(4 * POLL_SECONDS)

    def run_next(self) -> bool:
        """Tend the queue, and run the oldest fit whose model is free. False if there is none."""
        queue.recover(self._database)
        queue.schedule_refits(self._database)
        if time.monotonic() - self._pruned > PRUNE_SECONDS:
            records.prune(self._database)
            self._pruned = time.monotonic()
        self._failing = False
        firsts: dict[str, Row] = {}
        for stored in queue.waiting(self._database):
            firsts.setdefault(_model_of(stored), stored)
        for model in sorted(firsts, key=lambda model: self._blocked.get(model, -math.inf)):
            stored = firsts[model]
            check = _Check(self._database, self._stopping, stored)
            lease = Lease(
                self._database, f"model {model}", fit_id=stored["id"], wait=0, progress=check
            )
            with suppress(BusyError, BlockedError, _GivingBack), lease:
                if lease.write(partial(_claim, stored["id"], model), lock_wait=0):
                    self._run(lease, model, stored)
                return True
        return False

    def _run(self, lease: Lease, model: str, stored: Mapping[str, Any]) -> None:
        fit_id = stored["id"]
        log.info("Fit %r of the model %r has started.", fit_id, model)
        lease.wait = math.inf
        self._blocked.pop(model, None)
        try:
            refuse_newer(self._database, model)
            arguments = check_arguments(from_properties(stored), remote=True)
            running.run(lease, model, arguments | self._own_arguments, self._select)
        except _GivingBack:
            self._blocked[model] = time.monotonic()
            move = partial(records.move, fit_id=fit_id, before=records.ACTIVE, status="queued")
            tidy_up(partial(lease.write, partial(move, message=lease.message), patience=0), None)
            log.info("Fit %r is back in the queue.", fit_id)
        except Exception as error:
            level = logging.INFO if isinstance(error, CancelledError) else logging.WARNING
            log.log(level, "Fit %r has stopped. %s", fit_id, error, exc_info=_is_bug(error))
            # After a long outage the record is left without a lease, and so is queued again.
            if not (isinstance(error, DatabaseError) and error.retryable):
                tidy_up(partial(running.fail, lease, error), error)
        else:
            log.info("Fit %r is done.", fit_id)


class _Check:
    """Hears a job's progress, and has it given back at a shutdown, or if it holds up others."""

    def __init__(self, database: Database, stopping: threading.Event, stored: Mapping[str, Any]):
        self._database = database
        self._stopping = stopping
        self._model = _model_of(stored)
        attempts = stored.get("attempts")
        self._is_last = isinstance(attempts, int) and attempts + 1 >= records.MAX_ATTEMPTS
        self._next_look = math.inf

    def __call__(self, phase: str, done: int, total: int | None) -> None:
        if self._stopping.is_set():
            raise _GivingBack
        now = time.monotonic()
        if phase != BLOCKED or self._is_last:
            self._next_look = math.inf
        elif now >= self._next_look:
            self._next_look = now + POLL_SECONDS
            if any(_model_of(stored) != self._model for stored in queue.waiting(self._database)):
                raise _GivingBack
        else:
            self._next_look = min(self._next_look, now + STEP_ASIDE_SECONDS)


def _model_of(stored: Mapping[str, Any]) -> str:
    return str(stored.get("model", "default"))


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
