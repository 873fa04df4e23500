"""The plugin's twins of the statements in `by_cypher`, which move byte arrays instead of lists."""

from collections.abc import Sequence

import numpy as np

from rpr_neo4j.database.connection.transactions import Transaction, rows
from rpr_neo4j.graph.csr import Column, Floats, Ints

READ = "rpr.bulk.read"
SWAP = "rpr.bulk.swap"


def edges_from(
    tx: Transaction, types: Sequence[str], nodes: Ints, against: bool, properties: Sequence[str]
) -> list[Column] | None:
    """As `by_cypher.edges_from`, or None if the plugin leaves this block to plain Cypher.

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


def swap_weights(
    tx: Transaction,
    name: str,
    types: Sequence[str],
    relationships: Ints,
    starts: Ints,
    ends: Ints,
    old: Floats | None,
    new: Floats,
) -> int:
    """As `by_cypher.swap_weights`."""
    [row] = rows(
        tx,
        f"CALL {SWAP}($types, $name, $relationships, $starts, $ends, $old, $new)",
        types=list(types),
        name=name,
        relationships=_ids(relationships),
        starts=_ids(starts),
        ends=_ids(ends),
        old=None if old is None else np.asarray(old, "<f8").tobytes(),
        new=np.asarray(new, "<f8").tobytes(),
    )
    return int(row["count"])


def _ids(ids: Ints) -> bytes:
    return np.asarray(ids, "<i8").tobytes()
