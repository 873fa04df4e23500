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
    # `collect` drops a null, and would leave the lists unequal.
    values = "".join(
        f", collect(coalesce(r.{quote(name)}, NaN)) AS p{i}" for i, name in enumerate(properties)
    )
    [row] = rows(
        tx,
        f"UNWIND $nodes AS u MATCH (a){step}(b) WHERE id(a) = u AND {test} "
        f"RETURN collect(id(r)) AS ids, collect(u) AS sources, collect(id(b)) AS targets{values}",
        nodes=nodes.tolist(),
        **parameters,
    )
    lists = list(row.values())
    return [np.array(ids, np.int64) for ids in lists[:3]] + [to_column(v) for v in lists[3:]]


def swap_weights(
    database: Database,
    tx: Transaction,
    name: str,
    types: Sequence[str],
    relationships: Ints,
    starts: Ints,
    ends: Ints,
    old: Floats | None,
    new: Floats,
) -> int:
    """Set a property where it is absent or `old`, or with None anywhere. A `new` NaN removes it.

    Returns on how many it is then `new`. A relationship that is gone, or whose id has passed to one
    with other ends, is skipped.
    """
    if by_plugin.SWAP in database.procedures:
        return by_plugin.swap_weights(tx, name, types, relationships, starts, ends, old, new)
    places = _identities(relationships, starts, ends)
    return _swap(tx, _still_there(types), f"r.{quote(name)}", places, old, new)


def swap_ranks(tx: Transaction, name: str, nodes: Ints, old: Floats | None, new: Floats) -> int:
    """As `swap_weights`, on nodes."""
    match = "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i]"
    return _swap(tx, match, f"n.{quote(name)}", {"ids": nodes.tolist()}, old, new)


def weights_now(
    tx: Transaction, name: str, types: Sequence[str], relationships: Ints, starts: Ints, ends: Ints
) -> tuple[Ints, Column]:
    """The positions of the relationships that `swap_weights` does not skip, and their property."""
    query = f"{_still_there(types)} RETURN collect([i, r.{quote(name)}]) AS found"
    [row] = rows(tx, query, **_identities(relationships, starts, ends))
    at = np.array([i for i, _ in row["found"]], np.int64)
    return at, np.fromiter((value for _, value in row["found"]), object, len(at))


def lock_nodes(tx: Transaction, nodes: Ints, labels: Sequence[str] = ()) -> Ints:
    """Lock nodes in the given order. Returns those that are gone, or have none of the labels.

    A commit locks the ends of the relationships that changed, and if it has to wait for one, it
    can be neither seen to wait nor ended. So take those locks beforehand.
    """
    labelled = f"n:{any_of(labels)}" if labels else "true"
    query = (
        f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i AND NOT n:RprLease {lock('n')} "
        f"WITH i, n WHERE {labelled} RETURN count(i) AS count"
    )
    if rows(tx, query, ids=nodes.tolist())[0]["count"] == len(nodes):
        return nodes[:0]
    query = (
        f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i AND [{labelled}][0] RETURN collect(i) AS ok"
    )
    return np.setdiff1d(nodes, np.array(rows(tx, query, ids=nodes.tolist())[0]["ok"], np.int64))


def lock(node: str) -> str:
    """A clause that locks a user's node and changes nothing.

    Neo4j takes no lock for a label that it has never seen, and it has seen this one. A node that is
    found by its id may be a lease that has taken the id over, and must be left out.
    """
    return f"REMOVE {node}:RprLease"


def to_column(values: list[Any]) -> Column:
    """A property's values as numbers if they all are, and else with each text held only once."""
    if set(map(type, values)) <= {float, int, type(None)}:
        return np.array(values, float)
    column = as_column(pd.Series(values, dtype=object))
    if column.dtype != object:
        return column
    texts: dict[str, str] = {}
    shared = (texts.setdefault(v, v) if isinstance(v, str) else v for v in values)
    return np.fromiter(shared, object, len(values))


def _still_there(types: Sequence[str]) -> str:
    """The ends are compared by subtraction, so that the planner seeks the relationship."""
    return (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (a)-[r:{any_of(types)}]->(b) "
        "WHERE id(r) = $ids[i] AND id(a) - $starts[i] = 0 AND id(b) - $ends[i] = 0"
    )


def _identities(relationships: Ints, starts: Ints, ends: Ints) -> dict[str, list[int]]:
    return {"ids": relationships.tolist(), "starts": starts.tolist(), "ends": ends.tolist()}


def _swap(
    tx: Transaction,
    match: str,
    value: str,
    places: dict[str, Any],
    old: Floats | None,
    new: Floats,
) -> int:
    """Neo4j locks before it reads if a SET's right side holds the property that is set."""
    absent = np.isnan(new)
    numbers = np.where(absent, None, new) if absent.any() else new  # type: ignore[call-overload]
    expected = "true" if old is None else f"{value} IS NULL OR {value} = $old[i]"
    [row] = rows(
        tx,
        f"{match} SET {value} = CASE WHEN {expected} THEN $new[i] ELSE {value} END "
        f"RETURN count(CASE WHEN coalesce({value} = $new[i], {value} IS NULL AND $new[i] IS NULL) "
        "THEN 1 END) AS count",
        old=[] if old is None or np.isnan(old).all() else old.tolist(),
        new=numbers.tolist(),
        **places,
    )
    return int(row["count"])
