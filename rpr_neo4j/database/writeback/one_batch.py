"""Write one batch of weights or ranks, onto nothing but the entities that were read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.subgraph import Edges, Nodes, positions
from rpr_neo4j.graph.csr import Floats, Ints

_A_STATEMENT = 25_000


@dataclass(frozen=True)
class Writer:
    """Writes blocks of a selection's nodes, in transactions that the caller opens and fences.

    `nodes` must hold both ends of every edge that is written.
    """

    database: Database
    selection: Selection
    nodes: Nodes

    def weights(
        self, tx: Transaction, properties: Sequence[str], edges: Edges, values: Floats
    ) -> None:
        """Write all edges out of some nodes. Where some have vanished, the rest sum to 1 again."""
        involved = np.unique(np.concatenate([edges.sources, edges.targets]))
        changed = self._changed(tx, involved)
        present = ~(np.isin(edges.sources, changed) | np.isin(edges.targets, changed))
        if self._set(tx, properties, edges, _rescaled(edges, values, present)):
            return
        found = by_cypher.surviving(tx, self.selection.types, edges.relationships, *edges.ends)
        edges, values, present = edges[found], values[found], present[found]
        self._set(tx, properties, edges, _rescaled(edges, values, present, always=True))

    def ranks(self, tx: Transaction, name: str, internal: Ints, values: Floats) -> None:
        """Write a property of some nodes."""
        query = (
            f"UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i] "
            f"AND {self._same} SET n.{quote(name)} = $values[i]"
        )
        tx.run(query, self._identities(internal), values=values.tolist()).consume()

    def _set(
        self, tx: Transaction, properties: Sequence[str], edges: Edges, values: Floats
    ) -> bool:
        """Whether every relationship was still there."""
        if self.selection.undirected:
            # A self-loop is one edge. Its other weight is zero, so that sums over both stay 1.
            loops = edges[edges.sources == edges.targets]
            edges = Edges.joined([edges, replace(loops, against=~loops.against)])
            values = np.concatenate([values, np.zeros(len(loops))])
        done = 0
        for against, name in enumerate(properties):
            which = edges.against == against
            types = self.selection.types
            done += set_property(self.database, tx, types, name, edges[which], values[which])
        return done == len(edges)

    def _changed(self, tx: Transaction, internal: Ints) -> Ints:
        """The nodes that are gone, or whose id belongs to another node by now.

        Neo4j reuses no id while a transaction from before the delete is open, so this stays true.
        """
        query = (
            f"UNWIND range(0, size($ids) - 1) AS i OPTIONAL MATCH (n) WHERE id(n) = $ids[i] "
            f"WITH i, n WHERE NOT coalesce({self._same}, false) RETURN collect($ids[i]) AS changed"
        )
        return np.array(rows(tx, query, **self._identities(internal))[0]["changed"], np.int64)

    @property
    def _same(self) -> str:
        key = "elementId(n)" if self.nodes.key is None else f"n.{quote(self.nodes.key)}"
        # As a list, so that the planner seeks by id and not in an index of the key.
        return f"[n:{any_of(self.selection.labels)}, {key}] = [true, $keys[i]]"

    def _identities(self, internal: Ints) -> dict[str, list[object]]:
        keys = self.nodes.ids[positions(self.nodes.internal, internal)]
        return {"ids": internal.tolist(), "keys": keys.tolist()}


def set_property(
    database: Database,
    tx: Transaction,
    types: Sequence[str],
    name: str,
    edges: Edges,
    values: Floats,
) -> int:
    """`transfer.set_weights`, in statements of a bounded size even for a hub."""
    done = 0
    for start, stop in spans(len(edges), _A_STATEMENT):
        some, weights = edges[start:stop], values[start:stop]
        done += by_cypher.set_weights(
            database, tx, types, name, some.relationships, *some.ends, weights
        )
    return done


def remove_weights(database: Database, tx: Transaction, types: Sequence[str], edges: Edges) -> None:
    """Remove from each relationship the property that its column `property` names."""
    for name in pd.unique(edges.data["property"]):
        some = edges[edges.data["property"] == name]
        set_property(database, tx, types, name, some, np.full(len(some), np.nan))


def remove_ranks(tx: Transaction, name: str, internal: Ints) -> None:
    query = f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i REMOVE n.{quote(name)}"
    tx.run(query, ids=internal.tolist()).consume()


def _rescaled(
    edges: Edges, values: Floats, present: NDArray[np.bool_], always: bool = False
) -> Floats:
    """NaN for the edges that are not present, and the others scaled to sum to 1 for each node."""
    if present.all() and not always:
        return values
    # Where only edges of weight zero are left, they share evenly.
    values = np.where(present, np.maximum(values, np.finfo(float).tiny), np.nan)
    totals = pd.Series(values).groupby(edges.sources).transform("sum").to_numpy()
    return values / np.where(present, totals, 1)
