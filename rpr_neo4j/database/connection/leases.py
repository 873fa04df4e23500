"""Leases keep fits and loads apart, and keep a paused one from writing late."""

import random
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Self, TypeVar

import numpy as np

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.lock_watch import LEASE_TAG, BlockedError
from rpr_neo4j.database.connection.transactions import Database, Row, Transaction, rows
from rpr_neo4j.database.connection.waiting import listening, tidy_up
from rpr_neo4j.database.stored_format import FORMAT, pack_ids, unpack_ids
from rpr_neo4j.errors import CancelledError, ConflictError, DatabaseError
from rpr_neo4j.graph.csr import Ints

Result = TypeVar("Result")

LEASE_SECONDS = 15.0
BEAT_SECONDS = 1.0
WAIT_SECONDS = 30.0
"""How long a program waits for another fit: long enough to outlast one that has died."""

BLOCKED = "blocked"
"""The phase of a fit that waits for another transaction's lock."""

_MINE = "MATCH (l:RprLease {token: $token})"
_EXPIRED = "NOT coalesce(l.expiresAt > datetime.realtime(), false)"
_RENEW = "SET l.expiresAt = datetime.realtime() + duration({seconds: $seconds})"


class LeaseLostError(ConflictError):
    """The lease ran out and was taken away, so its holder may write no more."""

    def __init__(self, *details: object) -> None:
        super().__init__(
            f"The work was out of touch with Neo4j for over {LEASE_SECONDS:.0f} seconds, and lost "
            "the right to write. Run it again."
        )


class BusyError(ConflictError):
    """Another fit or load holds what this one needs."""


@dataclass(frozen=True)
class Fence:
    """The proof of a lease. It can be pickled, so that other processes write under the same one."""

    token: str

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

        return database.write(fenced, metadata={LEASE_TAG: self.token}, **settings)


class Lease:
    """The right to change something, kept alive by a thread that also publishes a fit's progress.

    Args:
        subject: What is changed, such as "model default".
        wait: The seconds to wait for a rival, for the subject on entry and then in `cover`.
        progress: Hears all that is passed to `report`, and the phase `BLOCKED`.
    """

    def __init__(
        self,
        database: Database,
        subject: str,
        *,
        fit_id: str | None = None,
        wait: float = WAIT_SECONDS,
        progress: Progress = silent,
    ) -> None:
        self.database = database
        self.fence = Fence(str(uuid.uuid4()))
        self.fit_id = fit_id
        self.wait = wait
        self._subject = subject
        self._progress = progress
        self._progress_lock = threading.RLock()
        self._news: dict[str, Any] = {}
        self._verdict: Exception | None = None
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, name="rpr-lease", daemon=True)
        self._entered = ExitStack()

    def __enter__(self) -> Self:
        create = (
            "MERGE (l:RprLease {token: $token}) "
            f"SET l.format = {FORMAT}, l.fitId = $fit, l.resources = [] {_RENEW}"
        )
        with ExitStack() as stack:
            stack.push(self._release)
            stack.enter_context(listening(self._hear))
            self.database.write(partial(self._run, create, seconds=LEASE_SECONDS))
            self._heart.start()
            self._take([], [self._subject], None)
            self._entered = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._entered.__exit__(*error)

    @property
    def message(self) -> str | None:
        """What the fit is waiting for, if anything."""
        return self._news.get("message")

    def cover(self, weight_properties: Iterable[str], rank_property: str, nodes: Ints) -> None:
        """Extend the lease to these properties, on these nodes and between them. Call it once."""
        names = [f"relationship property {name}" for name in weight_properties]
        self._take([self._subject], [*names, f"node property {rank_property}"], nodes)

    def write(self, work: Callable[[Transaction], Result], **settings: Any) -> Result:
        return self.fence.write(self.database, work, **settings)

    def report(self, phase: str, done: int, total: int | None, message: str | None = None) -> None:
        """A `Progress` that raises once the fit has been cancelled or has lost its lease."""
        counts = {"done": int(done), "total": total and int(total)}
        self._news = {"phase": phase, "message": message, **counts}
        if self._verdict is not None:
            raise self._verdict
        with self._progress_lock:
            self._progress(phase, done, total)

    def _hear(self, blocker: str | None) -> None:
        if blocker:
            self.report(BLOCKED, 0, None, f"It is waiting for a lock of {blocker}.")
        elif self._verdict is not None:
            raise self._verdict

    def _release(self, kind: object, cause: BaseException | None, trace: object) -> None:
        """If this fails, the lease runs out by itself."""
        self._released.set()

        def let_go() -> None:
            try:
                delete = partial(self._run, f"{_MINE} DELETE l")
                self.database.write(delete, patience=BEAT_SECONDS, lock_wait=0)
            finally:  # The caller may close the driver next, which no thread must be using.
                if self._heart.is_alive():
                    self._heart.join()

        tidy_up(let_go, cause)

    def _take(self, held: list[str], wanted: list[str], nodes: Ints | None) -> None:
        """Announce the claim and only then look for rivals: of two, one must see the other."""
        deadline = time.monotonic() + self.wait
        announce = partial(self._run, f"{_MINE} SET l.resources = $resources, l.nodes = $nodes")
        packed = None if nodes is None else pack_ids(nodes)
        # A rival that has only just announced itself will withdraw, so one look is not enough.
        for attempt in range(1, 2**31):
            if not (taken := self._taken(wanted, nodes)):
                self.write(partial(announce, resources=held + wanted, nodes=packed))
                if not (taken := self._taken(wanted, nodes)):
                    return
                self.write(partial(announce, resources=held, nodes=None))
            if attempt > 1 and time.monotonic() >= deadline:
                raise BusyError(
                    f"Another fit is at work on the {taken}. Try again when it has ended "
                    "(see `rpr fits`), or queue this one with client.submit."
                )
            self.report("waiting", 0, None)
            time.sleep(random.uniform(0, min(0.05 * attempt, 0.5)))

    def _taken(self, resources: list[str], nodes: Ints | None) -> str | None:
        """One of the resources that a rival holds. A rival whose lease ran out is fenced off."""
        query = (
            "MATCH (l:RprLease) WHERE l.token <> $token "
            "WITH l, [r IN $resources WHERE r IN l.resources][0] AS resource WHERE resource <> '' "
            f"RETURN resource, l.token AS token, l.nodes AS nodes, {_EXPIRED} AS expired"
        )
        # A write transaction goes to a cluster's leader, which is never behind.
        for rival in self.database.write(partial(self._run, query, resources=resources)):
            apart = (
                nodes is not None
                and rival["nodes"] is not None
                and not np.isin(nodes, unpack_ids(rival["nodes"])).any()
            )
            if not (apart or (rival["expired"] and _revoke(self.database, rival["token"]))):
                return str(rival["resource"])
        return None

    def _beat(self) -> None:
        query = (
            "MATCH (f:RprFit {id: $fit}) SET f.id = f.id "  # Lock first, and look afterwards.
            "WITH f WHERE f.status IN ['running', 'writing', 'cancelled'] "
            "SET f += CASE f.status WHEN 'cancelled' THEN {} ELSE $news END "
            "RETURN f.status AS status"
        )
        while not self._released.wait(BEAT_SECONDS):
            try:
                publish = partial(self._run, query, news=self._news)
                found = self.write(publish, patience=0, lock_wait=0)
                if any(row["status"] == "cancelled" for row in found):
                    self._verdict = CancelledError("The fit was cancelled.")
            except LeaseLostError as error:
                self._verdict = error
                return
            except (DatabaseError, BlockedError):
                continue  # The next beat tries again.

    def _run(self, query: str, tx: Transaction, **parameters: Any) -> list[Row]:
        return rows(tx, query, token=self.fence.token, fit=self.fit_id, **parameters)


def revoke_expired(database: Database) -> None:
    """Delete the leases that have run out, which fences their holders off for good."""
    for row in database.rows(f"MATCH (l:RprLease) WHERE {_EXPIRED} RETURN l.token AS token"):
        _revoke(database, row["token"])


def _revoke(database: Database, token: str) -> bool:
    """Whether the lease is gone. It stays if it was renewed meanwhile, or is locked."""

    def revoke(tx: Transaction) -> bool:
        tx.run(f"{_MINE} SET l.token = l.token", token=token).consume()  # Against a late renewal.
        tx.run(f"{_MINE} WHERE {_EXPIRED} DELETE l", token=token).consume()
        return not rows(tx, f"{_MINE} RETURN 1", token=token)

    # A paused holder may sit on locks. Ending another user's transactions needs a privilege.
    with suppress(DatabaseError):
        database.watch.end(LEASE_TAG, [token])
    try:
        return database.write(revoke, lock_wait=0)
    except BlockedError:
        return False
