"""Run a declared query: check the question, find the seeds, and ask whatever answers best.

That is the plugin; without it, a copy of the model in this process; or else a template.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from rpr_neo4j.common.specs import Spec, check_all
from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model, has_no_walk, need_any_model
from rpr_neo4j.database.models.config import camel_case
from rpr_neo4j.database.models.interaction_model import InteractionModel
from rpr_neo4j.database.models.unfitted import unfitted
from rpr_neo4j.database.queries import one_hop, procedures, templates
from rpr_neo4j.database.queries.copies import answers
from rpr_neo4j.database.queries.copies.slots import Background, filled_slot, is_watched, slot_of
from rpr_neo4j.database.queries.declarations import MAX_SEEDS, NO_FIT, QUERIES, Query, Question
from rpr_neo4j.database.queries.ids import checked_ids, forms, is_blank
from rpr_neo4j.database.queries.model_traffic import model_traffic
from rpr_neo4j.database.queries.seeds import find_nodes, full_id, known_nodes, look_up
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.definition import Selection, check_label
from rpr_neo4j.database.selection.filters import (
    Condition,
    as_where,
    check_scopes,
    parse_where,
    predicate,
    written_out,
)
from rpr_neo4j.database.selection.names import checked
from rpr_neo4j.errors import InputError
from rpr_neo4j.traffic.options import LEVEL
from rpr_neo4j.walks.near.iterated import Iterated

_NO_SEED = "Give at least one seed, with a weight above zero."
_WEIGHT = Spec(float, low=0, high=1e100)
_ANY_OPTION = {name: spec for q in reversed(QUERIES.values()) for name, spec in q.options.items()}
_WRITTEN_IN = (*NO_FIT, "where")
"""The options that become part of a template's text."""


def ask(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> pd.DataFrame:
    """The rows of one of the `QUERIES`."""
    question = checked_question(name, model_name, seeds, given)
    if answers.is_plain(question) and not procedures.offered(database, name):
        found = database.converse(_from_copy(database, question))
        if found is not None:
            return found
    return answer(database, question)


def ask_once(
    database: Database, name: str, model_name: str, seeds: Any, **given: Any
) -> pd.DataFrame:
    """The same for a process that asks nothing else, and so should not wait for kernels."""
    question = checked_question(name, model_name, seeds, given)
    slot_of(database, question.model).kind = Iterated
    return answer(database, question)


def checked_question(name: str, model_name: str, seeds: Any, given: Mapping[str, Any]) -> Question:
    query = QUERIES[name]
    options = check_all(query.options, given)
    ids, config = _question(query, seeds, options)
    return Question(query, checked(model_name, "model"), ids, options, config)


def answer(
    database: Database, question: Question, background: Background | None = None
) -> pd.DataFrame:
    """Look up the model and the nodes, and then ask.

    With `background`, which reads large copies, a copy is also preferred to the plugin.
    """
    query, ids, options = question.query, question.ids, question.options
    model, config = _model(database, question.model, options), dict(question.config)
    if isinstance(model, InteractionModel):
        one_hop.check(model, query, options)
        return one_hop.ask(database, query, model, ids, config)
    nodes = _found(database, model, ids, config, options, by_element_id=True)
    found = _rows(database, question, model, nodes, config, background) if nodes else []
    return _table(query, model, found)


def as_cypher(database: Database, name: str, model_name: str, seeds: Any, **given: Any) -> str:
    """A template for the model: with parameters, or complete if there are seeds."""
    if not templates.needs_model(name):
        return templates.template(name)
    # A template may know more keys than its query has options.
    query = QUERIES.get("recommend" if name == "pixie" else name.replace("-", "_"))
    own = query.options if query else {}
    options = check_all({**_ANY_OPTION, **own}, given)
    model = _model(database, model_name, options | ({"method": name} if name == "pixie" else {}))
    if isinstance(model, InteractionModel):
        return _one_hop_cypher(database, name, model, seeds, given)
    if name.replace("-", "_") == "one_hop":
        raise InputError(f"one_hop is for a model of interactions, and {model.name!r} is not one.")
    if strays := [option for option in _WRITTEN_IN if option in options and option not in own]:
        raise InputError(f"The template {name!r} has no {strays[0]}. Leave it out.")
    if name == "traffic" and not _has_stored_traffic(model, options):
        raise InputError(
            "This reads the counts and 80% ranges that a fit stored. Leave level out, and "
            "fit the model with traffic_property='traffic' (--traffic-property traffic)."
        )
    where = written_out(_conditions(database, model, options), "v")
    if seeds is None:
        if options.keys() - {*_WRITTEN_IN}:
            raise InputError("Give seeds too, or pass these options in the query's $config.")
        return templates.filled(name, model, where=where)
    if query is None:
        raise InputError(f"The template {name!r} takes no seeds. Leave them out.")
    if name == "pixie":
        query = replace(query, name=name, check=lambda options: None)
    ids, config = _question(query, seeds, options)
    keys = _found(database, model, ids, config, options, by_element_id=False)
    values = {"seeds": keys, "config": _without_written_in(config)}
    return _template(query, model, options, where=where, values=values)


def _from_copy(database: Database, question: Question) -> Dialogue[pd.DataFrame | None]:
    if slot := filled_slot(database, question.model):
        [found] = yield from answers.by_keys(slot, [question])
        if found is not None and (held := slot.held):
            return _table(question.query, held.copy.model, found)
    return None


def _table(query: Query, model: Model, found: list[Row]) -> pd.DataFrame:
    about = [name + "s" * ("ids" in query.columns) for name in model.about("n")]
    return pd.DataFrame(found, columns=[*query.columns, *about])


def _model(database: Database, name: str, options: Mapping[str, Any]) -> Model | InteractionModel:
    if "relationship" in options:
        if name != "default":
            raise InputError("Give a model, or a relationship to walk on with no fit, not both.")
        return unfitted(database, options)
    if strays := [option for option in NO_FIT if option in options]:
        raise InputError(f"A model has its own {strays[0]}. Leave it out, or give relationship.")
    return need_any_model(database, name)


def _rows(
    database: Database,
    question: Question,
    model: Model,
    nodes: list[str],
    config: dict[str, Any],
    background: Background | None,
) -> list[Row]:
    query, options = question.query, question.options
    if query.name == "traffic" and not _has_stored_traffic(model, options):
        whole = model_traffic(database, model)
        asked = {name: options.get(name, spec.default) for name, spec in query.options.items()}
        return whole.rows(whole.position(database, nodes[0]), **asked)
    conditions, config = _conditions(database, model, options), _without_written_in(config)
    found, offered = None, procedures.offered(database, query.name)
    # The plugin tests nodes as it walks, where a copy has to ask about them.
    preferred = background and answers.is_plain(question) and is_watched(database)
    if answers.is_walk(question) and (preferred or not offered):
        slot = slot_of(database, model.name)
        walk = answers.by_nodes(slot, query.name, nodes, config, conditions, background)
        found = database.converse(walk)
    if found is None and offered:
        config |= {"where": as_where(conditions)} if conditions else {}
        found = procedures.ask(database, query, model, nodes, config)
    elif found is None:
        where, parameters = predicate(conditions, "v")
        cypher = _template(query, model, options, where=where, by_element_id=True)
        found = database.rows(cypher, seeds=nodes, config=config, **parameters)
    if not found and "label" in config:
        check_label(database, config["label"])
    if not found and conditions:
        Selection(model.selection.labels, (), where=conditions).check_against(database)
    return found


def _has_stored_traffic(model: Model, options: Mapping[str, Any]) -> bool:
    return bool(model.traffic_properties) and options.get("level", LEVEL.default) == LEVEL.default


def _found(
    database: Database,
    model: Model,
    ids: list[Any],
    config: dict[str, Any],
    options: Mapping[str, Any],
    *,
    by_element_id: bool,
) -> list[Any]:
    """The seeds as the database knows them. The nodes in `config` are changed to match."""
    if options.get("seeds_are"):
        raise InputError("seeds_are needs a model of interactions. Leave it out.")
    skip, part = options.get("skip_unknown"), 0 if by_element_id else 1
    if not ids and not skip:
        raise InputError(_NO_SEED)

    def find(ids: list[Any], role: str) -> list[Any]:
        found = (
            known_nodes(database, model, ids) if skip else find_nodes(database, model, ids, role)
        )
        return [node and node[part] for node in found]

    seeds = find(ids, "seed")
    if "weights" in config:
        pairs = zip(seeds, config["weights"], strict=True)
        config["weights"] = [weight for seed, weight in pairs if seed is not None]
    if "target" in config:
        [config["target"]] = find([config["target"]], "target")
    if model.has_captions and config.get("exclude"):  # Only this client knows captions.
        excluded = look_up(database, model, config["exclude"])
        config["exclude"] = [full_id(model, row) for rows in excluded for row in rows]
    if config.get("target", "") is None or not any(config.get("weights", [1])):
        return []
    return [seed for seed in seeds if seed is not None]


def _conditions(
    database: Database, model: Model, options: Mapping[str, Any]
) -> tuple[Condition, ...]:
    """Those of a query's `where`. `Label.name` is for one label, unless a property is so named."""
    conditions = list(parse_where(options.get("where", {})))
    for place, c in enumerate(conditions):
        if c.variable == "r":
            raise InputError("A query's where tests nodes. Drop the conditions that start with r.")
        label, _, name = c.name.partition(".")
        dotted = name and c.scope is None and label in model.selection.labels
        if dotted and c.name not in schema.property_names(database):
            conditions[place] = replace(c, scope=label, name=name)
    check_scopes(conditions, model.selection.labels)
    return tuple(conditions)


def _without_written_in(config: Mapping[str, Any]) -> dict[str, Any]:
    written = [*map(camel_case, _WRITTEN_IN)]
    return {name: value for name, value in config.items() if name not in written}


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
    skip = config.pop("skipUnknown", False)
    if "exclude" in config:
        config["exclude"] = list(dict.fromkeys(f for id_ in config["exclude"] for f in forms(id_)))
    if isinstance(seeds, Mapping | pd.Series):
        seeds = {s: w for s, w in seeds.items() if not (skip and is_blank(s))}
        config["weights"] = [_WEIGHT.check(f"The weight of {s!r}", w) for s, w in seeds.items()]
    ids = checked_ids(seeds, "seeds", MAX_SEEDS, skip_blank=skip)
    if ids and not skip and not any(config.get("weights", [1])):
        raise InputError(_NO_SEED)
    if query.one_seed and len(ids) > 1:
        raise InputError(f"{query.name} takes one seed, not {len(ids):,}.")
    return ids, config
