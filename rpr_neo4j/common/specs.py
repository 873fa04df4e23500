"""What an option accepts. Checks, flags, the HTTP schema and the plugin's keys all come from this.

This module imports no numerical library, so that `rpr --help` can read it.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal

from rpr_neo4j.errors import InputError, suggest


@dataclass(frozen=True)
class Spec:
    """An option's type, limits and default.

    Attributes:
        kind: bool, int, float, str, list for several names, or dict.
        remote: Whether it may come from a queued record or over HTTP.
        parse: A check of its own, given the name and the value, in place of that of its kind.
        annotation: Its type for a type checker, where `parse` takes more than its kind.
        by_node: What the node columns hold that it names, and that Python gives in their place: a
            count, a point, a vector, or a series of counts.
    """

    kind: type
    help: str = ""
    default: Any = None
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    remote: bool = True
    parse: Callable[[str, Any], Any] | None = None
    annotation: str | None = None
    by_node: Literal["count", "point", "vector", "series"] | None = None

    def check(self, name: str, value: Any) -> Any:
        """The value as a plain Python value of its kind."""
        if self.parse:
            return self.parse(name, value)
        if self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r:.60}.")
            return value
        if self.kind is list:
            names = [value] if isinstance(value, str) else value
            if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
                raise InputError(f"{name} must be a list of names, not {value!r:.60}.")
            return tuple(dict.fromkeys(names))
        return self._name(name, value) if self.kind is str else self._number(name, value)

    def _name(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or not value:
            raise InputError(f"{name} must be a name, not {value!r:.60}.")
        if self.choices and value not in self.choices:
            raise InputError(f"{name} cannot be {value!r:.60}. {suggest(value, self.choices)}")
        return value

    def _number(self, name: str, value: Any) -> Any:
        # JavaScript sends every number as a float.
        is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        is_number = is_whole if self.kind is int else isinstance(value, Real)
        if isinstance(value, bool) or not is_number or not self.low <= value <= self.high:
            noun = "a whole number" if self.kind is int else "a number"
            span = f"from {self.low:,.10g} to {self.high:,.10g}"
            raise InputError(f"{name} must be {noun} {span}, not {value!r:.60}.")
        return self.kind(value)


def option(default: Any, kind: type, help: str, *choices: str, **more: Any) -> Any:
    """A field of a dataclass of options."""
    return field(default=default, metadata={"spec": Spec(kind, help, default, choices, **more)})


def specs_of(options: type) -> dict[str, Spec]:
    """The Spec of each `option` of a dataclass."""
    return {each.name: each.metadata["spec"] for each in fields(options)}


def check_all(specs: Mapping[str, Spec], given: Mapping[str, Any]) -> dict[str, Any]:
    """Check options given by name. None stands for the default, and is dropped."""
    for name in given:
        if name not in specs:
            raise InputError(f"There is no option {name!r:.60}. {suggest(name, specs)}")
    return {name: specs[name].check(name, v) for name, v in given.items() if v is not None}
