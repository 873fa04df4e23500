"""The arguments that may be more than a name, each checked alone.

A map may also be given as JSON text, which is how a flag, a form and a stored record carry it.
"""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.selection.names import MAX_NAMES, checked
from rpr_neo4j.errors import InputError

COUNTINGS = ("degree", "in_degree", "uniform")
MAX_HOPS = 8
MAX_QUERY = 100_000

_DIRECTION = Spec(str, choices=("out", "in", "both"))
_FACTOR = Spec(float, low=0, high=1e100)


def names_by_label(role: str, given: Any) -> Any:
    """A name, or a map from labels to a name or None."""
    if not isinstance(given := decoded(given), Mapping):
        return checked(given, role)
    return {label: None if n is None else checked(n, role) for label, n in _items(role, given)}


def visits(role: str, given: Any) -> Any:
    """A property, a property for each label, or a way to count."""
    if not isinstance(given := decoded(given), Mapping):
        return checked(given, role)
    named = {word: checked(name, role) for word, name in _items(role, given)}
    if "is" in named:
        Spec(str, choices=COUNTINGS).check(role, named["is"])
    if is_counting(named) and set(named) not in ({"is"}, {"count"}, {"sum"}, {"sum", "of"}):
        raise InputError(
            f'{role} cannot be {named!r:.60}. Write {{"is": "degree"}}, {{"count": "Trip"}}, '
            '{"sum": "quantity", "of": "ORDERS"}, or a property for each label.'
        )
    return named


def is_counting(visits: Any) -> bool:
    return isinstance(visits, Mapping) and bool(visits.keys() & {"is", "count", "sum"})


def chain(role: str, given: Any) -> tuple[str, ...]:
    """Types and labels in turn, from a type to a type."""
    if not isinstance(given, list | tuple) or len(given) not in range(3, 2 * MAX_HOPS, 2):
        raise InputError(
            f"{role} takes a type, then a label and a type for each node on the way, such as "
            f'["FROM", "Trip", "TO"], with at most {MAX_HOPS} types. It got {given!r:.60}.'
        )
    return tuple(checked(name, role) for name in given)


def directions(role: str, given: Any) -> Any:
    """A direction, or one for each type."""
    if not isinstance(given := decoded(given), Mapping):
        return _DIRECTION.check(role, given)
    return {name: _DIRECTION.check(role, way) for name, way in _items(role, given)}


def type_weights(role: str, given: Any) -> dict[str, float | str]:
    """For each type, a number or a property."""
    if not isinstance(given := decoded(given), Mapping):
        raise InputError(
            f'{role} must be a map such as {{"DIRECTED": 3, "RATED": "stars"}}, not {given!r:.60}.'
        )
    return {
        name: checked(weight, role) if isinstance(weight, str) else _FACTOR.check(role, weight)
        for name, weight in _items(role, given)
    }


def cypher(role: str, given: Any) -> str:
    if not isinstance(given, str) or not 0 < len(given.strip()) <= MAX_QUERY:
        raise InputError(f"{role} must be Cypher of up to {MAX_QUERY:,} characters.")
    return given


def decoded(given: Any) -> Any:
    """A map in place of its JSON. Anything else stays as it is."""
    if isinstance(given, str) and given.startswith('{"'):
        with suppress(ValueError, RecursionError):
            return json.loads(given)
    return given


def _items(role: str, given: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    if not 0 < len(given) <= MAX_NAMES:
        raise InputError(f"{role} takes 1 to {MAX_NAMES} entries, not {len(given):,}.")
    return [(checked(name, f"A key of {role}"), value) for name, value in given.items()]
