"""Run a declared query: check the question, find the seeds, and ask the plugin or a template."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from rpr_neo4j.common.specs import Spec, check_all
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, has_no_walk, need_any_model
from rpr_neo4j.database.models.config import camel_case
from rpr_neo4j.database.models.interaction_model import InteractionModel
from rpr_neo4j.database.queries import one_hop, procedures, templates
from rpr_neo4j.database.queries.declarations import MAX_SEEDS, QUERIES, Query
from rpr_neo4j.database.queries.ids import checked_ids, forms
from rpr_neo4j.database.queries.seeds import find_nodes
from rpr_neo4j.database.selection.definition import check_label
from rpr_neo4j.errors import InputError

_NO_SEED = "Give at least one seed, with a weight above zero."
_WEIGHT = Spec(float, low=0, high=1e100)
_ANY_OPTION = {name: spec for q in reversed(QUERIES.values()) for name, spec in q.options.items()}


def ask(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> pd.DataFrame:
    """The rows of one of the `QUERIES`."""
    query = QUERIES[name]
    options = check_all(query.options, given)
    ids, config = _question(query, seeds, options)
    model = need_any_model(database, model_name)
    if isinstance(model, InteractionModel):
        one_hop.check(model, query, options)
        return one_hop.ask(database, query, model, ids, config)
    _check_walk(ids, options)
    nodes = [node for node, _ in find_nodes(database, model, ids, "seed")]
    if "target" in config:
        [(config["target"], _)] = find_nodes(database, model, [config["target"]], "target")
    if procedures.offered(database, name):
        found = procedures.ask(database, query, model, nodes, config)
    else:
        cypher = _template(query, model, options, by_element_id=True)
        found = database.rows(cypher, seeds=nodes, config=config)
    if not found and "label" in config:
        check_label(database, config["label"])
    return pd.DataFrame(found, columns=list(query.columns))


def as_cypher(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> str:
    """A template for the model: with parameters, or complete if there are seeds."""
    if not templates.needs_model(name):
        return templates.template(name)
    model = need_any_model(database, model_name)
    if isinstance(model, InteractionModel):
        return _one_hop_cypher(database, name, model, seeds, given)
    if name.replace("-", "_") == "one_hop":
        raise InputError(f"one_hop is for a model of interactions, and {model.name!r} is not one.")
    if seeds is None:
        if any(value is not None for value in given.values()):
            raise InputError("Give seeds too, or pass these options in the query's $config.")
        return templates.filled(name, model)
    if name == "pixie":
        query = replace(QUERIES["recommend"], name=name, check=lambda options: None)
    elif (declared := QUERIES.get(name.replace("-", "_"))) is None:
        raise InputError(f"The template {name!r} takes no seeds. Leave them out.")
    else:
        query = declared
    # A template may know more keys than its query has options.
    options = check_all({**_ANY_OPTION, **query.options}, given)
    ids, config = _question(query, seeds, options)
    _check_walk(ids, options)
    keys = [key for _, key in find_nodes(database, model, ids, "seed")]
    if "target" in config:
        [(_, config["target"])] = find_nodes(database, model, [config["target"]], "target")
    return _template(query, model, options, values={"seeds": keys, "config": config})


def _one_hop_cypher(
    database: Database, name: str, model: InteractionModel, seeds: Any, given: Mapping[str, Any]
) -> str:
    if name.replace("-", "_") not in ("recommend", "one_hop"):
        raise has_no_walk(model.name)
    query = QUERIES["recommend"]
    options = check_all(query.options, given)
    one_hop.check(model, query, options)
    ids, config = _question(query, () if seeds is None else seeds, options)
    return one_hop.as_cypher(database, model, None if seeds is None else ids, config)


def _check_walk(ids: list[Any], options: Mapping[str, Any]) -> None:
    if not ids:
        raise InputError(_NO_SEED)
    if strays := [name for name in ("seeds_are", "where") if options.get(name)]:
        raise InputError(f"{strays[0]} needs a model of interactions. Leave it out.")


def _template(query: Query, model: Model, options: Mapping[str, Any], **how: Any) -> str:
    if "random_seed" in options:
        raise InputError(
            "Plain Cypher cannot repeat a sample. Leave random_seed out, or install the plugin."
        )
    name = "pixie" if options.get("method") == "pixie" else query.name
    return templates.filled(name, model, rounds=query.rounds(options), **how)


def _question(
    query: Query, seeds: Any, options: Mapping[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """The seeds' ids, and the configuration as Cypher takes it."""
    query.check(options)
    config = {camel_case(name): value for name, value in options.items()}
    if "exclude" in config:
        config["exclude"] = list(dict.fromkeys(f for id_ in config["exclude"] for f in forms(id_)))
    if isinstance(seeds, Mapping | pd.Series):
        seeds = dict(seeds.items())
        config["weights"] = [_WEIGHT.check(f"The weight of {s!r}", w) for s, w in seeds.items()]
    ids = checked_ids(seeds, "seeds", MAX_SEEDS)
    if ids and not any(config.get("weights", [1])):
        raise InputError(_NO_SEED)
    if query.one_seed and len(ids) > 1:
        raise InputError(f"{query.name} takes one seed, not {len(ids):,}.")
    return ids, config
