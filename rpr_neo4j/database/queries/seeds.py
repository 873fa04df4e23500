"""Find a model's nodes by their ids, and refuse those that are not its own.

A node is named by its key; by `Label:key` where labels have their own keys; or by its caption.
"""

from collections import defaultdict
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model, NotFoundError
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.queries.ids import forms
from rpr_neo4j.database.selection.keys import of_label, own_key, qualified
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.errors import InputError, counted, examples, suggest


def find_nodes(
    database: Database, model: Model, ids: list[Any], role: str
) -> list[tuple[str, Any]]:
    """The element id of each node, and the id by which a template finds it."""
    matches = look_up(database, model, ids)
    if unknown := [id_ for id_, found in zip(ids, matches, strict=True) if not found]:
        raise NotFoundError(
            f"{model.title} lacks {counted(len(unknown), role)}: {examples(unknown)}. "
            + _hint(database, model, unknown[0])
        )
    if outside := [found[0]["caption"] for found in matches if not found[0]["fitted"]]:
        raise NotFoundError(
            f"{model.title} does not cover {counted(len(outside), role)}: "
            f"{examples(outside)}. They were not selected, or were added since its last fit."
        )
    return [_the_one(model, id_, found) for id_, found in zip(ids, matches, strict=True)]


def known_nodes(database: Database, model: Model, ids: list[Any]) -> list[tuple[str, Any] | None]:
    """The same, with None for each that the model lacks or does not cover."""
    pairs = zip(ids, look_up(database, model, ids), strict=True)
    return [
        _the_one(model, i, found) if found and found[0]["fitted"] else None for i, found in pairs
    ]


def look_up(database: Database, model: Model, ids: list[Any]) -> list[list[Row]]:
    """For each id the nodes that it may mean: those that the model covers, if there are any."""
    wanted = [*ids, *(key for id_ in ids for _, key in _split(model, id_))]
    rows = database.rows(_by_key(model), ids=[form for id_ in wanted for form in forms(id_)])
    by_key = _grouped(rows, "id")

    def with_key(key: Any, label: str | None = None) -> list[Row]:
        every = ([r for r in by_key[f] if label in (None, r["label"])] for f in forms(key))
        return next(filter(None, every), [])

    matches = [
        with_key(id_) or [row for label, key in _split(model, id_) for row in with_key(key, label)]
        for id_ in ids
    ]
    if model.has_captions and not all(matches):
        texts = [str(id_) for id_, found in zip(ids, matches, strict=True) if not found]
        query = f"{_nodes(model)} WHERE {model.caption_of('n')} IN $texts {_returned(model)}"
        by_caption = _grouped(database.rows(query, texts=texts), "caption")
        matches = [found or by_caption[str(id_)] for id_, found in zip(ids, matches, strict=True)]
    return [[row for row in found if row["fitted"]] or found for found in matches]


def _the_one(model: Model, id_: Any, found: list[Row]) -> tuple[str, Any]:
    """Models with different filters may share names and keys, so a selected node comes first."""
    if len(names := {full_id(model, row) for row in found}) > 1:
        raise InputError(
            f"{model.title} has {len(names):,} nodes that {id_!r} could mean. Name one "
            f"in full: {examples(sorted(names, key=str))}."
        )
    row = max(found, key=lambda row: bool(row["selected"]))
    return row["node"], row["id"] if row["id"] in forms(id_) else names.pop()


def full_id(model: Model, row: Row) -> Any:
    return qualified(row["label"], row["id"]) if model.keyed_by_label else row["id"]


def _split(model: Model, id_: Any) -> list[tuple[str, str]]:
    """The ways to read an id as `Label:key`."""
    labels = model.selection.labels if isinstance(id_, str) else ()
    return [(name, id_[len(name) + 1 :]) for name in labels if id_.startswith(f"{name}:")]


def _by_key(model: Model) -> str:
    if not model.keyed_by_label:
        return f"{_nodes(model)} WHERE {model.key_of('n')} IN $ids {_returned(model)}"
    labels, parts = model.selection.labels, []
    for place, label in enumerate(labels):
        key = own_key(of_label(model.selection.key, label), "n")
        first = f" AND NOT n:{any_of(labels[:place])}" if place else ""
        parts.append(f"MATCH (n:{quote(label)}) WHERE {key} IN $ids{first} RETURN n")
    return f"CALL () {{ {' UNION ALL '.join(parts)} }} {_returned(model)}"


def _nodes(model: Model) -> str:
    return f"MATCH (n:{any_of(model.selection.labels)})"


def _shown(model: Model) -> str:
    return model.caption_of("n") if model.has_captions else model.key_of("n")


def _returned(model: Model) -> str:
    return (
        f"RETURN {model.key_of('n')} AS id, {model.label_of('n')} AS label, elementId(n) AS node, "
        f"{_shown(model)} AS caption, {templates.is_member(model, 'n')} AS fitted, "
        f"{templates.passes_filter(model, 'n')} AS selected"
    )


def _grouped(rows: list[Row], column: str) -> defaultdict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def _hint(database: Database, model: Model, unknown: Any) -> str:
    similar = database.rows(
        f"{_nodes(model)} WITH n LIMIT 200000 WITH {_shown(model)} AS id "
        "WITH id, toLower(toStringOrNull(id)) AS text "
        "WHERE left(text, 1) = left($text, 1) OR right(text, 1) = right($text, 1) "
        "RETURN id ORDER BY abs(size(text) - size($text)) LIMIT 2000",
        text=str(unknown)[:200].lower(),
    )
    if (near := suggest(unknown, [row["id"] for row in similar])).startswith("Did you mean"):
        return near
    keys = (own_key(of_label(model.selection.key, label), "n") for label in model.selection.labels)
    return f"Its nodes go by {' or '.join(dict.fromkeys(keys))}."
