"""Spell out the short forms of a selection, such as `visits="degree"` and `relationship="*"`.

Each could also be a name, and means that name wherever the database has it. A model stores the long
form, so it keeps its meaning whatever is added later.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.filters import Condition, as_where, check_scopes, parse_where
from rpr_neo4j.database.selection.names import parse_names
from rpr_neo4j.database.selection.spellings import COUNTINGS, is_counting
from rpr_neo4j.database.selection.steps import labels_between, types_read
from rpr_neo4j.errors import InputError

_ELEMENT_ID = ("elementId", "elementId()")


def spelled_out(
    database: Database, given: Mapping[str, Any], stored: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Checked arguments in their long forms. They will be laid over any `stored` ones."""
    given = dict(given)
    for role, known in (("label", schema.labels), ("relationship", schema.users_types)):
        if given.get(role) == ("*",) and "*" not in (names := known(database)):
            given[role] = parse_names(role, names)
    whole = {**(stored or {}), **given}
    labels = whole.get("label", ())
    if (word := given.get("visits")) in COUNTINGS and not _holders(database, "n", labels, word):
        given["visits"] = {"is": word}
    if "key" in given:
        given["key"] = _key(database, labels, given["key"])
    if given.get("where") and (labels or "query" not in whole):
        given["where"] = as_where(_scoped(database, parse_where(given["where"]), whole))
    return given


def _key(database: Database, labels: Sequence[str], key: Any) -> Any:
    def meant(labels: Sequence[str], name: str | None) -> str | None:
        return None if name in _ELEMENT_ID and not _holders(database, "n", labels, name) else name

    if isinstance(key, Mapping):
        return {label: meant([label], name) for label, name in key.items()}
    if not labels and key in _ELEMENT_ID:
        raise InputError(f"key={key!r} needs label. Give it, or leave key out.")
    return meant(labels, key) or dict.fromkeys(labels)


def _scoped(
    database: Database, conditions: Sequence[Condition], arguments: Mapping[str, Any]
) -> Iterator[Condition]:
    """Give each condition the labels or types that it is meant for."""
    scopes = {
        "n": list(dict.fromkeys([*arguments.get("label", ()), *labels_between(arguments)])),
        "r": list(types_read(arguments)),
    }
    counted = dict(visits) if is_counting(visits := arguments.get("visits", {})) else {}
    named = {variable: [*names] for variable, names in scopes.items()}
    if events := counted.get("count", counted.get("of")):
        named["n" if events in schema.labels(database) else "r"].append(events)
    check_scopes(conditions, every := [*named["n"], *named["r"]])
    for c in conditions:
        scope, dot, name = c.name.partition(".")
        dotted = c.scope is None and dot and name and scope in every
        if dotted and not _holders(database, c.variable, scopes[c.variable], c.name):
            c = replace(c, scope=scope, name=name)
        if c.scope is not None:
            yield c if c.scope in named[c.variable] else replace(c, variable=_other(c.variable))
        elif (c.operator, c.value) == ("exists", False) or len(
            candidates := {*named[c.variable]}
        ) < 2:
            yield c
        else:
            holders = _holders(database, c.variable, sorted(candidates), c.name)
            some = 0 < len(holders) < len(candidates)
            yield from [replace(c, scope=holder) for holder in holders] if some else [c]


def _other(variable: str) -> str:
    return "r" if variable == "n" else "n"


def _holders(database: Database, variable: str, scopes: Sequence[str], name: Any) -> list[str]:
    if name not in schema.property_names(database):
        return []
    return [scope for scope in scopes if schema.has_property(database, variable, scope, name)]
