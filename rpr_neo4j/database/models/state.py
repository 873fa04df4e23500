"""Bytes that a model keeps for itself, in parts small enough for any transaction."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.stored_format import FORMAT

Transact = Callable[[Callable[[Transaction], Any]], Any]
"""Runs work in a transaction of its choice, and returns the result."""

_PART_BYTES = 256 * 1024
_PARTS_A_DELETE = 4
_PARTS = "MATCH (s:RprState {model: $model, kind: $kind})"


def load_state(database: Database, model: str, kind: str) -> tuple[bytes, bool]:
    """The newest complete bytes, or none; and whether the database still has the same ids."""
    found = database.rows(
        f"{_PARTS} RETURN s.serial AS serial, s.parts AS parts, s.bytes AS bytes, "
        "s.place = id(s) AS unmoved ORDER BY s.part",
        model=model,
        kind=kind,
    )
    for serial in sorted({row["serial"] for row in found}, reverse=True):
        parts = [row for row in found if row["serial"] == serial]
        if len(parts) == parts[0]["parts"]:
            return b"".join(row["bytes"] for row in parts), all(row["unmoved"] for row in parts)
    return b"", True


def kinds_kept(database: Database, model: str) -> list[str]:
    """The kinds of which the model has complete bytes."""
    query = (
        "MATCH (s:RprState {model: $model}) WITH s.kind AS kind, s.serial AS serial, "
        "s.parts AS parts, count(*) AS found WHERE found = parts RETURN DISTINCT kind"
    )
    return [row["kind"] for row in database.rows(query, model=model)]


def is_small(*contents: bytes) -> bool:
    """Whether all these bytes can be saved in one transaction."""
    return sum(map(len, contents)) <= _PART_BYTES


def save_state(transact: Transact, model: str, kind: str, content: bytes) -> None:
    """Replace the bytes. The old ones stay until the new ones are complete."""
    names, starts = {"model": model, "kind": kind}, range(0, len(content), _PART_BYTES)

    def add(tx: Transaction, serial: int, part: int) -> None:
        rows(
            tx,
            "MERGE (s:RprState {model: $model, kind: $kind, serial: $serial, part: $part}) "
            "SET s.format = $format, s.parts = $parts, s.place = id(s), s.bytes = $bytes",
            **names,
            serial=serial,
            part=part,
            parts=len(starts),
            format=FORMAT,
            bytes=content[starts[part] : starts[part] + _PART_BYTES],
        )

    def drop_some(tx: Transaction, serial: int) -> bool:
        """Says whether more may be left."""
        query = f"{_PARTS} WHERE s.serial <> $serial WITH s LIMIT $most DELETE s RETURN count(*)"
        return _single(tx, query, **names, serial=serial, most=_PARTS_A_DELETE) == _PARTS_A_DELETE

    def begin(tx: Transaction) -> tuple[int, bool]:
        """For small bytes, this one transaction is all that it takes."""
        serial = _single(tx, f"{_PARTS} RETURN coalesce(max(s.serial), 0) + 1", **names)
        if starts:
            add(tx, serial, 0)
        return serial, len(starts) > 1 or drop_some(tx, serial)

    serial, unfinished = transact(begin)
    for part in range(1, len(starts)):
        transact(partial(add, serial=serial, part=part))
    while unfinished:
        unfinished = transact(partial(drop_some, serial=serial))


def _single(tx: Transaction, query: str, **parameters: Any) -> int:
    [row] = rows(tx, query, **parameters)
    [value] = row.values()
    return int(value)
