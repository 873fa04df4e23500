"""The filter of a selection. It is data: names are quoted, and values travel as parameters."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from rpr_neo4j.database.selection.names import checked, quote
from rpr_neo4j.errors import InputError, suggest

MAX_CONDITIONS = 100
MAX_VALUES = 10_000

OPERATORS = {
    "=": "{} = {}",
    "!=": "{} <> {}",
    "<": "{} < {}",
    "<=": "{} <= {}",
    ">": "{} > {}",
    ">=": "{} >= {}",
    "in": "{} IN {}",
    "not in": "NOT {} IN {}",
    "exists": "({} IS NOT NULL) = {}",
}


@dataclass(frozen=True)
class Condition:
    """One comparison of a property of the node `n` or the relationship `r` with a value."""

    variable: str
    name: str
    operator: str
    value: Any


def parse_where(where: Any) -> tuple[Condition, ...]:
    """Check a filter such as `{"lang": "en", "kind": ["a", "b"], "r.count": {">=": 5}}`."""
    if not isinstance(where, Mapping):
        raise InputError(
            f"where must be a map, not {where!r:.60}. A filter is data and never Cypher: for "
            'example {"lang": "en", "r.count": {">=": 5}}, with r. for relationships.'
        )
    conditions = []
    for field, test in where.items():
        name = checked(field, "A key of where")
        variable, name = (name[0], name[2:]) if name[:2] in ("n.", "r.") else ("n", name)
        if not isinstance(test, Mapping):
            test = {"in" if isinstance(test, list | tuple | set) else "=": test}
        conditions += [
            Condition(variable, checked(name, "A key of where"), op, _operand(field, op, value))
            for op, value in test.items()
        ]
    if len(conditions) > MAX_CONDITIONS:
        raise InputError(
            f"where has {len(conditions):,} conditions; the limit is {MAX_CONDITIONS}."
        )
    return tuple(conditions)


def as_where(conditions: Iterable[Condition]) -> dict[str, dict[str, Any]]:
    """The conditions as plain values for JSON, which `parse_where` reads back."""
    where: dict[str, dict[str, Any]] = {}
    for c in conditions:
        where.setdefault(f"{c.variable}.{c.name}", {})[c.operator] = c.value
    return where


def predicate(conditions: Iterable[Condition]) -> tuple[str, dict[str, Any]]:
    """The conditions as Cypher, with its parameters."""
    terms, parameters = [], {}
    for i, c in enumerate(conditions):
        terms.append(OPERATORS[c.operator].format(f"{c.variable}.{quote(c.name)}", f"$where{i}"))
        parameters[f"where{i}"] = c.value
    return " AND ".join(terms) or "true", parameters


def _operand(field: str, operator: Any, value: Any) -> Any:
    if operator not in OPERATORS:
        raise InputError(f"where has no operator {operator!r:.60}. {suggest(operator, OPERATORS)}")
    if operator == "exists" and not isinstance(value, bool):
        raise InputError(f"In where, exists on {field!r} takes true or false, not {value!r:.60}.")
    if operator not in ("in", "not in"):
        return _scalar(field, value)
    if not isinstance(value, list | tuple | set) or len(value) > MAX_VALUES:
        raise InputError(f"In where, {field!r} needs a list of at most {MAX_VALUES:,} values.")
    return [_scalar(field, item) for item in value]


def _scalar(field: str, value: Any) -> Any:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    if (
        isinstance(value, str)
        or (isinstance(value, int) and abs(value) < 2**63)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    raise InputError(
        f"In where, {field!r} is compared with {value!r:.60}. Use text, a number or a boolean; "
        'or {"exists": false} for a missing property.'
    )
