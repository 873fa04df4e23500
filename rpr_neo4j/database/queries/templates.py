"""The queries in `cypher/`, filled in for a model.

Each file runs as it is on `Page` nodes with `id` and `pi`, and `LINK` relationships with `p_uv`.
Those names are in backticks, and are replaced by the model's. So are `'default'`, and
`true /* the filter on n */` or `on r`. A query's own filter takes the place of
`true /* where */`. In `(u)-[r:…]->(v)`, `r` is a step of a walker from `u`,
which may go against an undirected relationship. Under any other name it is the one as stored.
"""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.models.unfitted import Unfitted
from rpr_neo4j.database.selection.filters import written_out
from rpr_neo4j.database.selection.keys import of_label, own_key
from rpr_neo4j.database.selection.names import any_of, literal, quote
from rpr_neo4j.database.selection.schema import relationship_count
from rpr_neo4j.database.selection.steps import types_read
from rpr_neo4j.errors import InputError, suggest

GENERATED = "// Written by scripts/cypher_templates.py. Make changes in cypher/source/.\n"

_PLACEHOLDER = re.compile(
    r"(?P<seek>MATCH \(start:`Page`\) WHERE )?(?P<sought>\w+)\.`id` (?P<test>=|IN) "
    r"(?P<ids>\$seeds(?:\[\w+\])?|name|\$config\.target|coalesce\(\$config\.exclude, \[\]\))"
    r"|v\.`id` AS id|\[v IN nodes \| v\.`id`\] AS ids|0 /\* the steps' relationships \*/"
    r"|-\[r:`LINK`\]->|r\.`p_uv`|(?P<keyed>\w+)\.`id`|(?P<member>\w+)\.`pi` IS NOT NULL"
    r"|r\.`traffic(?:_low|_high)?`"
    r"|true /\* where \*/|true /\* the filter on (?P<filtered>[nr]) \*/"
    r"|`Page`|`pi`|`LINK`|`p_uv`|'default'|\$(?:seeds|config)\b"
)
_MOVES = re.compile(r"(\[\(u\)-\[r:`LINK`\]->.*r\.`p_uv`)\]\]")
"""A list of the steps from `u`, each with its weight at the end."""


@cache
def template(name: str) -> str:
    """The text of a template. Its name may be written as the command's is, with a hyphen."""
    files = {file.stem: file for file in sorted(shipped("cypher").glob("*.cypher"))}
    if (file := files.get(name.replace("-", "_"))) is None:
        raise InputError(f"There is no template {name!r:.60}. {suggest(name, files)}")
    return file.read_text("utf-8").removeprefix(GENERATED)


def needs_model(name: str) -> bool:
    return "`Page`" in template(name) or "`Movie`" in template(name)


def filled(
    name: str,
    model: Model,
    *,
    where: str = "true",
    values: Mapping[str, Any] | None = None,
    by_element_id: bool = False,
    rounds: int | None = None,
) -> str:
    """A template with the model's names.

    Args:
        where: The Cypher that the node `v` must pass.
        values: `seeds` and `config`, to be written in as literals.
        by_element_id: Whether the seeds and the target are given as element ids.
        rounds: How often to write out the paragraph that the template repeats.
    """
    selection = model.selection
    counts = zip(("", "_low", "_high"), model.traffic_properties, strict=False)
    words = {
        "-[r:`LINK`]->": f"-[r:{any_of(selection.types)}]-{'' if selection.undirected else '>'}",
        "r.`p_uv`": on_step(model.weight_properties),
        **{f"r.`traffic{end}`": on_step(names) for end, names in counts},
        "`Page`": any_of(selection.labels),
        "`pi`": quote(model.rank_property or "pi"),
        "`LINK`": any_of(selection.types),
        "`p_uv`": quote(next(iter(model.weight_properties), "p_uv")),
        "true /* where */": where,
        "'default'": literal(model.name),
        "v.`id` AS id": node_columns(model, "v"),
        "[v IN nodes | v.`id`] AS ids": path_columns(model, "nodes"),
        "0 /* the steps' relationships */": relationship_count(types_read(model.arguments)),
    } | {f"${name}": literal(value) for name, value in (values or {}).items()}

    def replacement(match: re.Match[str]) -> str:
        if match["member"]:
            return is_member(model, match["member"])
        if match["filtered"]:
            return passes_filter(model, match["filtered"])
        if node := match["sought"]:
            ids = _PLACEHOLDER.sub(replacement, match["ids"])
            seek = f"MATCH (start:{words['`Page`']}) WHERE " if match["seek"] else ""
            if by_element_id and node in ("start", "goal"):
                return f"{seek}elementId({node}) {match['test']} {ids}"
            if seek and model.keyed_by_label:
                return f"UNWIND {nodes_named(model, ids)} AS start WITH * WHERE true"
            return seek + (is_named if match["test"] == "=" else is_among)(model, node, ids)
        return model.key_of(match["keyed"]) if match["keyed"] else words.get(match[0], match[0])

    text = template(name)
    if isinstance(model, Unfitted):  # Nothing has made each node's weights sum to 1.
        weights = "[(u)-[r:`LINK`]->() WHERE r.`p_uv` > 0 | r.`p_uv`]"
        whole = f"reduce(added = 0.0, each IN {weights} | added + each)"
        text = _MOVES.sub(rf"[whole IN [{whole}] | \1 / whole]]][0]", text)
        drawn = "rand() * reduce(added = 0.0, each IN moves | added + each[1])"
        text = text.replace("[null, rand()]", f"[null, {drawn}]")  # Pixie's choice of a move.
    if rounds:
        opening, one_round, *_, ending = text.split("\n\n")
        text = "\n\n".join([opening, *[one_round] * rounds, ending])
    if values:
        text = re.sub(r"// :param .*\n", "", text)
    return _PLACEHOLDER.sub(replacement, text)


def on_step(names: tuple[str, ...]) -> str:
    """A number of the step `r` from `u`, given its name along and perhaps against."""
    along, *against = [f"r.{quote(name)}" for name in names] or ["1.0"]
    return f"CASE u WHEN startNode(r) THEN {along} ELSE {against[0]} END" if against else along


def node_columns(model: Model, node: str) -> str:
    """`id`, and whatever else the model's results say of a node."""
    columns = {"id": model.key_of(node), **model.about(node)}
    return ", ".join(f"{value} AS {name}" for name, value in columns.items())


def path_columns(model: Model, nodes: str) -> str:
    """The same for a list of nodes, in the plural."""
    columns = {"id": model.key_of("v"), **model.about("v")}
    return ", ".join(f"[v IN {nodes} | {value}] AS {name}s" for name, value in columns.items())


def is_named(model: Model, node: str, id_: str) -> str:
    """Whether a node has this key, or this `Label:key`."""
    if not model.keyed_by_label:
        return f"{model.key_of(node)} = {id_}"
    tests = (f"({node}:{label} AND {test})" for label, test in _key_tests(model, node, id_))
    return f"({' OR '.join(tests)})"


def nodes_named(model: Model, id_: str) -> str:
    """A list of those nodes. Only with a part for each label does Neo4j use the keys' indexes."""
    parts = (
        f"MATCH (named:{label}) WHERE {test} RETURN named"
        for label, test in _key_tests(model, "named", id_)
    )
    return f"COLLECT {{ {' UNION '.join(parts)} }}"


def _key_tests(model: Model, node: str, id_: str) -> Iterator[tuple[str, str]]:
    for label in model.selection.labels:
        prefix = literal(f"{label}:")
        keys = (
            f"reduce(known = [{id_}], text IN [toStringOrNull({id_})] | known + "
            f"CASE WHEN text STARTS WITH {prefix} THEN [substring(text, size({prefix})), "
            f"toIntegerOrNull(substring(text, size({prefix})))] ELSE [] END)"
        )
        key = own_key(of_label(model.selection.key, label), node)
        yield quote(label), f"{key} IN {keys}"


def is_among(model: Model, node: str, ids: str) -> str:
    """Whether a list has a node's key, or its `Label:key`."""
    key = model.key_of(node)
    if not model.keyed_by_label:
        return f"{key} IN {ids}"
    return f"({key} IN {ids} OR {model.label_of(node)} + ':' + toStringOrNull({key}) IN {ids})"


def passes_filter(model: Model, variable: str) -> str:
    """Whether the relationship `r`, or the node in any other variable, passes the filter."""
    return written_out(model.selection.conditions("r" if variable == "r" else "n"), variable)


def is_member(model: Model, node: str) -> str:
    """Whether a node is the model's: it has the rank, and passes the filter or is nobody else's."""
    if isinstance(model, Unfitted):
        return f"EXISTS {{ ({node})-[:{any_of(model.selection.types)}]-() }}"
    ranked = f"{node}.{quote(model.rank_property)} IS NOT NULL"
    if not model.selection.conditions("n"):
        return ranked
    return (
        f"{ranked} AND (coalesce({passes_filter(model, node)}, false) OR NOT EXISTS {{ "
        f"MATCH (other:RprModel {{rankProperty: {literal(model.rank_property)}}}) "
        f"WHERE other.name <> {literal(model.name)} "
        f"AND any(name IN other.labels WHERE name IN labels({node})) }})"
    )
