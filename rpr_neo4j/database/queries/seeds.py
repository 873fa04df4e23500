"""Find a model's nodes by their ids, and refuse those that are not its own."""

from typing import Any

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, NotFoundError
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.queries.ids import forms
from rpr_neo4j.database.selection.names import any_of
from rpr_neo4j.errors import counted, examples, suggest


def find_nodes(
    database: Database, model: Model, ids: list[Any], role: str
) -> list[tuple[str, Any]]:
    """The element id and the key of each node."""
    key = model.key_of("n")
    nodes = f"MATCH (n:{any_of(model.selection.labels)})"
    # Models with different filters may share names and keys, so a selected node takes precedence.
    found = database.rows(
        f"{nodes} WHERE {key} IN $ids RETURN {key} AS id, elementId(n) AS node, "
        f"{templates.is_member(model, 'n')} AS fitted "
        f"ORDER BY fitted, coalesce({templates.passes_filter(model, 'n')}, false)",
        ids=[form for id_ in ids for form in forms(id_)],
    )
    by_id = {row["id"]: row for row in found}
    matches = [next((by_id[f] for f in forms(id_) if f in by_id), None) for id_ in ids]
    if unknown := [id_ for id_, row in zip(ids, matches, strict=True) if row is None]:
        similar = database.rows(
            f"{nodes} WITH n LIMIT 200000 WITH {key} AS id, toLower(toStringOrNull({key})) AS text "
            "WHERE left(text, 1) = left($text, 1) OR right(text, 1) = right($text, 1) "
            "RETURN id ORDER BY abs(size(text) - size($text)) LIMIT 2000",
            text=str(unknown[0])[:200].lower(),
        )
        hint = suggest(unknown[0], [row["id"] for row in similar])
        raise NotFoundError(
            f"The model {model.name!r} lacks {counted(len(unknown), role)}: {examples(unknown)}. "
            + (hint if similar else f"Its nodes go by {key}.")
        )
    if outside := [row["id"] for row in matches if row and not row["fitted"]]:
        raise NotFoundError(
            f"The model {model.name!r} does not cover {counted(len(outside), role)}: "
            f"{examples(outside)}. They are filtered out, or were added since its last fit."
        )
    return [(row["node"], row["id"]) for row in matches if row]
