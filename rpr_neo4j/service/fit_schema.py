"""The JSON Schema of a fit's arguments, derived from their one declaration."""

from typing import Any

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS, MAPS, MODEL, REMOTE

Schema = dict[str, Any]

_TEXT = {"type": "string", "minLength": 1}
_KINDS: dict[type, Schema] = {
    bool: {"type": "boolean"},
    int: {"type": "integer"},
    float: {"type": "number"},
    str: _TEXT,
    list: {"anyOf": [_TEXT, {"type": "array", "items": _TEXT}]},
    dict: {"type": "object", "examples": [{"lang": "en", "r.count": {">=": 5}}]},
}


def fit_schema() -> Schema:
    """What `POST /fits` takes. It only describes: the declared checks decide."""
    return {
        "title": "FitArguments",
        "type": "object",
        "properties": {name: _schema(spec) for name, spec in {"model": MODEL, **REMOTE}.items()},
        "additionalProperties": False,
        "examples": [{"label": "Page", "relationship": "LINK", "visits": "views"}],
    }


def _schema(spec: Spec) -> Schema:
    schema = _KINDS[spec.kind] | {"description": spec.help}
    if spec in map(ARGUMENTS.get, MAPS):
        schema = {"anyOf": [_TEXT, {"type": "object"}], "description": spec.help}
    if spec.choices:
        schema["enum"] = list(spec.choices)
    if spec.kind in (int, float):
        schema |= {"minimum": spec.low, "maximum": spec.high}
    if spec.default not in (None, ()):
        schema["default"] = spec.default
    return schema
