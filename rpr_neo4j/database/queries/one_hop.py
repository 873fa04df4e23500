"""Ask a model of interactions. The query is exact in plain Cypher, so it needs no plugin."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import has_no_walk
from rpr_neo4j.database.models.interaction_model import InteractionModel, Side
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.queries.declarations import Query
from rpr_neo4j.database.queries.ids import forms
from rpr_neo4j.database.selection.definition import Selection, check_label
from rpr_neo4j.database.selection.filters import Condition, parse_where, predicate, written_out
from rpr_neo4j.database.selection.names import any_of, literal, quote
from rpr_neo4j.errors import InputError, InputWarning, counted, examples

_FOR_WALKS = ("restart", "method", "steps", "random_seed", "correction")
_PLACEHOLDER = re.compile(
    r"(?P<user>\w+)\.`userId`|(?P<item>\w+)\.`id`|r\.`time`|r\.`rating`|`User`|`Movie`|`RATED`"
    r"|`LEADS_TO`|'default'|true /\* the filter on n \*/|\$(?:seeds|config)\b"
)


def check(model: InteractionModel, query: Query, options: Mapping[str, Any]) -> None:
    """Refuse what only a walk can answer, and its options unless they have their defaults."""
    if query.name not in ("recommend", "related"):
        raise has_no_walk(model.name)
    for name in _FOR_WALKS:
        if name in options and options[name] != query.options[name].default:
            raise InputError(f"A model of interactions takes one hop, and has no {name}. Drop it.")


def ask(
    database: Database,
    query: Query,
    model: InteractionModel,
    ids: list[Any],
    config: dict[str, Any],
) -> pd.DataFrame:
    """`related` is `recommend` from items, without the popular ones that fill a list."""
    if query.name == "related":
        config = config | {"seedsAre": "items"}
    values = _found(database, model, ids, config)
    test, parameters = predicate(_conditions(values["config"].pop("where", {})))
    found = database.rows(_filled(model, test), **values, **parameters)
    if not found and "label" in config:
        check_label(database, config["label"])
    if not found and parameters:
        names = [condition.name for condition in _conditions(config["where"])]
        Selection((model.items.label,), model.types).check_against(database, names)
    rows = [row for row in found if row["score"] > 0 or query.name != "related"]
    table = pd.DataFrame(rows, columns=list(query.columns))
    if "seed" in table and table["seed"].hasnans:  # Whole numbers would have turned into floats.
        table["seed"] = pd.Series([row["seed"] for row in rows], dtype=object)
    return table


def as_cypher(
    database: Database, model: InteractionModel, ids: list[Any] | None, config: dict[str, Any]
) -> str:
    """The query with parameters or, given ids, complete. A filter is always written in."""
    test = written_out(_conditions(config.pop("where", {})), "n")
    if ids is None and config:
        raise InputError("Give seeds too, or pass these options in the query's $config.")
    return _filled(model, test, {} if ids is None else _found(database, model, ids, config))


def _conditions(where: Mapping[str, Any]) -> tuple[Condition, ...]:
    conditions = parse_where(where)
    if any(condition.variable == "r" for condition in conditions):
        raise InputError("Here where tests the items. Drop the conditions that start with r.")
    return conditions


def _found(
    database: Database, model: InteractionModel, ids: list[Any], config: Mapping[str, Any]
) -> dict[str, Any]:
    """`seeds` and `config`, with each seed as the database spells it, and their kind settled."""

    def keys(side: Side) -> list[Any]:
        key = side.key_of("n")
        query = f"MATCH (n:{quote(side.label)}) WHERE {key} IN $ids RETURN {key} AS id"
        known = {r["id"] for r in database.rows(query, ids=[f for i in ids for f in forms(i)])}
        return [next((form for form in forms(id_) if form in known), None) for id_ in ids]

    asked = config.get("seedsAre")
    kind = asked or ("users" if len(ids) == 1 else "items")
    found = keys(model.users if kind == "users" else model.items)
    if not asked and found == [None]:
        kind, found = "items", keys(model.items)
    if unknown := [id_ for id_, key in zip(ids, found, strict=True) if key is None]:
        what = "user or item" if len(ids) == 1 and not asked else kind[:-1]
        warnings.warn(
            f"Passed over {counted(len(unknown), 'seed')}, as the model {model.name!r} has no such "
            f"{what}: {examples(unknown)}." + " For users, set seeds_are." * (what == "item"),
            InputWarning,
            stacklevel=5,
        )
    seeds = [id_ if key is None else key for id_, key in zip(ids, found, strict=True)]
    return {"seeds": seeds, "config": {**config, "seedsAre": kind}}


def _filled(model: InteractionModel, test: str, values: Mapping[str, Any] | None = None) -> str:
    words = {
        "r.`time`": f"r.{quote(model.time)}" if model.time else "null",
        "r.`rating`": f"r.{quote(model.value)}" if model.value else "null",
        "`User`": quote(model.users.label),
        "`Movie`": quote(model.items.label),
        "`RATED`": any_of(model.types),
        "`LEADS_TO`": quote(model.leads_to),
        "'default'": literal(model.name),
        "true /* the filter on n */": test,
    } | {f"${name}": literal(value) for name, value in (values or {}).items()}

    def replacement(match: re.Match[str]) -> str:
        if match["user"]:
            return model.users.key_of(match["user"])
        return model.items.key_of(match["item"]) if match["item"] else words.get(match[0], match[0])

    text = templates.template("one_hop")
    return _PLACEHOLDER.sub(replacement, re.sub(r"// :param .*\n", "", text) if values else text)
