"""Long parameters, in a form that the driver sends quickly.

It makes the `repr` of all parameters for its log, even if nobody reads that. For a list of floats
this takes twenty times as long as sending them.
"""

from collections.abc import Mapping
from typing import Any

_LONG = 200


class _LongList(list[Any]):
    def __repr__(self) -> str:
        return f"<{len(self)} values>"


class _LongBytes(bytes):
    def __repr__(self) -> str:
        return f"<{len(self)} bytes>"


def unlogged(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, of which the long ones show only their length."""
    return {name: _unlogged(value) for name, value in parameters.items()}


def _unlogged(value: Any) -> Any:
    if type(value) is dict:
        return unlogged(value)
    if type(value) in (list, bytes) and len(value) > _LONG:
        return _LongList(value) if type(value) is list else _LongBytes(value)
    return value
