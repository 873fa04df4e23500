"""Make our transactions give way to an application's.

Neo4j cannot try a lock without waiting for it, and a transaction that waits keeps all the locks
that it has. So a thread watches ours, and ends one that is blocked. Its caller then waits for the
blocker with no transaction open.

A change of the schema waits for every open transaction that has written to its label, and holds up
new ones meanwhile. Neo4j shows it as running, so it counts as blocked once it stands still.
"""

import math
import re
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from rpr_neo4j.database.connection.waiting import pause
from rpr_neo4j.errors import ConflictError, DatabaseError

GRACE_SECONDS = 0.25
"""How long a transaction may wait for an application's lock."""

LEASE_TAG = "rprLease"
"""The key in a transaction's metadata for the token of the lease that it writes under."""

_GRACE_AMONG_OURS_SECONDS = 3.0
_STANDSTILL_SECONDS = 0.75
"""What a change of the schema gets on top of the grace, since its wait can only be inferred."""

_UNSURE_SECONDS = 3.0
_LOOK_SECONDS = 0.2
_LAST_LOOK_SECONDS = 1.0
_LINGER_LOOKS = 10
_SETTLE_SECONDS = 30.0
_TAG = "rprAttempt"
_SHOW = (
    "SHOW TRANSACTIONS YIELD transactionId, status, metaData, resourceInformation, username, "
    "clientAddress, elapsedTime, estimatedUsedHeapMemory, activeLockCount"
)
_POPULATING = "SHOW INDEXES YIELD name, state WHERE name = $name AND state = 'POPULATING'"

Ask = Callable[[str, dict[str, Any]], list[dict[str, Any]]]
"""Runs a statement once, on the server that takes the writes."""


class BlockedError(ConflictError):
    """Another transaction holds a lock for longer than we wait."""


@dataclass(frozen=True)
class Blocker:
    """A transaction that holds a lock.

    It is not `visible` to a user who lacks the privilege, and not `certain` if it was inferred.
    It is `ours` if it is part of any fit, load or removal.
    """

    id: str
    description: str
    visible: bool
    certain: bool = True
    ours: bool = False


@dataclass
class Attempt:
    """One transaction of ours. `blocker` is set before the watch ends it.

    Attributes:
        index: The index that it creates or drops, if it changes the schema.
        began: When its statement began, or an earlier one. It has waited no longer than that.
        still_since: When such a change was first seen to stand still.
    """

    grace: float
    index: str | None = None
    still_since: float | None = None
    tag: str = field(default_factory=lambda: uuid.uuid4().hex)
    began: float = field(default_factory=time.monotonic)
    blocker: Blocker | None = None

    @property
    def metadata(self) -> dict[str, str]:
        return {_TAG: self.tag}


_watched: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


def next_statement() -> None:
    """Say that this thread's transaction has got on. A look at a large one is costly for Neo4j."""
    if attempt := _watched.get():
        attempt.began = time.monotonic()


class LockWatch:
    """The watch over one database. Its thread runs only while there is something to watch."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._open: dict[str, Attempt] = {}
        self._lock = threading.Lock()
        self._running = False
        self._resting = threading.Event()
        self._resting.set()

    @contextmanager
    def watching(self, attempt: Attempt) -> Iterator[None]:
        with self._lock:
            self._open[attempt.tag] = attempt
            if not self._running:
                self._running = True
                threading.Thread(target=self._watch, name="rpr-watch", daemon=True).start()
        outer = _watched.set(attempt)
        try:
            yield
        finally:
            _watched.reset(outer)
            with self._lock:
                del self._open[attempt.tag]
                is_last = not self._open
            if is_last:  # The caller may close the driver next, which no thread must be using.
                self._resting.wait(_LAST_LOOK_SECONDS)

    def outwait(self, blocker: Blocker, deadline: float) -> None:
        """Wait until the blocker has ended; for a few seconds only, if that cannot be known."""
        enough = time.monotonic() + (math.inf if blocker.certain else _UNSURE_SECONDS)
        while (left := deadline - time.monotonic()) > 0:
            seconds = _LOOK_SECONDS if blocker.visible else _UNSURE_SECONDS
            pause(min(seconds, left), blocker.description)
            ended = not any(row["transactionId"] == blocker.id for row in self._others())
            if ended or time.monotonic() >= enough:
                return
        remedy = f", or run TERMINATE TRANSACTION '{blocker.id}'" * blocker.certain
        raise BlockedError(
            f"A lock that is needed is held by {blocker.description}. Have it commit or roll back"
            f"{remedy}. Then try again."
        )

    def settle(self, attempt: Attempt) -> None:
        """See that an attempt whose connection broke can no longer commit, nor keep its locks."""
        deadline = time.monotonic() + _SETTLE_SECONDS
        while self.end(_TAG, [attempt.tag]):
            if time.monotonic() >= deadline:
                raise DatabaseError("Neo4j is still committing an earlier attempt.", retryable=True)
            pause(0.05)

    def end(self, key: str, values: list[str]) -> bool:
        """End the transactions with such metadata, and say whether there were any.

        Neo4j lets one that is already committing finish.
        """
        found = [
            row["transactionId"]
            for row in self._ask(_SHOW, {})
            if (row["metaData"] or {}).get(key) in values and not _has_ended(row)
        ]
        if found:
            self._ask("TERMINATE TRANSACTIONS $ids", {"ids": found})
        return bool(found)

    def memory_of_others(self) -> float:
        """The bytes that other programs' transactions hold; infinite if there is no room to ask."""
        try:
            listed = self._ask(_SHOW, {})
        except DatabaseError:
            return float("inf")
        return sum(row["estimatedUsedHeapMemory"] or 0 for row in listed if not _tag(row))

    def _others(self) -> list[dict[str, Any]]:
        with suppress(DatabaseError):  # The next attempt finds out what is wrong.
            return [row for row in self._ask(_SHOW, {}) if not _has_ended(row)]
        return []

    def _watch(self) -> None:
        idle = 0
        while True:
            time.sleep(_LOOK_SECONDS)
            with self._lock:
                idle = 0 if self._open else idle + 1
                if idle > _LINGER_LOOKS:
                    self._running = False
                    return
                now = time.monotonic()
                slow = {tag: a for tag, a in self._open.items() if now - a.began >= a.grace}
                if slow:
                    self._resting.clear()
            if slow:
                with suppress(Exception):  # The watched transactions meet the same fault.
                    self._end_blocked(slow)
                self._resting.set()

    def _end_blocked(self, slow: dict[str, Attempt]) -> None:
        listed = {row["transactionId"]: row for row in self._ask(_SHOW, {})}
        for own_id, row in listed.items():
            if (attempt := slow.get(_tag(row))) is None:
                continue
            blocker = _named_blocker(attempt, row, listed)
            if blocker and blocker.ours and self._is_sibling(row, listed[blocker.id]):
                continue
            if blocker is None and attempt.index and self._stands_still(attempt, row):
                blocker = _likely_blocker(listed)
            if blocker:
                attempt.blocker = blocker
                self._ask("TERMINATE TRANSACTIONS $ids", {"ids": [own_id]})

    def _is_sibling(self, row: dict[str, Any], holder: dict[str, Any]) -> bool:
        """Batches of one piece of work queue for each other. The one in front is watched too."""
        lease, other = (each["metaData"].get(LEASE_TAG) for each in (row, holder))
        return lease is not None and lease == other and _tag(holder) in self._open

    def _stands_still(self, attempt: Attempt, row: dict[str, Any]) -> bool:
        """It has no lock while it is being planned, and is at work while its index is filled."""
        if not row["activeLockCount"] or self._ask(_POPULATING, {"name": attempt.index}):
            attempt.still_since = None
            return False
        attempt.still_since = attempt.still_since or time.monotonic()
        return time.monotonic() - attempt.still_since >= attempt.grace + _STANDSTILL_SECONDS


def _named_blocker(
    attempt: Attempt, row: dict[str, Any], listed: dict[str, dict[str, Any]]
) -> Blocker | None:
    """The transaction that Neo4j says this one waits for, if the grace is over."""
    if not (named := re.fullmatch(r"Blocked by: \[(.*)\]", row["status"])):
        return None
    holders = [holder for holder in named[1].split(", ") if holder]
    foreign = [holder for holder in holders if not _tag(listed.get(holder, {}))]
    grace = attempt.grace if foreign or not holders else _GRACE_AMONG_OURS_SECONDS
    if row["resourceInformation"].get("waitTimeMillis", 0) < 1000 * grace:
        return None
    holder = next(iter(foreign + holders), "unknown")
    return _described(holder, listed.get(holder))


def _likely_blocker(listed: dict[str, dict[str, Any]]) -> Blocker:
    """The oldest of the application's transactions that have locks."""
    holders = [row for row in listed.values() if row["activeLockCount"] and not _tag(row)]
    if not holders:
        return Blocker("", "a transaction that has written to the label", False, certain=False)
    oldest = max(holders, key=_seconds_open)
    blocker = _described(oldest["transactionId"], oldest)
    description = f"a transaction that has written to the label, most likely {blocker.description}"
    return replace(blocker, description=description, certain=False)


def _seconds_open(row: dict[str, Any]) -> float:
    elapsed = row["elapsedTime"]
    return float(elapsed.seconds + elapsed.nanoseconds / 1e9) if elapsed else 0.0


def _tag(row: dict[str, Any]) -> str:
    return str((row.get("metaData") or {}).get(_TAG, ""))


def _has_ended(row: dict[str, Any]) -> bool:
    """A terminated transaction has let go of its locks, but is listed until its client returns."""
    return str(row["status"]).startswith("Terminated")


def _described(holder: str, row: dict[str, Any] | None) -> Blocker:
    """Its query is left out, since this goes into records that other users can read."""
    if row is None:
        return Blocker(holder, f"the transaction {holder}", visible=False)
    user = f"user {row['username']!r}, " if row["username"] else ""
    details = f"{user}client {row['clientAddress']}, open for over {int(_seconds_open(row))} s"
    return Blocker(
        holder, f"the transaction {holder} ({details})", visible=True, ours=bool(_tag(row))
    )
