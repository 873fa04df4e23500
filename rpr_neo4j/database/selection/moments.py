"""Dates and times in a filter. They travel as ISO 8601 text, which JSON and a shell can carry.

Neo4j finds no two values of different types equal or in order. So where the property is a date or a
time, it and the text are both turned into what the text spells.
"""

import re
from typing import Any, NamedTuple


class Form(NamedTuple):
    """Text that matches `pattern` is compared with properties of the `types`, both `cast`."""

    pattern: str
    types: str
    cast: str


_DAY = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"
_CLOCK = r"([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?"
_MOMENT = rf"{_DAY}([T ]{_CLOCK})?"
_ZONE = r"(Z|[+-]\d\d(:?\d\d)?)(\[[\w/+-]+\])?"
_DATED = "DATE | LOCAL DATETIME | ZONED DATETIME"
_PARSED = "datetime(replace(toString({0}), ' ', 'T'))"

FORMS = (
    Form(_DAY, _DATED, "date({0})"),
    Form(_MOMENT, _DATED, f"localdatetime({_PARSED})"),
    Form(f"{_MOMENT}({_ZONE})?", _DATED, f"{_PARSED}.epochMillis"),
    Form(_CLOCK, "LOCAL TIME | ZONED TIME | LOCAL DATETIME | ZONED DATETIME", "localtime({0})"),
)


def form_of(value: Any) -> Form | None:
    """The first form that the value has, or that all in a list have."""
    values = value if isinstance(value, list) else [value]
    if not values or not all(isinstance(each, str) for each in values):
        return None
    fitting = (f for f in FORMS if all(re.fullmatch(f.pattern, v, re.ASCII) for v in values))
    return next(fitting, None)


def compared(operator: str, held: str, operand: str, value: Any) -> str:
    """An operator's Cypher, filled in with that of a property and that of the `value`."""
    plain = operator.format(held, operand)
    if (form := form_of(value)) is None:
        return plain
    cast = form.cast.format
    operand = f"[x IN {operand} | {cast('x')}]" if isinstance(value, list) else cast(operand)
    timed = operator.format(cast(held), operand)
    return f"CASE WHEN ({held} IS :: {form.types}) THEN {timed} ELSE {plain} END"


def iso_text(value: Any) -> str | None:
    """A date or a time of Python, pandas, NumPy or the driver as text. None for anything else."""
    if getattr(getattr(value, "dtype", None), "kind", None) == "M":
        text = str(value)
    elif hasattr(value, "isoformat"):
        text = value.isoformat()
    else:
        return None
    return text if form_of(text) else None
