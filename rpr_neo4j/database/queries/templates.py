"""The queries in `cypher/`, filled in for a model.

Each file runs as it is on `Page` nodes with `id` and `pi`, and `LINK` relationships with `p_uv`.
Those names are in backticks, and are replaced by the model's. So are `'default'`, and
`true /* the filter on n */` or `on r`. In `(u)-[r:…]->(v)`, `r` is a step of a walker from `u`,
which may go against an undirected relationship. Under any other name it is the one as stored.
"""

import json
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.selection.filters import OPERATORS
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.errors import InputError, suggest

GENERATED = "// Written by scripts/cypher_templates.py. Make changes in cypher/source/.\n"

_PLACEHOLDER = re.compile(
    r"-\[r:`LINK`\]->|r\.`p_uv`|(?P<keyed>\w+)\.`id`|(?P<member>\w+)\.`pi` IS NOT NULL"
    r"|true /\* the filter on (?P<filtered>[nr]) \*/"
    r"|`Page`|`pi`|`LINK`|`p_uv`|'default'|\$(?:seeds|config)\b"
)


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
    values: Mapping[str, Any] | None = None,
    by_element_id: bool = False,
    rounds: int | None = None,
) -> str:
    """A template with the model's names.

    Args:
        values: `seeds` and `config`, to be written in as literals.
        by_element_id: Whether the seeds and the target are given as element ids.
        rounds: How often to write out the paragraph that the template repeats.
    """
    selection = model.selection
    weight, *reverse = (f"r.{quote(name)}" for name in model.weight_properties)
    if reverse:
        weight = f"CASE u WHEN startNode(r) THEN {weight} ELSE {reverse[0]} END"
    words = {
        "-[r:`LINK`]->": f"-[r:{any_of(selection.types)}]-{'' if reverse else '>'}",
        "r.`p_uv`": weight,
        "`Page`": any_of(selection.labels),
        "`pi`": quote(model.rank_property),
        "`LINK`": any_of(selection.types),
        "`p_uv`": quote(model.weight_properties[0]),
        "'default'": literal(model.name),
    } | {f"${name}": literal(value) for name, value in (values or {}).items()}

    def replacement(match: re.Match[str]) -> str:
        if match["member"]:
            return is_member(model, match["member"])
        if match["filtered"]:
            return passes_filter(model, match["filtered"])
        if (node := match["keyed"]) is None:
            return words.get(match[0], match[0])
        if by_element_id and node in ("start", "goal"):
            return f"elementId({node})"
        return model.key_of(node)

    text = template(name)
    if rounds:
        opening, one_round, *_, ending = text.split("\n\n")
        text = "\n\n".join([opening, *[one_round] * rounds, ending])
    if values:
        text = re.sub(r"// :param .*\n", "", text)
    return _PLACEHOLDER.sub(replacement, text)


def passes_filter(model: Model, variable: str) -> str:
    """Whether the relationship `r`, or the node in any other variable, passes the filter."""
    return (
        " AND ".join(
            OPERATORS[c.operator].format(f"{variable}.{quote(c.name)}", literal(c.value))
            for c in model.selection.conditions("r" if variable == "r" else "n")
        )
        or "true"
    )


def is_member(model: Model, node: str) -> str:
    """Whether a node is the model's: it has the rank, and passes the filter or is nobody else's."""
    ranked = f"{node}.{quote(model.rank_property)} IS NOT NULL"
    if not model.selection.conditions("n"):
        return ranked
    return (
        f"{ranked} AND (coalesce({passes_filter(model, node)}, false) OR NOT EXISTS {{ "
        f"MATCH (other:RprModel {{rankProperty: {literal(model.rank_property)}}}) "
        f"WHERE other.name <> {literal(model.name)} "
        f"AND any(name IN other.labels WHERE name IN labels({node})) }})"
    )


def literal(value: Any) -> str:
    """Text, a number, a boolean, or a list or map of them, as Cypher."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name}: {literal(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
