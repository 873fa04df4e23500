"""Relationships that a model creates, replaces and removes, and nobody else's with them.

Each has the model's name in `rprModel`, and only those are ever deleted. Before the first is
created, an `RprState` claims their type, so that a removal finds them after any crash.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.database.connection.batches import halving, spans
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.selection.keys import key_of
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.stored_format import RECEIPT_FORMAT
from rpr_neo4j.database.transfer.by_cypher import lock_nodes
from rpr_neo4j.database.transfer.subgraph import Nodes
from rpr_neo4j.errors import ConflictError
from rpr_neo4j.graph.csr import Ints

RELATIONSHIPS_A_BATCH = 10_000
_NODES_A_DELETE = 200
_CLAIMS = "MATCH (s:RprState {kind: 'relationships'})"


@dataclass(frozen=True)
class Ends:
    """Nodes as they were read. Neo4j reuses ids, so each must still give its `marks` for `mark`.

    `mark` is an expression in `n`. It gives null for a node that no longer belongs.
    """

    internal: Ints
    mark: str
    marks: Sequence[Any]

    @classmethod
    def of(cls, nodes: Nodes, labels: Sequence[str]) -> Self:
        key = key_of(labels, nodes.key, "n")
        return cls(nodes.internal, f"CASE WHEN n:{any_of(labels)} THEN {key} END", [*nodes.keys])

    def unchanged(self, tx: Transaction, positions: Ints) -> NDArray[np.bool_]:
        distinct, places = np.unique(positions, return_inverse=True)
        ids = self.internal[distinct].tolist()
        query = f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i RETURN collect([i, {self.mark}]) AS m"
        now = dict(rows(tx, query, ids=ids)[0]["m"])
        same = [now.get(id_) == self.marks[at] for id_, at in zip(ids, distinct, strict=True)]
        return np.array(same, bool)[places]


@dataclass(frozen=True)
class Relationships:
    """What to create, in the order of `sources`. Those and `targets` are positions in the ends.

    Attributes:
        properties: A column for each. None leaves a property out.
        shares: The properties that sum to 1 from each node, also if a target has gone meanwhile.
    """

    starts: Ends
    ends: Ends
    sources: Ints
    targets: Ints
    properties: Mapping[str, NDArray[Any]]
    shares: Sequence[str] = ()

    def __getitem__(self, which: NDArray[np.bool_]) -> Self:
        columns = {name: column[which] for name, column in self.properties.items()}
        sources, targets = self.sources[which], self.targets[which]
        return replace(self, sources=sources, targets=targets, properties=columns)


@dataclass(frozen=True)
class OwnedType:
    """A relationship type that a model uses for one `purpose`, such as "weights"."""

    model: str
    name: str
    purpose: str

    def check(self, database: Database) -> None:
        """Refuse a type that another model or purpose has, or that is new to us and in use."""
        claims = database.rows(
            f"{_CLAIMS} WHERE s.relationship = $name RETURN s.model AS model, s.purpose AS purpose",
            name=self.name,
        )
        remedy = "Choose another type, with write_relationship."
        for claim in claims:
            if claim != {"model": self.model, "purpose": self.purpose}:
                raise ConflictError(
                    f"The {self.name!r} relationships hold the {claim['purpose']} of the model "
                    f"{claim['model']!r}. {remedy}"
                )
        if not claims and database.rows(f"MATCH ()-[:{quote(self.name)}]->() RETURN 1 LIMIT 1"):
            raise ConflictError(
                f"There are {self.name!r} relationships already, which no model wrote. {remedy}"
            )

    def claim(self, lease: Lease) -> None:
        """Announce the claim and only then look again: of two rivals, one must see the other."""
        self.check(lease.database)
        stored = {"model": self.model, "name": self.name, "purpose": self.purpose}
        merge = (
            "MERGE (s:RprState {kind: 'relationships', model: $model, relationship: $name}) "
            f"SET s.purpose = $purpose, s.format = {RECEIPT_FORMAT}"
        )
        lease.write(lambda tx: rows(tx, merge, **stored))
        try:
            self.check(lease.database)
        except ConflictError:
            if not len(self.starts(lease.database)):
                self._withdraw(lease)
            raise

    def replace(
        self, lease: Lease, new: Relationships, only: NDArray[np.bool_] | None = None
    ) -> None:
        """Claim the type, and make these the model's only relationships of it.

        All that leave one node change in one transaction, which is safe to repeat. If `only` some
        are to be created, the nodes that the others leave keep what they have.
        """
        self.claim(lease)
        stale = np.setdiff1d(self.starts(lease.database), new.starts.internal[new.sources])
        new = new if only is None else new[only]
        firsts = np.append(np.flatnonzero(np.diff(new.sources, prepend=-1)), len(new.sources))
        cuts = np.searchsorted(firsts, np.arange(0, firsts[-1], RELATIONSHIPS_A_BATCH))

        def commit(start: int, stop: int) -> None:
            lease.write(partial(self._swap, new, np.arange(firsts[start], firsts[stop])))

        # One at a time: two would deadlock over the nodes that many lead to.
        lease.report("writing", 0, len(new.sources))
        for start, stop in pairwise(np.unique([*cuts, len(firsts) - 1]).tolist()):
            halving(commit, start, stop)
            lease.report("writing", firsts[stop], len(new.sources))
        self._clear(lease, stale)

    def release(self, lease: Lease) -> None:
        """Delete the model's relationships of this type, and then its claim."""
        self._clear(lease, self.starts(lease.database))
        self._withdraw(lease)

    def starts(self, database: Database) -> Ints:
        """The nodes that the model's relationships of this type leave."""
        query = f"MATCH {self._own} RETURN DISTINCT id(u) AS id"
        return np.array([row["id"] for row in database.rows(query, model=self.model)], np.int64)

    @property
    def _own(self) -> str:
        return f"(u)-[r:{quote(self.name)} {{rprModel: $model}}]->(v)"

    def _clear(self, lease: Lease, nodes: Ints) -> None:
        def commit(start: int, stop: int) -> None:
            lease.write(lambda tx: self._delete(tx, nodes[start:stop], nodes[:0]))

        for start, stop in spans(len(nodes), _NODES_A_DELETE):
            lease.report("removing", start, len(nodes))
            halving(commit, start, stop)

    def _delete(self, tx: Transaction, nodes: Ints, also_lock: Ints) -> None:
        own = f"UNWIND $ids AS i MATCH (u) WHERE id(u) = i WITH u MATCH {self._own}"
        given = {"ids": nodes.tolist(), "model": self.model}
        [old] = rows(tx, f"{own} RETURN collect(DISTINCT id(v)) AS ends", **given)
        lock_nodes(tx, np.unique(np.concatenate([nodes, also_lock, np.array(old["ends"], int)])))
        rows(tx, f"{own} DELETE r", **given)

    def _swap(self, new: Relationships, some: Ints, tx: Transaction) -> None:
        sources, targets = new.sources[some], new.targets[some]
        self._delete(tx, np.unique(new.starts.internal[sources]), new.ends.internal[targets])
        kept = new.starts.unchanged(tx, sources) & new.ends.unchanged(tx, targets)
        columns = {name: column[some[kept]] for name, column in new.properties.items()}
        for name in () if kept.all() else new.shares:
            owner = np.unique(sources[kept], return_inverse=True)[1]
            columns[name] = columns[name] / np.bincount(owner, columns[name])[owner].clip(1e-300)
        values = "".join(f", {quote(name)}: $p{i}[i]" for i, name in enumerate(columns))
        rows(
            tx,
            "UNWIND range(0, size($starts) - 1) AS i "
            "MATCH (u) WHERE id(u) = $starts[i] MATCH (v) WHERE id(v) = $ends[i] "
            f"CREATE (u)-[:{quote(self.name)} {{rprModel: $model{values}}}]->(v)",
            model=self.model,
            starts=new.starts.internal[sources[kept]].tolist(),
            ends=new.ends.internal[targets[kept]].tolist(),
            **{f"p{i}": column.tolist() for i, column in enumerate(columns.values())},
        )

    def _withdraw(self, lease: Lease) -> None:
        delete = f"{_CLAIMS} WHERE s.model = $model AND s.relationship = $name DETACH DELETE s"
        lease.write(lambda tx: rows(tx, delete, model=self.model, name=self.name))


def owned_types(database: Database, model: str) -> list[OwnedType]:
    query = f"{_CLAIMS} WHERE s.model = $model RETURN s.relationship AS name, s.purpose AS purpose"
    return [OwnedType(model, **row) for row in database.rows(query, model=model)]
