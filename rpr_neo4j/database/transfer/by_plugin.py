"""The plugin's twins of the statements in `transfer`, which move byte arrays instead of lists."""

from collections.abc import Sequence

import numpy as np

from rpr_neo4j.database.connection.transactions import Transaction, rows
from rpr_neo4j.graph.csr import Column, Floats, Ints

READ = "rpr.bulk.read"
WRITE = "rpr.bulk.write"


def edges_from(
    tx: Transaction, types: Sequence[str], nodes: Ints, against: bool, properties: Sequence[str]
) -> list[Column] | None:
    """As `transfer.edges_from`, or None if the plugin leaves this block to plain Cypher.

    It does so where a property is not a number, or the block does not fit in its memory.
    """
    found = rows(
        tx,
        f"CALL {READ}($types, $nodes, $against, $properties)",
        types=list(types),
        nodes=_ids(nodes),
        against=against,
        properties=list(properties),
    )
    if not found:
        return None
    ids = [np.frombuffer(found[0][name], "<i8") for name in ("ids", "nodes", "others")]
    return [*ids, *(np.frombuffer(column, "<f8") for column in found[0]["columns"])]


def set_weights(
    tx: Transaction,
    types: Sequence[str],
    name: str,
    relationships: Ints,
    starts: Ints,
    ends: Ints,
    values: Floats,
) -> int:
    """As `transfer.set_weights`."""
    [row] = rows(
        tx,
        f"CALL {WRITE}($types, $name, $relationships, $starts, $ends, $values)",
        types=list(types),
        name=name,
        relationships=_ids(relationships),
        starts=_ids(starts),
        ends=_ids(ends),
        values=np.asarray(values, "<f8").tobytes(),
    )
    return int(row["count"])


def _ids(ids: Ints) -> bytes:
    return np.asarray(ids, "<i8").tobytes()
