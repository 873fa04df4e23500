"""Leases keep two fits from writing the same properties, and a paused one from writing late."""

import random
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.models.catalog import FORMAT
from rpr_neo4j.errors import CancelledError, ConflictError, DatabaseError

Result = TypeVar("Result")

LEASE_SECONDS = 15.0
BEAT_SECONDS = 1.0
WAIT_SECONDS = 30.0
"""How long a program waits for another fit: long enough to outlast one that has died."""

_MINE = "MATCH (l:RprLease {token: $token})"
_RENEW = "SET l.expiresAt = datetime.realtime() + duration({seconds: $seconds})"


class LeaseLostError(ConflictError):
    """The lease ran out and was taken away, so its holder may write no more."""

    def __init__(self, *details: object) -> None:
        super().__init__(
            f"The fit was out of touch with Neo4j for over {LEASE_SECONDS:.0f} seconds, and lost "
            "the right to write. Run it again."
        )


class BusyError(ConflictError):
    """Another fit holds the model or its properties."""


@dataclass(frozen=True)
class Fence:
    """The proof of a lease. It can be pickled, so that other processes write under the same one."""

    token: str
    model: str

    def write(
        self, database: Database, work: Callable[[Transaction], Result], **settings: Any
    ) -> Result:
        """Run `work` in a transaction that commits only while the lease is held."""

        def fenced(tx: Transaction) -> Result:
            result = work(tx)
            # Last, so that writers wait for each other only to commit. The first statement takes
            # the lock; only one that starts after it is sure to see a rival's delete.
            tx.run(f"{_MINE} {_RENEW}", token=self.token, seconds=LEASE_SECONDS).consume()
            if not rows(tx, f"{_MINE} RETURN 1", token=self.token):
                raise LeaseLostError
            return result

        return database.write(fenced, metadata={"rprLease": self.token}, **settings)

    def change_weights(self, database: Database, work: Callable[[Transaction], Result]) -> Result:
        """As `write`, and tell the plugin that its copy of the weights is out of date."""

        def revised(tx: Transaction) -> Result:
            result = work(tx)
            query = "MATCH (m:RprModel {name: $name}) SET m.revision = randomUUID()"
            tx.run(query, name=self.model).consume()
            return result

        return self.write(database, revised)


class Lease:
    """The right to change a model, kept alive by a thread that also publishes the fit's progress.

    Args:
        wait: The seconds to wait for a rival, for the model on entry and then in `cover`.
        progress: Hears all that is passed to `report`.
    """

    def __init__(
        self,
        database: Database,
        model: str,
        *,
        fit_id: str | None = None,
        wait: float = WAIT_SECONDS,
        progress: Progress = silent,
    ) -> None:
        self.database = database
        self.fence = Fence(str(uuid.uuid4()), model)
        self.fit_id = fit_id
        self.wait = wait
        self._progress = progress
        self._held: list[str] = []
        self._news: dict[str, Any] = {}
        self._verdict: Exception | None = None
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, name="rpr-lease", daemon=True)

    def __enter__(self) -> Self:
        self.database.write(
            partial(
                self._run,
                "MERGE (l:RprLease {token: $token}) "
                f"SET l.format = {FORMAT}, l.fitId = $fit, l.resources = [] {_RENEW}",
                seconds=LEASE_SECONDS,
            ),
            metadata={"rprLease": self.fence.token},
        )
        self._heart.start()
        try:
            self._take([f"model {self.fence.model}"])
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self._released.set()
        self._heart.join()
        with suppress(DatabaseError):  # It runs out by itself.
            self.database.write(partial(self._run, f"{_MINE} DELETE l"), patience=BEAT_SECONDS)

    def cover(self, weight_properties: Iterable[str], rank_properties: Iterable[str]) -> None:
        """Extend the lease to these properties, wherever they are. Call it once."""
        self._take(
            [f"relationship property {name}" for name in weight_properties]
            + [f"node property {name}" for name in rank_properties]
        )

    def write(self, work: Callable[[Transaction], Result], **settings: Any) -> Result:
        return self.fence.write(self.database, work, **settings)

    def report(self, phase: str, done: int, total: int | None) -> None:
        """A `Progress` that raises once the fit has been cancelled or has lost its lease."""
        self._news = {"phase": phase, "done": int(done), "total": total and int(total)}
        if self._verdict is not None:
            raise self._verdict
        self._progress(phase, done, total)

    def _take(self, resources: list[str]) -> None:
        """Announce the claim and only then look for rivals: of two, one must see the other."""
        deadline = time.monotonic() + self.wait
        announce = f"{_MINE} SET l.resources = $resources"
        # A rival that has only just announced itself will withdraw, so one look is not enough.
        for attempt in range(1, 2**31):
            revoke_expired(self.database)
            if not (taken := self._taken(resources)):
                self.write(partial(self._run, announce, resources=self._held + resources))
                if not (taken := self._taken(resources)):
                    self._held += resources
                    return
                self.write(partial(self._run, announce, resources=self._held))
            if attempt > 1 and time.monotonic() >= deadline:
                raise BusyError(
                    f"Another fit is at work on the {taken[0]}. Try again when it has ended "
                    "(see `rpr fits`), or queue this one with client.submit."
                )
            self.report("waiting", 0, None)
            time.sleep(random.uniform(0, min(0.05 * attempt, 0.5)))

    def _taken(self, resources: list[str]) -> list[str]:
        query = (
            "MATCH (l:RprLease) WHERE l.token <> $token "
            "UNWIND [r IN $resources WHERE r IN l.resources] AS resource RETURN resource"
        )
        # A write transaction goes to a cluster's leader, which is never behind.
        found = self.database.write(partial(self._run, query, resources=resources))
        return [row["resource"] for row in found]

    def _beat(self) -> None:
        query = (
            "MATCH (f:RprFit {id: $fit}) WHERE f.status IN ['running', 'writing', 'cancelled'] "
            "SET f += CASE f.status WHEN 'cancelled' THEN {} ELSE $news END "
            "RETURN f.status AS status"
        )
        while not self._released.wait(BEAT_SECONDS):
            try:
                found = self.write(partial(self._run, query, news=self._news), patience=0)
                if any(row["status"] == "cancelled" for row in found):
                    self._verdict = CancelledError("The fit was cancelled.")
            except LeaseLostError as error:
                self._verdict = error
                return
            except DatabaseError:
                continue  # The next beat tries again.

    def _run(self, query: str, tx: Transaction, **parameters: Any) -> list[dict[str, Any]]:
        return rows(tx, query, token=self.fence.token, fit=self.fit_id, **parameters)


def revoke_expired(database: Database) -> None:
    """Delete the leases that have run out, which fences their holders off for good."""
    expired = "MATCH (l:RprLease) WHERE NOT coalesce(l.expiresAt > datetime.realtime(), false)"
    if not (
        tokens := [row["token"] for row in database.rows(f"{expired} RETURN l.token AS token")]
    ):
        return
    _end_transactions(database, tokens)

    def revoke(tx: Transaction) -> None:
        tx.run(f"{expired} SET l.format = l.format").consume()  # Locks it against a late renewal.
        tx.run(f"{expired} DELETE l").consume()

    database.write(revoke, timeout=LEASE_SECONDS)


def _end_transactions(database: Database, tokens: list[str]) -> None:
    """A paused holder may sit on locks. Ending another user's transactions needs a privilege."""
    with suppress(DatabaseError):
        found = database.change(
            "SHOW TRANSACTIONS YIELD transactionId, metaData "
            "WHERE metaData.rprLease IN $tokens RETURN transactionId",
            tokens=tokens,
        )
        if found:
            database.change("TERMINATE TRANSACTIONS $ids", ids=[r["transactionId"] for r in found])
