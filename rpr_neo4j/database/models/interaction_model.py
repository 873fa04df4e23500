"""Models of interactions: who used what in the database, and where the learned edges are."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.database.stored_format import INTERACTIONS, RECEIPT_FORMAT, check_format

POPULAR_KEPT = 1_000


@dataclass(frozen=True)
class Side:
    """The users or the items. Without a `key` they go by `elementId`."""

    label: str
    key: str | None

    def key_of(self, node: str) -> str:
        return f"elementId({node})" if self.key is None else f"{node}.{quote(self.key)}"

    @property
    def selection(self) -> Selection:
        return Selection((self.label,), (), self.key)


@dataclass(frozen=True)
class InteractionModel:
    """A stored model of interactions.

    Attributes:
        types: Of the relationships from users to items, which may have a `time` and a `value`.
        leads_to: The type of the model's own relationships, from item to item.
        arguments: What a refit repeats.
        learned: The other stored properties: what the query reads, and the fit's marks.
    """

    name: str
    users: Side
    items: Side
    types: tuple[str, ...]
    time: str | None
    value: str | None
    leads_to: str
    arguments: Mapping[str, Any]
    learned: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_properties(cls, stored: Mapping[str, Any]) -> Self:
        check_format(stored.get("format"), f"The model {stored.get('name')!r}", RECEIPT_FORMAT)
        return cls(
            stored["name"],
            Side(stored["userLabel"], stored.get("userKey")),
            Side(stored["itemLabel"], stored.get("itemKey")),
            tuple(stored["relationships"]),
            stored.get("timeProperty"),
            stored.get("valueProperty"),
            stored["leadsTo"],
            json.loads(stored["arguments"]),
            stored,
        )

    def save(self, tx: Transaction, *, writing: bool) -> None:
        stored = {
            **self.learned,
            "format": RECEIPT_FORMAT,
            "kind": INTERACTIONS,
            "name": self.name,
            "userLabel": self.users.label,
            "userKey": self.users.key,
            "itemLabel": self.items.label,
            "itemKey": self.items.key,
            "relationships": self.types,
            "timeProperty": self.time,
            "valueProperty": self.value,
            "leadsTo": self.leads_to,
            "arguments": json.dumps(self.arguments),
            "writing": writing,
        }
        tx.run("MERGE (m:RprModel {name: $stored.name}) SET m = $stored", stored=stored).consume()

    def count_uses(self, database: Database) -> int:
        """The relationships of its types that leave a user. Neo4j keeps these counts."""
        start = quote(self.users.label)
        counts = (f"MATCH (:{start})-[r:{quote(t)}]->() RETURN count(r) AS n" for t in self.types)
        return sum(database.rows(query)[0]["n"] for query in counts)


def own_type(model: str) -> str:
    """The relationship type that a model writes unless it is told another."""
    return "LEADS_TO" if model == "default" else "LEADS_TO_" + re.sub(r"\W", "_", model.upper())


def interaction_models(database: Database) -> list[InteractionModel]:
    found = database.rows(
        "MATCH (m:RprModel {kind: $kind, format: $format}) "
        "RETURN properties(m) AS stored ORDER BY m.name",
        kind=INTERACTIONS,
        format=RECEIPT_FORMAT,
    )
    return [InteractionModel.from_properties(row["stored"]) for row in found]
