"""A walk on relationships as they are, in the shape of a model that was never fitted."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.database.selection.shorthand import spelled_out
from rpr_neo4j.errors import InputError, examples


@dataclass(frozen=True)
class Unfitted(Model):
    """Its one weight property is the user's. Without any, each relationship counts 1."""

    @property
    def title(self) -> str:
        return f"The graph of {examples(self.selection.types)} relationships"


def unfitted(database: Database, options: Mapping[str, Any]) -> Unfitted:
    """From a query's checked `relationship`, `weight_property`, `undirected` and `key`."""
    types = spelled_out(database, {"relationship": options["relationship"]})["relationship"]
    weights = tuple(filter(None, [options.get("weight_property")]))
    Selection((), types).check_against(database, weights)
    if not (labels := _labels_at_ends(database, types)):
        raise InputError(f"No labelled node has a {examples(types)} relationship. Choose another.")
    key = spelled_out(database, {"label": labels, "key": options.get("key", {})})["key"]
    if isinstance(key, Mapping):
        key = {label: key[label] if label in key else _key(database, label) for label in labels}
        key = key if len(labels) > 1 else key[labels[0]]
    undirected = options.get("undirected", options.get("method") == "pixie")
    selection = Selection(labels, types, key, undirected=undirected)
    if "key" in options:
        selection.check_against(database)
    return Unfitted("", selection, weights, "", {})


def _labels_at_ends(database: Database, types: tuple[str, ...]) -> tuple[str, ...]:
    """The commonest first. Neo4j keeps these counts."""
    labels, ways = schema.labels(database), ("(:{})-[:{}]->()", "(:{})<-[:{}]-()")
    sums = (
        " + ".join(f"COUNT {{ {w.format(quote(label), quote(t))} }}" for t in types for w in ways)
        for label in labels
    )
    counts = dict(
        zip(labels, database.rows(f"RETURN [{', '.join(sums)}] AS n")[0]["n"], strict=True)
    )
    return tuple(sorted(filter(counts.get, labels), key=lambda label: (-counts[label], label)))


def _key(database: Database, label: str) -> str | None:
    found = database.rows(f"MATCH (n:{quote(label)}) RETURN keys(n) AS names LIMIT 1")
    names = {name.casefold(): name for row in found for name in row["names"]}
    usual = ("id", f"{label.casefold()}id", "name", "title")
    return next((names[name] for name in usual if name in names), None)
