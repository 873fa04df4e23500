"""Results as values that strict JSON can hold."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any


def for_json(value: Any, depth: int = 20) -> Any:
    """Anyone may have written a fit's record, so no value can make this fail.

    NaN, infinity and what lies deeper than `depth` become None, and unknown types text.
    """
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(k): for_json(item, depth - 1) for k, item in value.items()} if depth else None
    if isinstance(value, list | tuple):
        return [for_json(item, depth - 1) for item in value] if depth else None
    return value.isoformat() if isinstance(value, datetime) else str(value)
