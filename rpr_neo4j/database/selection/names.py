"""Labels, relationship types and property names: checked, and quoted to stay names in Cypher."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from rpr_neo4j.errors import InputError

MAX_LENGTH = 1000
MAX_NAMES = 100
OWN_LABELS = ("RprModel", "RprFit", "RprLease", "RprState")


def checked(name: object, role: str) -> str:
    """The name, if Neo4j can hold it. `role` is what a message calls it."""
    if not isinstance(name, str) or not 0 < len(name) <= MAX_LENGTH or not _is_storable(name):
        raise InputError(
            f"{role} must be a name of 1 to {MAX_LENGTH:,} characters, not {name!r:.60}."
        )
    return name


def parse_names(role: str, names: Any) -> tuple[str, ...]:
    """One name or several, without repeats."""
    names = names if isinstance(names, list | tuple) else [names]
    if not 0 < len(names) <= MAX_NAMES:
        raise InputError(f"{role} takes 1 to {MAX_NAMES} names, not {len(names):,}.")
    return tuple(dict.fromkeys(checked(name, role) for name in names))


def quote(name: str) -> str:
    """The name in backticks, safe to put in a query."""
    # Neo4j expands \\uXXXX before it parses, so a backslash could otherwise spell a backtick.
    escaped = checked(name, "A label, type or property").replace("\\", "\\u005C")
    return "`" + escaped.replace("`", "``") + "`"


def any_of(names: Iterable[str]) -> str:
    """What follows the colon in a pattern that matches any of these labels or types."""
    return "|".join(map(quote, names))


def literal(value: Any) -> str:
    """Text, a number, a boolean, or a list or map of them, as Cypher."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{name}: {literal(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(literal, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _is_storable(name: str) -> bool:
    return not any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name)
