"""One Neo4j database: its transactions and their retries."""

import os
import random
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar, cast
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from rpr_neo4j.database.connection.dialogues import NO_REPLY, Dialogue, Reply
from rpr_neo4j.database.connection.lock_watch import (
    GRACE_SECONDS,
    Attempt,
    LockWatch,
    next_statement,
)
from rpr_neo4j.database.connection.parameters import unlogged
from rpr_neo4j.database.connection.refusals import PoolFullError, check_version, translated
from rpr_neo4j.database.connection.waiting import pause, tidy_up
from rpr_neo4j.errors import DatabaseError, InputError

Result = TypeVar("Result")
Transaction = neo4j.Transaction
Row = dict[str, Any]

_CROWDED_SECONDS = 15.0
"""How long to wait for others to give Neo4j's transaction memory back."""


@dataclass(frozen=True)
class Address:
    """Where a database is and how to log in. It can be pickled, and never shows its password."""

    uri: str
    auth: Any = field(default=None, repr=False)
    database: str | None = None

    @classmethod
    def find(cls, uri: str | None = None, auth: Any = None, database: str | None = None) -> Self:
        """Fill in what is not given from the environment, or else from the local server."""
        uri = uri or os.environ.get("NEO4J_URI")
        database = database or os.environ.get("NEO4J_DATABASE") or None
        if not uri:
            from rpr_neo4j.local.server import LocalServer

            server = LocalServer()
            server.start()
            return cls(server.uri, auth or server.auth, database)
        if "@" in uri:
            raise InputError("The URI holds a login. Give it as auth, or in NEO4J_PASSWORD.")
        if auth is None and os.environ.get("NEO4J_PASSWORD"):
            auth = login()
        return cls(uri, tuple(auth) if isinstance(auth, list) else auth, database)


class Database:
    """A driver and the name of a database. Safe to share between threads.

    Every method raises `DatabaseError` in place of the driver's errors. `address` is None if the
    driver is the user's own.
    """

    patience = 120.0
    """The seconds for which a transaction is tried again, which is enough for Neo4j to restart."""

    lock_wait = 30.0
    """The seconds for which a write waits for other transactions' locks, holding none itself."""

    timeout: float | None = None
    """The seconds after which Neo4j ends a transaction."""

    def __init__(
        self, driver: neo4j.Driver, name: str | None = None, address: Address | None = None
    ) -> None:
        self.driver = driver
        self.name = name
        self.address = address
        self.watch = LockWatch(self._ask_once)
        self._where = f" at {urlsplit(address.uri).netloc}" if address else ""
        self._version_checked = False

    @classmethod
    def open(cls, address: Address, *, after: Iterable[str] | None = None) -> Self:
        """Connect, failing at once if the server, the login or the database is wrong.

        With `after`, it carries on the work of another process, whose `bookmarks` those are: it
        sees that one's writes, and sits out an outage as that one does.
        """
        form = "Write the URI as bolt://localhost:7687, and auth as (user, password)."
        if not address.uri.startswith(("bolt", "neo4j")):
            raise InputError(f"Cannot connect to {address.uri!r}. {form}")
        try:
            driver = neo4j.GraphDatabase.driver(
                address.uri, auth=address.auth, connection_timeout=10, telemetry_disabled=True
            )
        except (exceptions.ConfigurationError, ValueError):
            # The driver's message may quote the login.
            raise InputError(f"Cannot connect to {address.uri!r}. {form}") from None
        database = cls(driver, address.database, address)
        try:
            database.follow(after or ())
            database._persist(lambda _: None, neo4j.READ_ACCESS, 0 if after is None else None)
        except BaseException:
            driver.close()
            raise
        return database

    def close(self) -> None:
        with suppress(BufferError):  # A thread that Ctrl-C left behind is in the middle of sending.
            self.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def bookmarks(self) -> list[str]:
        """What another process must `follow` to see this one's writes, also on a cluster."""
        return list(self.driver.execute_query_bookmark_manager.get_bookmarks())

    def follow(self, bookmarks: Iterable[str]) -> None:
        self.driver.execute_query_bookmark_manager.update_bookmarks((), list(bookmarks))

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        """Run `work` in a read transaction, again if need be."""

        def attempt(session: neo4j.Session) -> Result:
            return _committed(session.begin_transaction(timeout=self.timeout), work)

        return self._persist(attempt, neo4j.READ_ACCESS)

    def write(
        self,
        work: Callable[[Transaction], Result],
        *,
        metadata: dict[str, str] | None = None,
        patience: float | None = None,
        lock_wait: float | None = None,
        index: str | None = None,
    ) -> Result:
        """Run `work` in a transaction and commit it.

        After a deadlock or a lost connection it runs again, for up to `patience` seconds. The
        earlier attempt has ended by then, but may have been committed: `work` must look.
        If it changes the schema, `index` names the index that it creates or drops.

        Raises:
            BlockedError: Other transactions held its locks for over `lock_wait` seconds.
        """
        attempt, grace, deadline = None, GRACE_SECONDS, None

        def run(session: neo4j.Session) -> Result:
            nonlocal attempt
            if attempt:
                self.watch.settle(attempt)
            attempt = Attempt(grace, index)
            with self.watch.watching(attempt):
                tags = attempt.metadata | (metadata or {})
                try:
                    return _committed(session.begin_transaction(tags, self.timeout), work)
                except (exceptions.Neo4jError, exceptions.TransactionError) as error:
                    if attempt.blocker:
                        raise _GaveWay(attempt.blocker) from error
                    raise

        while True:
            try:
                return self._persist(run, neo4j.WRITE_ACCESS, patience)
            except _GaveWay as ended:
                wait = self.lock_wait if lock_wait is None else lock_wait
                deadline = deadline or time.monotonic() + wait
                self.watch.outwait(blocker := ended.args[0], deadline)
                if blocker.ours:  # Batches that end one after another are progress.
                    deadline = None
                # One blocker after another is a busy application: queue a little longer.
                grace = min(2 * grace, 2.0)

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one statement that only reads. That takes one round trip, not three."""
        statement, parameters = neo4j.Query(query, timeout=self.timeout), unlogged(parameters)
        return self._persist(lambda s: _as_rows(s.run(statement, parameters)), neo4j.READ_ACCESS)

    def converse(self, dialogue: Dialogue[Result]) -> Result:
        """Run a dialogue to its end."""
        with closing(dialogue):
            try:
                turn = next(dialogue)
                while True:
                    if not isinstance(turn, tuple):
                        pause(turn)
                        turn = dialogue.send(NO_REPLY)
                        continue
                    try:
                        found = self.rows(turn[0], **turn[1])
                    except DatabaseError as error:
                        turn = dialogue.throw(error)
                    else:
                        turn = dialogue.send(Reply(found, frozenset(self.bookmarks)))
            except StopIteration as end:
                return cast(Result, end.value)

    def change(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one statement that writes, and is safe to repeat."""
        return self.write(lambda tx: rows(tx, query, **parameters))

    @contextmanager
    def session(self, access: str = neo4j.WRITE_ACCESS) -> Iterator[neo4j.Session]:
        """A session that sees this driver's earlier writes, also on a cluster."""
        try:
            if not self._version_checked:
                with _closing(
                    self.driver.session(database=self.name, default_access_mode=access)
                ) as session:
                    check_version(session.run("RETURN 1").consume().server.agent, self._where)
                self._version_checked = True
            session = self.driver.session(
                database=self.name,
                default_access_mode=access,
                bookmark_manager=self.driver.execute_query_bookmark_manager,
                notifications_min_severity="OFF",
            )
            with _closing(session):
                yield session
        except Exception as error:
            routed = isinstance(self.driver, neo4j.Neo4jDriver)
            if ours := translated(error, self._where, routed=routed):
                raise ours from error
            raise

    @cached_property
    def procedures(self) -> frozenset[str]:
        """The names of the plugin's procedures that this user may call."""
        if os.environ.get("RPR_USE_PLUGIN") == "0":
            return frozenset()
        found = self.rows("SHOW PROCEDURES EXECUTABLE YIELD name WHERE name STARTS WITH 'rpr.'")
        return frozenset(row["name"] for row in found)

    def _persist(
        self, attempt: Callable[[neo4j.Session], Result], access: str, patience: float | None = None
    ) -> Result:
        """The driver's own retries wait a second after a deadlock, and repeat what is too large."""
        first_failure, delay, was_crowded = None, 0.02, True
        patience = self.patience if patience is None else patience
        while True:
            try:
                with self.session(access) as session:
                    return attempt(session)
            except DatabaseError as error:
                first_failure = first_failure or time.monotonic()
                waited, again = time.monotonic() - first_failure, error.retryable
                if isinstance(error, PoolFullError):
                    # Whoever filled the pool may have just let go, so look twice before giving up.
                    crowded = self.watch.memory_of_others() >= error.limit / 4
                    again = (crowded or was_crowded) and waited < _CROWDED_SECONDS
                    was_crowded = crowded
                if not again or waited >= patience:
                    raise
            pause(delay * random.uniform(0.5, 1.5))
            delay = min(2 * delay, 1.0)

    def _ask_once(self, query: str, parameters: Row) -> list[Row]:
        with self.session() as session:
            return _as_rows(session.run(query, parameters))


class _GaveWay(Exception):
    """The watch ended a transaction. The argument is its `Blocker`."""


def _committed(tx: Transaction, work: Callable[[Transaction], Result]) -> Result:
    """If `work` raises, closing the session rolls back."""
    result = work(tx)
    next_statement()
    tx.commit()
    return result


@contextmanager
def _closing(session: neo4j.Session) -> Iterator[neo4j.Session]:
    """Closing waits for the statement that is under way, which Ctrl-C must not."""
    try:
        yield session
    except Exception:
        with suppress(exceptions.Neo4jError, exceptions.DriverError, OSError):
            session.close()
        raise
    except BaseException as interruption:
        tidy_up(session.close, interruption)
        raise
    session.close()


def login(user: str | None = None, password: str | None = None) -> tuple[str, str]:
    """A user and a password, each from the environment if it is not given."""
    return (
        user or os.environ.get("NEO4J_USERNAME") or "neo4j",
        password or os.environ.get("NEO4J_PASSWORD", ""),
    )


def rows(tx: Transaction, query: str, /, **parameters: Any) -> list[Row]:
    """Run a statement in a transaction."""
    next_statement()
    return _as_rows(tx.run(query, unlogged(parameters)))


def _as_rows(result: neo4j.Result) -> list[Row]:
    """Unlike `Result.data`, this does not walk through the lists in a row."""
    keys = result.keys()
    return [dict(zip(keys, record, strict=True)) for record in result]
