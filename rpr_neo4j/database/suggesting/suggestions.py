"""Turn the patterns of a database into fits that run, also one after another."""

import json
import re
import shlex
from collections.abc import Mapping
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import all_models
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.selection.steps import Steps
from rpr_neo4j.database.suggesting import survey
from rpr_neo4j.database.suggesting.patterns import patterns

COLUMNS = ("model", "description", "command", "arguments")
MOST = 12

_PROBED = 1_000


def suggestions(database: Database) -> list[Row]:
    """Rows of the `COLUMNS`. No two write the same property in one place. Nothing is written."""
    kinds = survey.kinds(database)
    links = survey.links(database, kinds)
    models = {model.name: model for model in all_models(database)}
    stored = database.rows("MATCH (m:RprModel) RETURN m.name AS name")
    ranked: set[str] = set()
    found: dict[str, Row] = {}
    for pattern in patterns(kinds, links):
        given = dict(pattern.arguments)
        if len(found) == MOST or ("via" in given and not _leads_on(database, given)):
            continue
        same = [name for name, model in models.items() if _is_same(model.arguments, given)]
        name = re.sub(r"\W+", "_", pattern.name.lower())
        while not same and name in (*found, *(row["name"] for row in stored)):
            name += "_2"
        name = same[0] if same else name
        own = [kinds[label] for label in given["label"]]
        given |= _names(own)
        if same:
            given = dict(models[name].arguments)
        else:
            if any(kind.label in ranked or "pi" in kind.properties for kind in own):
                given["rank_property"] = f"pi_{name}"
            used = (x for x in links if x.type in given.get("relationship", ()))
            if any({"p_uv", "p_vu"} & {*link.properties} for link in used):
                given["weight_property"] = f"p_{name}"
        ranked.update(kind.label for kind in own)
        arguments = {"model": name, **given}
        values = (name, pattern.description, _command({"model": name} if same else arguments))
        found[name] = dict(zip(COLUMNS, (*values, arguments), strict=True))
    return list(found.values())


def _names(kinds: list[survey.Kind]) -> dict[str, Any]:
    keys = {kind.label: kind.key or "elementId" for kind in kinds}
    captions = {k.label: k.caption for k in kinds if k.caption not in (None, k.key)}
    names = {"key": keys, "caption": captions}
    return {
        role: by_label if len(kinds) > 1 else by_label[kinds[0].label]
        for role, by_label in names.items()
        if by_label
    }


def _is_same(stored: Mapping[str, Any], given: Mapping[str, Any]) -> bool:
    """Whether a model has this shape already. It is then suggested as it stands."""
    return all([*stored.get(r, ())] == given.get(r, []) for r in ("label", "relationship", "via"))


def _leads_on(database: Database, given: Mapping[str, Any]) -> bool:
    """Whether some of the first chains end at another node than they began at."""
    steps = Steps.parse("", given)
    hops, between = steps.routes[0] if steps else ((), ())
    ends = any_of(given["label"])
    stops = [*(f"(:{quote(label)})" for label in between), f"(b:{ends})"]
    way = "".join(hop.pattern("") + stop for hop, stop in zip(hops, stops, strict=True))
    query = f"MATCH (a:{ends}){way} WITH a, b LIMIT {_PROBED} WHERE a <> b RETURN 1 LIMIT 1"
    return bool(database.rows(query))


def _command(arguments: Mapping[str, Any]) -> str:
    words = ["rpr", "fit"]
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        for each in value if isinstance(value, list) else [value]:
            text = json.dumps(each, ensure_ascii=False) if isinstance(each, Mapping) else each
            words += [flag] if each is True else [flag, text]
    return shlex.join(words)
