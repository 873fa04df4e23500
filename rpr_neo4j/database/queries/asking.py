"""The four queries: check the question, find the seeds, and ask the plugin or a template."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from rpr_neo4j.common.specs import Spec, check_all
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, NotFoundError, need_model
from rpr_neo4j.database.models.config import camel_case
from rpr_neo4j.database.models.fit_arguments import name_spec
from rpr_neo4j.database.queries import procedures, templates
from rpr_neo4j.database.selection.definition import check_label
from rpr_neo4j.database.selection.filters import predicate
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.errors import InputError, counted, examples, suggest
from rpr_neo4j.fitting.fit_options import SPECS

MAX_K = 10_000
MAX_PATHS = 100
MAX_LENGTH = 100
MAX_SEEDS = 1_000
MAX_EXCLUDED = 100_000

COLUMNS = {
    "next_steps": ["id", "score"],
    "proximity": ["id", "score"],
    "recommend": ["id", "score", "seed"],
    "paths": ["ids", "probability"],
}

_WEIGHT = Spec(float, low=0, high=1e100)
_OPTIONS = {
    "k": Spec(int, low=1, high=MAX_K),
    "restart": Spec(float, low=0.001, high=1),
    "length": Spec(int, low=1, high=MAX_LENGTH),
    "method": Spec(str, choices=("proximity", "pixie")),
    "steps": Spec(int, low=1, high=10**8),
    "random_seed": SPECS["random_seed"],
    "include_seeds": Spec(bool),
    "exclude_neighbors": Spec(bool),
    "label": name_spec("The label of the nodes to keep."),
    "exclude": Spec(list, parse=lambda name, value: _ids(value, name, MAX_EXCLUDED)),
    "target": Spec(str, parse=lambda name, value: _id(value, name)),
}


def ask(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> pd.DataFrame:
    """Run one of the queries in `COLUMNS`."""
    ids, config = _question(name, seeds, given)
    model = need_model(database, model_name)
    nodes = [node for node, _ in find_nodes(database, model, ids, "seed")]
    if "target" in config:
        [(config["target"], _)] = find_nodes(database, model, [config["target"]], "target")
    if procedures.offered(database, name):
        found = procedures.ask(database, name, model, nodes, config)
    else:
        query = _template(name, model, config, by_element_id=True)
        found = database.rows(query, seeds=nodes, config=config)
    if not found and "label" in config:
        check_label(database, config["label"])
    return pd.DataFrame(found, columns=COLUMNS[name])


def as_cypher(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> str:
    """A template for the model: with parameters, or complete if there are seeds."""
    if not templates.needs_model(name):
        return templates.template(name)
    model = need_model(database, model_name)
    if seeds is None:
        if any(value is not None for value in given.values()):
            raise InputError("Give seeds too, or pass these options in the query's $config.")
        return templates.filled(name, model)
    ids, config = _question(name, seeds, given)
    keys = [key for _, key in find_nodes(database, model, ids, "seed")]
    if "target" in config:
        [(_, config["target"])] = find_nodes(database, model, [config["target"]], "target")
    return _template(name, model, config, values={"seeds": keys, "config": config})


def _template(name: str, model: Model, config: Mapping[str, Any], **how: Any) -> str:
    if "randomSeed" in config:
        raise InputError(
            "Plain Cypher cannot repeat a sample. Leave random_seed out, or install the plugin."
        )
    if name == "paths":
        how["rounds"] = config.get("length", None if "target" in config else 3)
    return templates.filled("pixie" if config.get("method") == "pixie" else name, model, **how)


def _question(name: str, seeds: Any, given: Mapping[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """The seeds' ids, and the configuration as Cypher takes it."""
    config = {camel_case(option): value for option, value in check_all(_OPTIONS, given).items()}
    if "exclude" in config:
        config["exclude"] = list(dict.fromkeys(f for id_ in config["exclude"] for f in _forms(id_)))
    if isinstance(seeds, Mapping | pd.Series):
        seeds = dict(seeds.items())
        config["weights"] = [_WEIGHT.check(f"The weight of {s!r}", w) for s, w in seeds.items()]
    ids = _ids(seeds, "seeds", MAX_SEEDS)
    if not ids or not any(config.get("weights", [1])):
        raise InputError("Give at least one seed, with a weight above zero.")
    if name == "paths" and (len(ids) > 1 or config.get("k", 1) > MAX_PATHS):
        raise InputError(f"paths takes one seed, and a k of at most {MAX_PATHS}.")
    if config.keys() & {"steps", "randomSeed"} and "pixie" not in (name, config.get("method")):
        raise InputError("steps and random_seed belong to method='pixie'. Set that, or drop them.")
    return ids, config


def _ids(values: Any, role: str, most: int) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    values = list(values) if several else [values]
    if len(values) > most:
        raise InputError(f"{role} has {len(values):,} ids; the limit is {most:,}.")
    return list(dict.fromkeys(_id(value, role) for value in values))


def _id(value: Any, role: str) -> Any:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    is_number = (type(value) is int and abs(value) < 2**63) or (
        type(value) is float and math.isfinite(value)
    )
    if not is_number and not isinstance(value, str):
        raise InputError(f"An id is text or a number, but {role} has {value!r:.60}.")
    return value


def _forms(id_: Any) -> list[Any]:
    """A command line or a URL gives every id as text, so `7` also stands for the number."""
    digits = isinstance(id_, str) and len(id_) <= 18 and id_.removeprefix("-").isdecimal()
    return [id_, int(id_)] if digits and str(int(id_)) == id_ else [id_]


def find_nodes(
    database: Database, model: Model, ids: list[Any], role: str
) -> list[tuple[str, Any]]:
    """The element id and the key of each node."""
    key = model.key_of("n")
    nodes = f"MATCH (n:{any_of(model.selection.labels)})"
    fitted = f"n.{quote(model.rank_property)} IS NOT NULL"
    selected, parameters = predicate(model.selection.conditions("n"))
    # Models with different filters may share names and keys, so a selected node takes precedence.
    found = database.rows(
        f"{nodes} WHERE {key} IN $ids RETURN {key} AS id, elementId(n) AS node, {fitted} AS fitted "
        f"ORDER BY fitted, coalesce({selected}, false)",
        ids=[form for id_ in ids for form in _forms(id_)],
        **parameters,
    )
    by_id = {row["id"]: row for row in found}
    matches = [next((by_id[f] for f in _forms(id_) if f in by_id), None) for id_ in ids]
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
