"""Fit records: one `(:RprFit)` for each fit, from its creation to its pruning."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rpr_neo4j.database.connection.lock_watch import BlockedError
from rpr_neo4j.database.connection.transactions import Database, Row, Transaction, rows
from rpr_neo4j.database.models.catalog import NotFoundError
from rpr_neo4j.database.models.config import camel_case, from_properties, to_properties
from rpr_neo4j.database.stored_format import FORMAT, check_format

ACTIVE = ("running", "writing")
ENDED = ("done", "failed", "cancelled")
MAX_ATTEMPTS = 5
KEPT_RECORDS = 50
KEPT_DAYS = 30

FIELDS = (
    *("id", "model", "status", "phase", "done", "total", "message", "attempts"),
    *("created_at", "started_at", "finished_at", "nodes", "edges"),
    *("divergence", "objective", "gap", "converged", "iterations"),
    *("read_seconds", "fit_seconds", "write_seconds", "options", "format", "evidence"),
    *("weights_written", "ranks_written"),
)
"""What a record shows in Python, besides its `config`."""

_SHOWN = (
    "RETURN properties(f) AS stored, EXISTS { MATCH (l:RprLease {fitId: f.id}) "
    "WHERE l.expiresAt > datetime.realtime() } AS alive"
)


def create(
    tx: Transaction,
    fit_id: str,
    model: str,
    arguments: Mapping[str, Any],
    *,
    submitted: bool = False,
) -> None:
    """Add a record: queued if it is `submitted`, and else running."""
    state = {"status": "queued" if submitted else "running", "attempts": int(not submitted)}
    tx.run(
        "MERGE (f:RprFit {id: $id}) ON CREATE SET f += $stored, f.createdAt = datetime(), "
        "f.startedAt = CASE WHEN NOT $stored.submitted THEN datetime() END",
        id=fit_id,
        stored={"format": FORMAT, "model": model, "submitted": submitted, **state}
        | to_properties(arguments),
    ).consume()


def move(tx: Transaction, fit_id: str, before: Sequence[str], status: str, **fields: Any) -> bool:
    """Change the status if it is one of `before`. Returns whether it now is `status`."""
    mine = "MATCH (f:RprFit {id: $id})"
    tx.run(f"{mine} SET f.id = f.id", id=fit_id).consume()  # Lock first, and look afterwards.
    if status not in ACTIVE:
        fields = dict.fromkeys(("phase", "done", "total", "message")) | fields
    stamp = {"running": "startedAt"}.get(status, "finishedAt" if status in ENDED else None)
    tx.run(
        f"{mine} WHERE f.status IN $before SET f += $fields"
        + (f", f.{stamp} = datetime.realtime()" if stamp else ""),
        id=fit_id,
        before=before,
        fields={camel_case(name): value for name, value in fields.items()} | {"status": status},
    ).consume()
    return bool(rows(tx, f"{mine} WHERE f.status = $status RETURN 1", id=fit_id, status=status))


def discard(tx: Transaction, fit_id: str) -> None:
    tx.run("MATCH (f:RprFit {id: $id}) DELETE f", id=fit_id).consume()


def find(database: Database, fit_id: str) -> Row:
    """One record, in Python's names."""
    found = _read(database, "MATCH (f:RprFit {id: $id})", id=fit_id)
    if not found:
        raise NotFoundError(f"There is no fit {fit_id!r:.60}. `rpr fits` lists those on record.")
    return found[0]


def listed(database: Database, model: str | None = None) -> list[Row]:
    """The records of one model or of all, newest first."""
    return _read(database, "MATCH (f:RprFit) WHERE $model IS NULL OR f.model = $model", model=model)


def after_death(stored: Mapping[str, Any]) -> dict[str, Any]:
    """The status and message of an active fit that has no lease."""
    attempts = stored.get("attempts")
    if stored.get("submitted") is True and isinstance(attempts, int) and attempts < MAX_ATTEMPTS:
        return {"status": "queued", "message": None}
    message = (
        f"Its process died, or lost touch with Neo4j, while it was {stored['status']}. "
        "If that keeps happening, it may lack memory. Fit again."
    )
    return {"status": "failed", "message": message}


def _read(database: Database, match: str, **parameters: Any) -> list[Row]:
    """A fit whose process died is shown as it will be once someone tends the queue."""

    def orphans(found: list[Row]) -> list[Row]:
        return [
            r["stored"] for r in found if r["stored"].get("status") in ACTIVE and not r["alive"]
        ]

    query = f"{match} {_SHOWN} ORDER BY f.createdAt DESC"
    found = database.rows(query, **parameters)
    if suspects := [stored.get("id") for stored in orphans(found)]:
        # One that ended between the reading of its record and of its lease is no orphan.
        found = database.rows(query, **parameters)
        for stored in orphans(found):
            if stored.get("id") in suspects:
                stored |= after_death(stored) | dict.fromkeys(("phase", "done", "total"))
    return [_readable(row["stored"]) for row in found]


def _readable(stored: Mapping[str, Any]) -> Row:
    check_format(stored.get("format"), f"The fit {stored.get('id')!r}")
    record = {name: _plain(stored.get(camel_case(name))) for name in FIELDS}
    for name in ("options", "evidence"):
        with suppress(TypeError, ValueError, RecursionError):
            record[name] = json.loads(record[name])
    return record | {"config": {k: _plain(v) for k, v in from_properties(stored).items()}}


def prune(database: Database) -> None:
    """Delete old ended records, but never that of the fit whose weights a model holds."""
    query = (
        "MATCH (f:RprFit {format: $format}) WHERE f.status IN $ended "
        "WITH f ORDER BY f.createdAt DESC WITH f.model AS model, collect(f) AS fits "
        "UNWIND range(0, size(fits) - 1) AS age WITH age, fits[age] AS f "
        "WHERE (age >= $most OR f.finishedAt < datetime() - duration({days: $days})) "
        "AND NOT EXISTS { (:RprModel {fitId: f.id}) } DETACH DELETE f"
    )
    given = {"format": FORMAT, "ended": ENDED, "most": KEPT_RECORDS, "days": KEPT_DAYS}
    tend(database, lambda tx: rows(tx, query, **given))


def tend(database: Database, work: Callable[[Transaction], object]) -> None:
    """Do some upkeep, unless another transaction is in the way: it can be done the next time."""
    with suppress(BlockedError):
        database.write(work, lock_wait=0)


def _plain(value: Any) -> Any:
    """Anyone may have written the record, so a value can be of any of Neo4j's types."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int | float | dict):
        return value
    with suppress(AttributeError, ValueError):
        return value.to_native()
    return str(value)
