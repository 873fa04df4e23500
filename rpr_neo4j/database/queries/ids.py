"""Nodes' ids as a caller gives them: text or numbers."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from rpr_neo4j.errors import InputError


def checked_ids(values: Any, role: str, most: int, *, skip_blank: bool = False) -> list[Any]:
    """One id or several, without repeats. `role` is what a message calls them."""
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    values = list(values) if several else [values]
    values = [value for value in values if not (skip_blank and is_blank(value))]
    if len(values) > most:
        raise InputError(f"{role} has {len(values):,} ids; the limit is {most:,}.")
    return list(dict.fromkeys(checked_id(value, role) for value in values))


def is_blank(value: Any) -> bool:
    """Whether it is None, NaN or pandas' NA, as where a table has no id."""
    return (
        value is None
        or type(value).__name__ == "NAType"
        or (isinstance(value, Real) and math.isnan(value))
    )


def checked_id(value: Any, role: str) -> Any:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    is_number = (type(value) is int and abs(value) < 2**63) or (
        type(value) is float and math.isfinite(value)
    )
    if not is_number and not isinstance(value, str):
        raise InputError(f"An id is text or a number, but {role} has {value!r:.60}.")
    return value


def forms(id_: Any) -> list[Any]:
    """A command line or a URL gives every id as text, so `7` also stands for the number."""
    digits = isinstance(id_, str) and len(id_) <= 18 and id_.removeprefix("-").isdecimal()
    return [id_, int(id_)] if digits and str(int(id_)) == id_ else [id_]
