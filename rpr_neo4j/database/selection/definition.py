"""The part of a database that is read as a graph."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.filters import Condition, parse_where
from rpr_neo4j.database.selection.names import OWN_LABELS, any_of, checked, parse_names
from rpr_neo4j.errors import InputError, suggest


@dataclass(frozen=True)
class Selection:
    """Nodes with any of the labels, and the relationships of any of the types between them.

    Without a `key`, nodes go by their property `id`, or by `elementId` if none has one.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]
    key: str | None = None
    where: tuple[Condition, ...] = ()
    undirected: bool = False

    @classmethod
    def parse(
        cls,
        label: Any,
        relationship: Any,
        key: Any = None,
        where: Any = None,
        undirected: bool = False,
    ) -> Self:
        """Check a selection given by the arguments of `client.fit`."""
        labels = parse_names("label", label)
        if own := [name for name in labels if name in OWN_LABELS]:
            raise InputError(f"The label {own[0]!r} holds this package's records. Choose another.")
        return cls(
            labels,
            parse_names("relationship", relationship),
            None if key is None else checked(key, "key"),
            () if where is None else parse_where(where),
            undirected,
        )

    def __str__(self) -> str:
        nodes = f"(:{any_of(self.labels)})"
        return f"{nodes}-[:{any_of(self.types)}]-{'' if self.undirected else '>'}{nodes}"

    def conditions(self, variable: str) -> list[Condition]:
        """The filter on nodes (`n`) or on relationships (`r`)."""
        return [condition for condition in self.where if condition.variable == variable]

    def check_against(self, database: Database, properties: Iterable[str] = ()) -> None:
        """Refuse a label, a type or a property that the database does not know."""
        for label in self.labels:
            check_label(database, label)
        types = _listed(database, "db.relationshipTypes")
        for name in self.types:
            if name not in types:
                raise InputError(f"No relationship has the type {name!r}. {suggest(name, types)}")
        known = _listed(database, "db.propertyKeys")
        for name in [*properties, *(c.name for c in self.where), *filter(None, [self.key])]:
            if name not in known:
                raise self.lacks(database, name)

    def lacks(
        self, database: Database, name: str, kind: str = "node or relationship"
    ) -> InputError:
        """The error for a property that nothing selected has, with the nearest that it has."""
        patterns = {
            "node": f"(x:{any_of(self.labels)})",
            "relationship": f"()-[x:{any_of(self.types)}]->()",
        }
        present = [
            row["name"]
            for holder, pattern in patterns.items()
            if holder in kind
            for row in database.rows(
                f"MATCH {pattern} WITH x LIMIT 1000 UNWIND keys(x) AS name RETURN DISTINCT name"
            )
        ]
        return InputError(f"No selected {kind} has the property {name!r}. {suggest(name, present)}")


def check_label(database: Database, label: str) -> None:
    """Refuse a label that no node has."""
    labels = [name for name in _listed(database, "db.labels") if name not in OWN_LABELS]
    if label not in labels:
        raise InputError(f"No node has the label {label!r}. {suggest(label, labels)}")


def _listed(database: Database, procedure: str) -> list[str]:
    return [name for row in database.rows(f"CALL {procedure}()") for name in row.values()]
