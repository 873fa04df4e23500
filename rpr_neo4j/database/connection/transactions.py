"""One Neo4j database: its transactions, their retries, and its errors in our words."""

import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar
from urllib.parse import urlsplit

import neo4j
from neo4j import exceptions

from rpr_neo4j.errors import DatabaseError, InputError

Result = TypeVar("Result")
Transaction = neo4j.Transaction
Row = dict[str, Any]

_DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError, OSError)
_TOO_LARGE = ("MemoryPoolOutOfMemoryError", "TransactionMemoryLimit", "TransactionOutOfMemoryError")
_FORBIDDEN = ("Forbidden", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase")
# Another transaction deleted an entity under this one, or a shutdown or a timeout ended it.
_PASSING = (
    "EntityNotFound",
    "Terminated",
    "LockClientStopped",
    "TransactionTimedOutClientConfiguration",
)


class TooLargeError(DatabaseError):
    """The transaction ran out of memory. A smaller one may succeed."""


class ForbiddenError(DatabaseError):
    """The user lacks a privilege, or the database is read-only."""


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

    timeout: float | None = None
    """The seconds after which Neo4j ends a transaction."""

    def __init__(
        self, driver: neo4j.Driver, name: str | None = None, address: Address | None = None
    ) -> None:
        self.driver = driver
        self.name = name
        self.address = address

    @classmethod
    def open(cls, address: Address) -> Self:
        """Connect, failing at once if the server, the login or the database is wrong."""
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
            database.read(lambda tx: tx.run("RETURN 1").consume(), patience=0)
        except BaseException:
            driver.close()
            raise
        return database

    def close(self) -> None:
        self.driver.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def read(self, work: Callable[[Transaction], Result], **settings: Any) -> Result:
        """Run `work` in a read transaction. The settings are those of `write`."""
        return self.write(work, access=neo4j.READ_ACCESS, **settings)

    def write(
        self,
        work: Callable[[Transaction], Result],
        *,
        timeout: float | None = None,
        metadata: dict[str, str] | None = None,
        patience: float | None = None,
        access: str = neo4j.WRITE_ACCESS,
    ) -> Result:
        """Run `work` in a transaction and commit it.

        After a deadlock or a lost connection it runs again, for up to `patience` seconds, so it
        must be safe to repeat even if its commit went through.
        """

        def attempt(session: neo4j.Session) -> Result:
            with session.begin_transaction(metadata, timeout or self.timeout) as tx:
                return work(tx)

        return self._persist(attempt, access, patience)

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one statement that only reads. That takes one round trip, not three."""
        statement = neo4j.Query(query, timeout=self.timeout)
        return self._persist(lambda s: _as_rows(s.run(statement, parameters)), neo4j.READ_ACCESS)

    def change(self, query: str, /, **parameters: Any) -> list[Row]:
        """The rows of one statement that writes, and is safe to repeat."""
        return self.write(lambda tx: rows(tx, query, **parameters))

    @contextmanager
    def session(self, access: str = neo4j.WRITE_ACCESS) -> Iterator[neo4j.Session]:
        """A session that sees this driver's earlier writes, also on a cluster."""
        try:
            with self.driver.session(
                database=self.name,
                default_access_mode=access,
                bookmark_manager=self.driver.execute_query_bookmark_manager,
                notifications_min_severity="OFF",
            ) as session:
                yield session
        except _DRIVER_ERRORS as error:
            raise self._translated(error) from error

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
        deadline, pause = None, 0.02
        patience = self.patience if patience is None else patience
        while True:
            try:
                with self.session(access) as session:
                    return attempt(session)
            except DatabaseError as error:
                deadline = deadline or time.monotonic() + patience
                if not error.retryable or time.monotonic() >= deadline:
                    raise
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 1.0)

    def _translated(self, error: Exception) -> DatabaseError:
        where = f" at {urlsplit(self.address.uri).netloc}" if self.address else ""
        if isinstance(error, exceptions.Neo4jError):
            return _refusal(error, where)
        if isinstance(error, exceptions.DriverError) and not (
            error.is_retryable() or isinstance(error, exceptions.IncompleteCommit)
        ):
            return DatabaseError(f"The driver cannot use Neo4j{where}: {error}")
        return DatabaseError(
            f"Neo4j{where} cannot be reached: {str(error).partition(chr(10))[0]} Check the URI "
            "and that the server is running; `rpr local start` starts a local one.",
            retryable=True,
        )


def login(user: str | None = None, password: str | None = None) -> tuple[str, str]:
    """A user and a password, each from the environment if it is not given."""
    return (
        user or os.environ.get("NEO4J_USERNAME") or "neo4j",
        password or os.environ.get("NEO4J_PASSWORD", ""),
    )


def rows(tx: Transaction, query: str, /, **parameters: Any) -> list[Row]:
    """Run a statement in a transaction."""
    return _as_rows(tx.run(query, parameters))


def _as_rows(result: neo4j.Result) -> list[Row]:
    """Unlike `Result.data`, this does not walk through the lists in a row."""
    keys = result.keys()
    return [dict(zip(keys, record, strict=True)) for record in result]


def _refusal(error: exceptions.Neo4jError, where: str) -> DatabaseError:
    title, said = (error.code or "").rpartition(".")[2], error.message
    if isinstance(error, exceptions.AuthError) or title == "AuthenticationRateLimit":
        return DatabaseError(
            f"Neo4j{where} refused the user name or the password. Give the right ones as auth, "
            "or in NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if title in _FORBIDDEN:
        return ForbiddenError(
            f"Neo4j does not allow this: the user or the database is read-only, or lacks a "
            f"privilege. Use a user who may write, or fit with write=False. It said: {said}"
        )
    if title in _TOO_LARGE:
        return TooLargeError(
            "The transaction needs more memory than Neo4j allows. Raise db.memory.transaction.max "
            f"or the heap, or leave atomic out. It said: {said}"
        )
    if title == "DatabaseNotFound":
        return DatabaseError(f"Neo4j{where} has no such database. Check NEO4J_DATABASE. {said}")
    retryable = error.is_retryable() or title in _PASSING
    return DatabaseError(f"Neo4j{where} answered {error.code}: {said}", retryable=retryable)
