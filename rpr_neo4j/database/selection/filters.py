"""The filter of a selection. It is data: names are quoted, and values travel as parameters."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from rpr_neo4j.database.selection.moments import compared, iso_text
from rpr_neo4j.database.selection.names import checked, literal, quote
from rpr_neo4j.errors import InputError, suggest

MAX_CONDITIONS = 100
MAX_VALUES = 10_000

OPERATORS = {
    "=": "{0} = {1}",
    "!=": "{0} <> {1}",
    "<": "{0} < {1}",
    "<=": "{0} <= {1}",
    ">": "{0} > {1}",
    ">=": "{0} >= {1}",
    "in": "{0} IN {1}",
    "not in": "NOT {0} IN {1}",
    "exists": "({0} IS NOT NULL) = {1}",
    "between": "{1}[0] <= {0} <= {1}[1]",
    "has": "{1} IN [] + {0}",
}


@dataclass(frozen=True)
class Condition:
    """One comparison of a property of the node `n` or the relationship `r` with a value.

    With a `scope`, whatever lacks that label or type passes.
    """

    variable: str
    name: str
    operator: str
    value: Any
    scope: str | None = None

    def cypher(self, variable: str, value: str) -> str:
        """The test of what is in this variable, given the Cypher for the value."""
        held = f"{variable}.{quote(self.name)}"
        test = compared(OPERATORS[self.operator], held, value, self.value)
        return test if self.scope is None else f"(NOT {variable}:{quote(self.scope)} OR {test})"


def parse_where(where: Any) -> tuple[Condition, ...]:
    """Check a filter such as `{"lang": "en", "r.count": {">=": 5}, "Film": {"year": [1, 2]}}`."""
    if not isinstance(where, Mapping):
        raise InputError(
            f"where must be a map, not {where!r:.60}. A filter is data and never Cypher: for "
            'example {"lang": "en", "r.count": {">=": 5}}, with r. for relationships.'
        )
    conditions = []
    for field, test in where.items():
        if _is_filter(test):
            scope = checked(field, "A key of where")
            conditions += [replace(c, scope=scope) for f in test for c in _tests(f, test[f])]
        else:
            conditions += _tests(field, test)
    if len(conditions) > MAX_CONDITIONS:
        raise InputError(
            f"where has {len(conditions):,} conditions; the limit is {MAX_CONDITIONS}."
        )
    return tuple(conditions)


def as_where(conditions: Iterable[Condition]) -> dict[str, dict[str, Any]]:
    """The conditions as plain values for JSON, which `parse_where` reads back."""
    where: dict[str, dict[str, Any]] = {}
    for c in conditions:
        fields = where if c.scope is None else where.setdefault(c.scope, {})
        fields.setdefault(f"{c.variable}.{c.name}", {})[c.operator] = c.value
    return where


def predicate(
    conditions: Iterable[Condition], variable: str | None = None
) -> tuple[str, dict[str, Any]]:
    """The conditions as Cypher, on their own variables or on this one, with its parameters."""
    terms, parameters = [], {}
    for place, c in enumerate(conditions):
        name = f"where{variable or ''}{place}"
        terms.append(c.cypher(variable or c.variable, f"${name}"))
        parameters[name] = c.value
    return " AND ".join(terms) or "true", parameters


def written_out(conditions: Iterable[Condition], variable: str) -> str:
    """The conditions as Cypher that needs no parameters."""
    return " AND ".join(c.cypher(variable, literal(c.value)) for c in conditions) or "true"


def check_scopes(conditions: Iterable[Condition], known: Iterable[str]) -> None:
    """Refuse a condition on a label or a type that plays no part. It may be a mistyped test."""
    known = list(known)
    for c in conditions:
        if c.scope is not None and c.scope not in known:
            raise InputError(
                f"where has no operator {c.name!r:.60}, and {c.scope!r} is not one of the graph's "
                f"labels or types. {suggest(c.scope, known)} The operators are "
                f"{', '.join(OPERATORS)}."
            )


def _is_filter(test: Any) -> bool:
    """Whether a map names properties, as it does under a label, and not operators."""
    if not isinstance(test, Mapping) or not test:
        return False
    return all(isinstance(k, str) and re.match(r"\w", k) and k not in OPERATORS for k in test)


def _tests(field: Any, test: Any) -> list[Condition]:
    name = checked(field, "A key of where")
    variable, name = (name[0], name[2:]) if name[:2] in ("n.", "r.") else ("n", name)
    if not isinstance(test, Mapping):
        test = {"in" if isinstance(test, list | tuple | set) else "=": test}
    return [
        Condition(variable, checked(name, "A key of where"), op, _operand(field, op, value))
        for op, value in test.items()
    ]


def _operand(field: str, operator: Any, value: Any) -> Any:
    if operator not in OPERATORS:
        raise InputError(f"where has no operator {operator!r:.60}. {suggest(operator, OPERATORS)}")
    if operator == "exists" and not isinstance(value, bool):
        raise InputError(f"In where, exists on {field!r} takes true or false, not {value!r:.60}.")
    if operator == "between" and not (isinstance(value, list | tuple) and len(value) == 2):
        raise InputError(f"In where, between on {field!r} takes [low, high], not {value!r:.60}.")
    if operator not in ("in", "not in", "between"):
        return _scalar(field, value)
    if not isinstance(value, list | tuple | set) or len(value) > MAX_VALUES:
        raise InputError(f"In where, {field!r} needs a list of at most {MAX_VALUES:,} values.")
    return [_scalar(field, item) for item in value]


def _scalar(field: str, value: Any) -> Any:
    value = iso_text(value) or (value.item() if getattr(value, "ndim", None) == 0 else value)
    if (
        isinstance(value, str)
        or (isinstance(value, int) and abs(value) < 2**63)
        or (isinstance(value, float) and math.isfinite(value))
    ):
        return value
    raise InputError(
        f"In where, {field!r} is compared with {value!r:.60}. Use text, a number, a boolean, a "
        'date or a time; or {"exists": false} for a missing property.'
    )
