"""The statements that move many relationships at once, as parallel lists of numbers.

They use `id()` although it is deprecated: it is twice as fast as `elementId()`, and its values fit
in arrays.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.selection.filters import Condition, predicate
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_plugin
from rpr_neo4j.graph.conversion import as_column
from rpr_neo4j.graph.csr import Column, Floats, Ints


def edges_from(
    database: Database,
    tx: Transaction,
    types: Sequence[str],
    nodes: Ints,
    *,
    against: bool = False,
    conditions: Sequence[Condition] = (),
    properties: Sequence[str] = (),
) -> list[Column]:
    """The relationships out of the nodes, or with `against` into them.

    Returns the ids of the relationships, of the given nodes and of the other ends, and then a
    column for each property.
    """
    if by_plugin.READ in database.procedures and not conditions:
        columns = by_plugin.edges_from(tx, types, nodes, against, properties)
        if columns is not None:
            return columns
    step = ("<-[r:{}]-" if against else "-[r:{}]->").format(any_of(types))
    test, parameters = predicate(conditions)
    values = "".join(
        f", [r IN found | r.{quote(name)}] AS p{i}" for i, name in enumerate(properties)
    )
    [row] = rows(
        tx,
        f"UNWIND $nodes AS u MATCH (a){step}(b) WHERE id(a) = u AND {test} "
        "WITH collect(r) AS found, collect(u) AS sources, collect(id(b)) AS targets "
        f"RETURN [r IN found | id(r)] AS ids, sources, targets{values}",
        nodes=nodes.tolist(),
        **parameters,
    )
    lists = list(row.values())
    return [np.array(ids, np.int64) for ids in lists[:3]] + [to_column(v) for v in lists[3:]]


def set_weights(
    database: Database,
    tx: Transaction,
    types: Sequence[str],
    name: str,
    relationships: Ints,
    starts: Ints,
    ends: Ints,
    values: Floats,
) -> int:
    """Set a property, or remove it where the value is NaN. Returns on how many.

    A relationship that is gone, or whose id has passed to one with other ends, is skipped.
    """
    if by_plugin.WRITE in database.procedures:
        return by_plugin.set_weights(tx, types, name, relationships, starts, ends, values)
    [row] = rows(
        tx,
        f"{_still_there(types)} SET r.{quote(name)} = $values[i] RETURN count(*) AS count",
        values=np.where(np.isnan(values), None, values).tolist(),  # type: ignore[call-overload]
        **_identities(relationships, starts, ends),
    )
    return int(row["count"])


def surviving(
    tx: Transaction, types: Sequence[str], relationships: Ints, starts: Ints, ends: Ints
) -> Ints:
    """The positions of the relationships that `set_weights` does not skip."""
    query = f"{_still_there(types)} RETURN collect(i) AS found"
    [row] = rows(tx, query, **_identities(relationships, starts, ends))
    return np.array(row["found"], np.int64)


def to_column(values: list[Any]) -> Column:
    """A property's values as numbers if they all are, and else with each text held only once."""
    if all(value is None for value in values):
        return np.full(len(values), np.nan)
    column = as_column(pd.Series(values, dtype=object))
    if column.dtype != object:
        return column
    texts: dict[str, str] = {}
    shared = (texts.setdefault(v, v) if isinstance(v, str) else v for v in values)
    return np.fromiter(shared, object, len(values))


def _still_there(types: Sequence[str]) -> str:
    return (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (a)-[r:{any_of(types)}]->(b) "
        "WHERE id(r) = $ids[i] AND [id(a), id(b)] = [$starts[i], $ends[i]]"
    )


def _identities(relationships: Ints, starts: Ints, ends: Ints) -> dict[str, list[int]]:
    return {"ids": relationships.tolist(), "starts": starts.tolist(), "ends": ends.tolist()}
