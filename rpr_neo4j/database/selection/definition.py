"""The part of a database that is read as a graph."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.filters import Condition, parse_where
from rpr_neo4j.database.selection.keys import ByLabel
from rpr_neo4j.database.selection.names import OWN_LABELS, any_of, parse_names
from rpr_neo4j.database.selection.spellings import names_by_label
from rpr_neo4j.errors import InputError, suggest


@dataclass(frozen=True)
class Selection:
    """Nodes with any of the labels, and the relationships of any of the types between them.

    Without a `key`, nodes go by their property `id`, or by `elementId` if none has one.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]
    key: ByLabel = None
    where: tuple[Condition, ...] = ()
    undirected: bool = False
    caption: ByLabel = None

    @classmethod
    def parse(
        cls,
        label: Any,
        relationship: Any,
        key: Any = None,
        where: Any = None,
        undirected: bool = False,
        caption: Any = None,
    ) -> Self:
        """Check a selection given by the arguments of `client.fit`. A query needs no names."""
        labels = () if label is None else parse_names("label", label)
        if own := [name for name in labels if name in OWN_LABELS]:
            raise InputError(f"The label {own[0]!r} holds this package's records. Choose another.")
        named = {"key": key, "caption": caption}
        named = {role: names_by_label(role, n) for role, n in named.items() if n is not None}
        for role, names in named.items():
            strays = [n for n in names if n not in labels] if isinstance(names, Mapping) else []
            if labels and strays:
                raise InputError(f"{role} names {strays[0]!r}. {suggest(strays[0], labels)}")
        return cls(
            labels,
            () if relationship is None else parse_names("relationship", relationship),
            named.get("key"),
            () if where is None else parse_where(where),
            undirected,
            named.get("caption"),
        )

    @property
    def naming_properties(self) -> list[str]:
        """The properties that are named as keys or captions."""
        named = (n.values() if isinstance(n, Mapping) else [n] for n in (self.key, self.caption))
        return [name for names in named for name in names if name]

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
        types = schema.types(database)
        for name in self.types:
            if name not in types:
                raise InputError(f"No relationship has the type {name!r}. {suggest(name, types)}")
        known = schema.property_names(database)
        for name in [*properties, *(c.name for c in self.where), *self.naming_properties]:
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
            if holder in kind and (self.labels if holder == "node" else self.types)
            for row in database.rows(
                f"MATCH {pattern} WITH x LIMIT 1000 UNWIND keys(x) AS name RETURN DISTINCT name"
            )
        ]
        return InputError(f"No selected {kind} has the property {name!r}. {suggest(name, present)}")


def check_label(database: Database, label: str) -> None:
    """Refuse a label that no node has."""
    labels = schema.labels(database)
    if label not in labels:
        raise InputError(f"No node has the label {label!r}. {suggest(label, labels)}")
