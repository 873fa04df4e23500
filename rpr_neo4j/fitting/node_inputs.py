"""What a Python program hands in by node, as node columns and the options that name them."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.fitting.fit_options import NODE_INPUTS
from rpr_neo4j.fitting.history import by_period
from rpr_neo4j.fitting.position import find_axes
from rpr_neo4j.graph.conversion import Extra, by_id


def split_inputs(visits: Any, options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The node columns for `as_graph`, and the options with those columns' names for their data."""
    nodes, named = {} if visits is None else {"visits": visits}, dict(options)
    for name, spec in NODE_INPUTS.items():
        if (given := options.get(name)) is None:
            continue
        if spec.by_node == "count":
            nodes[name], named[name] = given, name
            continue
        parts = _parts(name, str(spec.by_node), given)
        columns = {f"{name}.{part}" if part else name: values for part, values in parts.items()}
        nodes, named[name] = nodes | columns, tuple(columns)
    return nodes, named


def _parts(name: str, kind: str, given: Any) -> dict[str, Any]:
    """An input of several numbers a node, as its columns."""
    names = [given] if isinstance(given, str) else given
    if isinstance(names, list | tuple) and all(isinstance(each, str) for each in names):
        return {each: each for each in names}
    return _KINDS[kind](name, given)


def _point(name: str, given: Any) -> dict[str, Any]:
    frame = _indexed(given)
    if not isinstance(frame, pd.DataFrame) or not (axes := find_axes(frame.columns)):
        has = f"has the columns {examples(frame.columns, 6)}" if frame is not None else ""
        raise InputError(
            f"{name} {has or f'is a {type(given).__name__}'}. Give a DataFrame, indexed by id, "
            "with lat and lon or with x and y."
        )
    return {str(axis): Extra(by_id(name, frame[axis])) for axis in axes}


def _vector(name: str, given: Any) -> dict[str, Any]:
    if (frame := _indexed(given)) is not None:
        given = frame.iloc[:, 0] if frame.shape[1] == 1 else frame
    return {"": Extra(by_id(name, given))}


def _indexed(given: Any) -> pd.DataFrame | None:
    if not isinstance(given, pd.DataFrame):
        return None
    return given.set_index("id") if "id" in given.columns else given


_KINDS: dict[str, Callable[[str, Any], dict[str, Any]]] = {
    "point": _point,
    "vector": _vector,
    "series": by_period,
}
