"""The driver's errors in our words, each with whether and how long trying again may help."""

import re

from neo4j import exceptions

from rpr_neo4j.errors import DatabaseError

OLDEST_SERVER = (5, 24)
"""The first release with all the Cypher that the templates use."""

_TOO_LARGE = ("TransactionMemoryLimit", "TransactionOutOfMemoryError")
# Another transaction deleted an entity under this one, or a shutdown or a timeout ended it.
_PASSING = (
    "EntityNotFound",
    "Terminated",
    "LockClientStopped",
    "TransactionTimedOutClientConfiguration",
)
_BYTES = {"B": 1, "KiB": 2**10, "MiB": 2**20, "GiB": 2**30, "TiB": 2**40}


class TooLargeError(DatabaseError):
    """The transaction ran out of memory or time. A smaller one may succeed."""


class PoolFullError(TooLargeError):
    """The memory that all transactions share is used up, by this one or by others."""

    @property
    def limit(self) -> float:
        """The size of the pool in bytes, or 0 if Neo4j did not say."""
        found = re.search(r"limit ([\d.]+) (\w+)", str(self))
        return float(found[1]) * _BYTES.get(found[2], 0) if found else 0


class ForbiddenError(DatabaseError):
    """The user lacks a privilege, or the database is read-only."""


class DuplicateError(DatabaseError):
    """A constraint refused the write."""


def translated(error: Exception, where: str, *, routed: bool) -> DatabaseError | None:
    """None if the error is not the driver's. `where` is empty, or " at " and the server."""
    if isinstance(error, exceptions.Neo4jError):
        return _refusal(error, where, routed)
    if isinstance(error, exceptions.WriteServiceUnavailable) and not routed:
        return ForbiddenError(
            f"Neo4j{where} takes no writes: it is read-only, or not its cluster's leader. For a "
            "cluster, write the URI with neo4j:// in place of bolt://. Or fit with write=False."
        )
    if isinstance(error, exceptions.DriverError):
        if not (error.is_retryable() or isinstance(error, exceptions.IncompleteCommit)):
            return DatabaseError(f"The driver cannot use Neo4j{where}: {error}")
    # Driver 5 raises a bare ValueError for a host name that does not resolve.
    elif not (isinstance(error, OSError) or str(error).startswith("Cannot resolve address")):
        return None
    said = str(error).partition("\n")[0].rstrip(".:")
    return DatabaseError(
        f"Neo4j{where} cannot be reached: {said}. Check the URI and that the server is running; "
        "`rpr local start` starts a local one.",
        retryable=True,
    )


def check_version(agent: str, where: str) -> None:
    """Refuse a server that is too old. One that hides its version gets the benefit of the doubt."""
    found = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < OLDEST_SERVER:
        raise DatabaseError(
            f"The server{where} is {agent}, and rpr-neo4j needs Neo4j "
            f"{'.'.join(map(str, OLDEST_SERVER))} or later. Upgrade it, or export the graph and "
            "fit it in memory with rpr.fit."
        )


def _refusal(error: exceptions.Neo4jError, where: str, routed: bool) -> DatabaseError:
    title, said = (error.code or "").rpartition(".")[2], error.message or ""
    if isinstance(error, exceptions.AuthError) or title == "AuthenticationRateLimit":
        return DatabaseError(
            f"Neo4j{where} refused the user name or the password. Give the right ones as auth, "
            "or in NEO4J_USERNAME and NEO4J_PASSWORD."
        )
    if title == "ForbiddenOnReadOnlyDatabase" and routed:
        return DatabaseError(
            f"No member of Neo4j{where} takes writes: it is choosing a new leader, or the database "
            f"is read-only. Try again, or fit with write=False. It said: {said}",
            retryable=True,
        )
    if title in ("Forbidden", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase"):
        return ForbiddenError(
            f"Neo4j does not allow this: the user or the database is read-only, or lacks a "
            f"privilege. Use a user who may write, or fit with write=False. It said: {said}"
        )
    if title == "MemoryPoolOutOfMemoryError" and "db.memory.transaction.max" not in said:
        return PoolFullError(
            "The transactions in Neo4j together need more memory than Neo4j allows. Try again when "
            "it is less busy, raise dbms.memory.transaction.total.max or the heap, or leave atomic "
            f"out. It said: {said}"
        )
    if title in (*_TOO_LARGE, "MemoryPoolOutOfMemoryError"):
        return TooLargeError(
            "The transaction needs more memory than Neo4j allows. Raise db.memory.transaction.max "
            f"or the heap, or leave atomic out. It said: {said}"
        )
    if title == "TransactionTimedOut":
        return TooLargeError(
            "The transaction needs more time than Neo4j allows. Raise db.transaction.timeout, or "
            f"leave atomic out. It said: {said}"
        )
    if title == "DatabaseNotFound":
        return DatabaseError(f"Neo4j{where} has no such database. Check NEO4J_DATABASE. {said}")
    kind = DuplicateError if title == "ConstraintValidationFailed" else DatabaseError
    retryable = error.is_retryable() or title in _PASSING
    return kind(f"Neo4j{where} answered {error.code}: {said}", retryable=retryable)
