"""Writing a batch of a load, so that writing it again changes nothing.

Relationships have no key. So a batch holds all the edges of each of its pairs of nodes, and creates
only as many as the pair lacks.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rpr_neo4j.database.connection.transactions import Transaction, rows
from rpr_neo4j.database.loading.checked_frames import Cargo, Properties
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.database.transfer.by_cypher import lock
from rpr_neo4j.errors import ConflictError
from rpr_neo4j.graph.csr import Ints


def _assignments(variable: str, names: Iterable[str]) -> str:
    """The clause that sets row `i` of the `_parameters` on a node or relationship."""
    each = [f"{variable}.{quote(name)} = $p{number}[i]" for number, name in enumerate(names)]
    return f"SET {', '.join(each)}" if each else ""


def _parameters(properties: Properties, chosen: Ints) -> dict[str, list[Any]]:
    return {
        f"p{n}": values.take(chosen).to_pylist() for n, values in enumerate(properties.values())
    }


@dataclass(frozen=True)
class Writer:
    """Writes rows of a cargo. `label`, `type` and `key` are quoted.

    `nodes` and `edges` return how many they created. They are faster if told that all are `new`.
    """

    cargo: Cargo
    label: str
    type: str
    key: str

    def nodes(self, tx: Transaction, nodes: Ints, new: bool) -> int:
        query = f"""
            UNWIND range(0, size($keys) - 1) AS i
            {"CREATE" if new else "MERGE"} (n:{self.label} {{{self.key}: $keys[i]}})
            {_assignments("n", self.cargo.node_properties)}
        """
        given = _parameters(self.cargo.node_properties, nodes)
        keys = self.cargo.keys.take(nodes).to_pylist()
        return tx.run(query, given, keys=keys).consume().counters.nodes_created

    def edges(self, tx: Transaction, edges: Ints, new: bool) -> int:
        self._lock_ends(tx, edges)
        return self._create(tx, edges) if new else self._complete(tx, edges)

    def _lock_ends(self, tx: Transaction, edges: Ints) -> None:
        """Before looking, since reads take no locks; and in one order, against deadlocks."""
        ends = np.union1d(self.cargo.sources[edges], self.cargo.targets[edges])
        query = f"UNWIND $keys AS key MATCH (n:{self.label} {{{self.key}: key}}) {lock('n')}"
        tx.run(query, keys=self.cargo.keys.take(ends).to_pylist()).consume()

    def _create(self, tx: Transaction, edges: Ints) -> int:
        """Create these edges, and return their number. Each node is looked up only once."""
        cargo, count = self.cargo, len(edges)
        ends = np.concatenate([cargo.sources[edges], cargo.targets[edges]])
        nodes, places = np.unique(ends, return_inverse=True)
        values = ", ".join(f"{quote(p)}: $p{n}[i]" for n, p in enumerate(cargo.edge_properties))
        query = f"""
            UNWIND range(0, size($keys) - 1) AS i
            MATCH (n:{self.label} {{{self.key}: $keys[i]}})
            WITH n ORDER BY i
            WITH collect(n) AS nodes WHERE size(nodes) = size($keys)
            UNWIND range(0, size($sources) - 1) AS i
            WITH i, nodes[$sources[i]] AS a, nodes[$targets[i]] AS b
            CREATE (a)-[:{self.type} {{{values}}}]->(b)
        """
        given = _parameters(cargo.edge_properties, edges) | {
            "keys": cargo.keys.take(nodes).to_pylist(),
            "sources": places[:count].tolist(),
            "targets": places[count:].tolist(),
        }
        if tx.run(query, given).consume().counters.relationships_created != count:
            raise ConflictError("A node was deleted while it was being loaded. Load again.")
        return count

    def _complete(self, tx: Transaction, edges: Ints) -> int:
        """Update the edges that are there, create the others, and return the number of those.

        Among parallel relationships, an edge takes one that has its values already if it can.
        """
        cargo = self.cargo
        ends = [cargo.keys.take(end[edges]).to_pylist() for end in (cargo.sources, cargo.targets)]
        columns = _parameters(cargo.edge_properties, edges).values()
        stored = self._stored(tx, *ends)
        unmatched = []
        for edge, source, target, *values in zip(edges.tolist(), *ends, *columns, strict=True):
            if alike := stored.get((source, target, _hashable(values))):
                alike.pop()
            else:
                unmatched.append((edge, (source, target)))
        spare: dict[Any, list[str]] = defaultdict(list)
        for (source, target, _), ids in stored.items():
            spare[source, target] += ids
        changed = {edge: spare[pair].pop() for edge, pair in unmatched if spare.get(pair)}
        if changed:
            self._update(tx, changed)
        new = [edge for edge, _ in unmatched if edge not in changed]
        return self._create(tx, np.array(new)) if new else 0

    def _stored(
        self, tx: Transaction, sources: list[Any], targets: list[Any]
    ) -> dict[tuple[Any, Any, Any], list[str]]:
        """The ids of the relationships among these nodes, by source, target and values."""
        values = "".join(f", r.{quote(name)}" for name in self.cargo.edge_properties)
        query = f"""
            UNWIND $sources AS source
            MATCH (a:{self.label} {{{self.key}: source}})
            RETURN source, COLLECT {{
                MATCH (a)-[r:{self.type}]->(b) WITH r, b, b.{self.key} AS target SKIP 0
                WHERE b:{self.label} AND target IN $targets
                RETURN [elementId(r), target{values}]
            }} AS found
        """
        stored = defaultdict(list)
        for row in rows(tx, query, sources=list(set(sources)), targets=list(set(targets))):
            for id, target, *found in row["found"]:
                stored[row["source"], target, _hashable(found)].append(id)
        return stored

    def _update(self, tx: Transaction, ids: dict[int, str]) -> None:
        properties = self.cargo.edge_properties
        query = f"""
            UNWIND range(0, size($ids) - 1) AS i
            MATCH ()-[r]->() WHERE elementId(r) = $ids[i]
            {_assignments("r", properties)}
        """
        tx.run(query, _parameters(properties, np.array([*ids])), ids=[*ids.values()]).consume()


def _hashable(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_hashable, value))
    if isinstance(value, bytearray):
        return bytes(value)
    return value.to_native() if hasattr(value, "to_native") else value
