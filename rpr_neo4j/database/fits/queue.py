"""The queue of fits, which is their records: adding to it, following a job, and its upkeep."""

import time
import uuid
from collections.abc import Mapping
from typing import Any

from rpr_neo4j.database.connection.leases import revoke_expired
from rpr_neo4j.database.connection.transactions import Database, Row, Transaction, rows
from rpr_neo4j.database.fits import records
from rpr_neo4j.database.models.catalog import configure, refuse_newer
from rpr_neo4j.database.stored_format import FORMAT, SELECTION_FORMAT
from rpr_neo4j.errors import CancelledError, Error, InputError

MAX_QUEUED = 100


class QueueFullError(InputError):
    """As many fits are queued as may be."""


class StillRunningError(Error, TimeoutError):
    """The fit did not end in the time that the caller would wait."""


class Job:
    """A handle on a fit in the queue. It holds nothing but the `id`, and asks Neo4j each time."""

    id: str

    def __init__(self, database: Database, id: str) -> None:
        self._database = database
        self.id = id

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    @property
    def status(self) -> str:
        """`queued`, `running`, `writing`, `done`, `failed` or `cancelled`."""
        return str(self.record()["status"])

    def record(self) -> dict[str, Any]:
        """The fit's record now, with the columns of `client.fits`."""
        return records.find(self._database, self.id)

    def wait(self, timeout: float | None = None) -> dict[str, Any]:
        """Wait until the fit is done, and return its record.

        Raises:
            Error: The fit failed, with the record's message.
            CancelledError: It was cancelled.
            TimeoutError: It has not ended within `timeout` seconds. It goes on.
        """
        began = time.monotonic()
        while (record := self.record())["status"] not in records.ENDED:
            waited = time.monotonic() - began
            if timeout is not None and waited >= timeout:
                hint = " Is `rpr serve` running?" * (record["status"] == "queued")
                raise StillRunningError(f"The fit is {record['status']} after {timeout:g} s.{hint}")
            time.sleep(min(0.05 + waited / 10, 1.0))
        if record["status"] == "cancelled":
            raise CancelledError("The fit was cancelled.")
        if record["status"] == "failed":
            raise Error(f"The fit failed. {record['message']}")
        return record

    def cancel(self) -> bool:
        """Cancel the fit, which then writes nothing. False if it is writing, done or failed."""
        self.record()
        recover(self._database)
        return self._database.write(
            lambda tx: records.move(tx, self.id, ["queued", "running"], "cancelled")
        )


def submit(database: Database, model: str, arguments: Mapping[str, Any]) -> Job:
    """Queue a fit, after all the checks that do not need to read the graph."""
    refuse_newer(database, model)
    config = configure(database, model, arguments)
    on_edges = [] if "query" in config.arguments else config.options.edge_columns
    config.selection.check_against(database, [*config.node_columns, *on_edges])
    job = Job(database, str(uuid.uuid4()))

    def add(tx: Transaction) -> None:
        if rows(tx, "MATCH (f:RprFit {id: $id}) RETURN 1", id=job.id):
            return  # An earlier attempt was committed.
        if _is_full(tx):
            raise QueueFullError(
                f"The queue is full: {MAX_QUEUED} fits are waiting. Start a worker with "
                "`rpr serve`, or cancel some."
            )
        records.create(tx, job.id, model, arguments, submitted=True)

    database.write(add)
    return job


def waiting(database: Database) -> list[Row]:
    """The queued records as they are stored, oldest first. Nothing in them has been checked."""
    queued = "MATCH (f:RprFit {status: 'queued'}) WHERE coalesce(f.format, $format) = $format"
    query = f"{queued} RETURN properties(f) AS stored ORDER BY f.createdAt LIMIT $most"
    found = [row["stored"] for row in database.rows(query, format=FORMAT, most=MAX_QUEUED)]
    if all(isinstance(stored.get("id"), str) for stored in found):
        return found
    database.change(
        f"{queued} AND NOT f.id IS :: STRING NOT NULL SET f.id = randomUUID()", format=FORMAT
    )
    return waiting(database)


def recover(database: Database) -> None:
    """Take back the fits whose lease has run out: queue them again, or else mark them failed."""
    revoke_expired(database)
    orphans = (
        "MATCH (f:RprFit {format: $format}) WHERE f.status IN $active "
        "AND NOT EXISTS { (:RprLease {fitId: f.id}) }"
    )
    parameters = {"format": FORMAT, "active": records.ACTIVE}

    def take_back(tx: Transaction) -> None:
        tx.run(f"{orphans} SET f.id = f.id", parameters).consume()  # Lock, and then look again.
        for row in rows(tx, f"{orphans} RETURN properties(f) AS stored", **parameters):
            stored = row["stored"]
            records.move(tx, stored.get("id"), records.ACTIVE, **records.after_death(stored))

    if database.rows(f"{orphans} RETURN 1 LIMIT 1", **parameters):
        records.tend(database, take_back)


def schedule_refits(database: Database) -> None:
    """Queue each model whose `refit_every` has passed since its last fit ended in any way."""
    due = (
        "MATCH (m:RprModel) WHERE m.format IN $formats AND m.`config.refitEvery` > 0 "
        "AND NOT EXISTS { MATCH (f:RprFit {model: m.name}) WHERE NOT f.status IN $ended "
        "OR (f.finishedAt IS :: ZONED DATETIME NOT NULL AND "
        "timestamp() - f.finishedAt.epochMillis < 1000 * m.`config.refitEvery`) }"
    )
    parameters = {"formats": [FORMAT, SELECTION_FORMAT], "ended": records.ENDED}

    def add(tx: Transaction) -> None:
        tx.run(f"{due} SET m.name = m.name", parameters).consume()  # Only one worker at a time.
        for row in rows(tx, f"{due} RETURN m.name AS name", **parameters):
            if not _is_full(tx):
                records.create(tx, str(uuid.uuid4()), row["name"], {}, submitted=True)

    if database.rows(f"{due} RETURN 1 LIMIT 1", **parameters):
        records.tend(database, add)


def _is_full(tx: Transaction) -> bool:
    [row] = rows(tx, "MATCH (f:RprFit {status: 'queued'}) RETURN count(f) AS count")
    return bool(row["count"] >= MAX_QUEUED)
