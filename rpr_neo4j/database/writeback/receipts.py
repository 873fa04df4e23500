"""Receipts: what a transaction wrote, committed with it. They are how a model knows its own.

A receipt covers some nodes, and lists all the ranks or all the weights that the model has on them.
Of the receipts that cover a node, the one with the highest serial number holds.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from rpr_neo4j.database.connection.transactions import Row, Transaction, rows
from rpr_neo4j.database.models.state import Transact
from rpr_neo4j.database.stored_format import RECEIPT_FORMAT, pack_ids, unpack_ids
from rpr_neo4j.database.writeback.values import ID_COLUMNS, Values
from rpr_neo4j.graph.csr import Ints

Kind = Literal["weights", "ranks"]
KINDS: tuple[Kind, Kind] = ("weights", "ranks")
Read = Callable[..., list[Row]]
"""Runs a statement with keyword parameters: `Database.rows`, or `reader(tx)`."""

_RECEIPTS = "MATCH (s:RprState {model: $model, kind: $kind})"
_A_DELETE = 4


@dataclass(frozen=True)
class Receipt:
    kind: Kind
    nodes: Ints
    values: Sequence[Values]


@dataclass(frozen=True)
class Cover:
    """A receipt in brief: the write-back that filed it, its nodes, and how many values it has."""

    write_id: str
    nodes: Ints
    values: int


def reader(tx: Transaction) -> Read:
    return partial(rows, tx)


def stored(read: Read, model: str, kind: Kind, nodes: Ints) -> tuple[list[Receipt], int]:
    """The receipts that may cover these ascending nodes, newest first, and the next serial."""
    if not len(nodes):
        return [], 1
    found = read(
        f"{_RECEIPTS} WHERE s.first <= $last AND s.last >= $first RETURN s.serial AS serial, "
        "s.nodes AS nodes, s.parts AS parts, s.ids AS ids, s.numbers AS numbers",
        model=model,
        kind=kind,
        first=int(nodes[0]),
        last=int(nodes[-1]),
    )
    found.sort(key=lambda row: -row["serial"])
    return [_unpacked(kind, row) for row in found], found[0]["serial"] + 1 if found else 1


def held(receipts: Sequence[Receipt], nodes: Ints) -> list[Values]:
    """What the receipts, newest first, say that the model has on these nodes."""
    found: dict[tuple[str, tuple[str, ...]], list[Values]] = {}
    for receipt in receipts:
        if (covered := np.isin(nodes, receipt.nodes)).any():
            is_whole = covered.sum() == len(receipt.nodes)
            for some in receipt.values:
                part = some if is_whole else some[np.isin(some.owners, nodes[covered])]
                found.setdefault((some.name, some.types), []).append(part)
            nodes = nodes[~covered]
    return [some for parts in found.values() if len(some := Values.joined(parts))]


def file(tx: Transaction, model: str, write_id: str, serial: int, receipt: Receipt) -> None:
    """Add a receipt to the transaction. `write_id` names the write-back that it is part of."""
    values, none = receipt.values, np.empty(0, np.int64)
    ids = [getattr(some, column) for some in values for column in ID_COLUMNS]
    rows(
        tx,
        "CREATE (s:RprState) SET s = $stored, s.place = id(s)",
        stored={
            "format": RECEIPT_FORMAT,
            "model": model,
            "kind": receipt.kind,
            "writeId": write_id,
            "serial": serial,
            "first": int(receipt.nodes[0]),
            "last": int(receipt.nodes[-1]),
            "nodes": pack_ids(receipt.nodes),
            "parts": json.dumps([[some.name, some.types, len(some)] for some in values]),
            "ids": pack_ids(np.concatenate([none, *ids])),
            "numbers": b"".join(some.numbers.astype("<f8").tobytes() for some in values),
        },
    )


def covers(read: Read, model: str, kind: Kind) -> list[Cover]:
    query = f"{_RECEIPTS} RETURN s.writeId AS write, s.nodes AS nodes, s.parts AS parts"
    return [
        Cover(row["write"], unpack_ids(row["nodes"]), sum(n for *_, n in json.loads(row["parts"])))
        for row in read(query, model=model, kind=kind)
    ]


def everything(read: Read, model: str, kind: Kind) -> Iterator[Receipt]:
    """All receipts of a kind, one at a time."""
    names = {"model": model, "kind": kind}
    for row in read(f"{_RECEIPTS} RETURN id(s) AS id", **names):
        query = f"{_RECEIPTS} WHERE id(s) = $id RETURN properties(s) AS stored"
        yield from (_unpacked(kind, one["stored"]) for one in read(query, **names, **row))


def have_moved(read: Read, model: str) -> bool:
    """Whether the database was rebuilt with other ids since they were written."""
    query = "MATCH (s:RprState {model: $model}) WHERE s.kind IN $kinds AND s.place <> id(s)"
    return bool(read(f"{query} RETURN 1 LIMIT 1", model=model, kinds=KINDS))


def discard(transact: Transact, model: str, *, but: str = "") -> None:
    """Delete the receipts, `but` those of one write-back. The oldest go first, so none revives."""
    query = (
        "MATCH (s:RprState {model: $model}) WHERE s.kind IN $kinds AND s.writeId <> $but "
        "WITH s ORDER BY s.serial LIMIT $most DELETE s RETURN count(*) AS count"
    )
    given = {"model": model, "kinds": KINDS, "but": but, "most": _A_DELETE}
    while transact(lambda tx: rows(tx, query, **given))[0]["count"] == _A_DELETE:
        pass


def _unpacked(kind: Kind, row: Row) -> Receipt:
    ids, numbers = unpack_ids(row["ids"]), np.frombuffer(row["numbers"], "<f8")
    values, width = [], len(ID_COLUMNS)
    for name, types, count in json.loads(row["parts"]):
        owners, own_ids, starts, ends = ids[: width * count].reshape(width, count)
        values.append(Values(name, tuple(types), owners, own_ids, starts, ends, numbers[:count]))
        ids, numbers = ids[width * count :], numbers[count:]
    return Receipt(kind, unpack_ids(row["nodes"]), values)
