"""Checking the DataFrames of a load, before anything is written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.database.selection.names import checked
from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.graph.csr import Ints

MAX_KEY_BYTES = 8000
"""Neo4j's index holds keys of a little more than this."""

Properties = Mapping[str, Any]
"""Arrow arrays by property name."""


@dataclass(frozen=True)
class Cargo:
    """What a load writes. Edges are positions in `keys`, sorted by source and then by target."""

    keys: Any
    node_properties: Properties
    sources: Ints
    targets: Ints
    edge_properties: Properties


def check_input(edges: pd.DataFrame, nodes: pd.DataFrame | None, key: str) -> Cargo:
    """Raises InputError for whatever Neo4j would refuse, or would store wrongly."""
    for role, frame in (("edges", edges), ("nodes", edges if nodes is None else nodes)):
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"The {role} are a {type(frame).__name__}. Give a DataFrame; rpr.read reads files."
            )
        if len(twice := frame.columns[frame.columns.duplicated()]):
            raise InputError(f"The {role} have two columns called {twice[0]!r}. Rename one.")
    listed = None if nodes is None else _by_id(nodes, key)
    graph = as_graph(edges, {} if listed is None else {"nodes": pd.Series(0, listed.index)})
    if listed is not None and len(absent := graph.ids[len(listed) :]):
        raise InputError(
            f"The edges have {counted(len(absent), 'node')} that the nodes lack: "
            f"{examples(absent)}. Add a row for each, with ids of the same type as the others "
            f"({examples(listed.index, 1)}), or leave the nodes out."
        )
    sources = graph.sources()
    order = np.argsort(sources.astype(np.int64) * graph.n_nodes + graph.indices, kind="stable")
    rows = order if graph.order is None else graph.order[order]
    edge_properties = _properties(edges.drop(columns=["source", "target"]))
    return Cargo(
        _keys(graph.ids),
        {} if listed is None else _properties(listed),
        sources[order],
        graph.indices[order],
        {name: values.take(rows) for name, values in edge_properties.items()},
    )


def _by_id(nodes: pd.DataFrame, key: str) -> pd.DataFrame:
    if column := next((name for name in ("id", key) if name in nodes.columns), None):
        nodes = nodes if nodes.index.name == "id" != column else nodes.set_index(column)
    elif nodes.index.name not in ("id", key):
        raise InputError(
            f"The nodes need a column or an index called 'id'. They have {examples(nodes, 8)}."
        )
    if key in nodes.columns:
        raise InputError(
            f"The nodes have a column {key!r}, and that property is to hold their ids. Rename the "
            "column, or choose another key."
        )
    if len(empty := np.flatnonzero(nodes.index.isna())):
        raise InputError(
            f"The id is empty on {counted(len(empty), 'node')}, at the positions "
            f"{examples(empty)}. Drop them; or, if an id is a word like NA, use rpr.read."
        )
    return nodes


def _keys(ids: pd.Index) -> Any:
    keys = _storable("id", pd.Series(ids))
    if pa.types.is_integer(keys.type) or not len(keys):
        return keys
    if keys.type not in (pa.string(), pa.large_string()):
        raise InputError(f"Ids must be text or whole numbers, not {examples(ids)}. Convert them.")
    if len(long := np.flatnonzero(np.asarray(pc.binary_length(keys)) > MAX_KEY_BYTES)):
        raise InputError(
            f"Neo4j cannot index {counted(len(long), 'id')} of more than {MAX_KEY_BYTES:,} bytes: "
            f"{examples(ids[long])}. Shorten or hash them."
        )
    return keys


def _properties(frame: pd.DataFrame) -> Properties:
    return {checked(name, "A column"): _storable(str(name), frame[name]) for name in frame.columns}


def _storable(name: str, values: pd.Series) -> Any:
    """The column as an Arrow array of a type that a property can have."""
    try:
        return _as_property(pa.chunked_array(_chunks(pa.array(values, from_pandas=True))))
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError) as error:
        present = values.dropna()
        kinds = present[~present.astype(object).map(type).duplicated()]
        raise InputError(
            f"Neo4j cannot store the column {name!r}, which has values like {examples(kinds)} "
            f"({error}). Convert it to one kind of value: text, numbers, booleans, times, or lists "
            "of one of these."
        ) from None


def _chunks(array: Any) -> list[Any]:
    return getattr(array, "chunks", None) or [array]


def _as_property(array: Any) -> Any:
    kind = array.type
    if pa.types.is_dictionary(kind):
        return _as_property(array.cast(kind.value_type))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        items = pc.list_flatten(array)
        if items.null_count or pa.types.is_nested(items.type):
            raise TypeError("a list may hold neither lists nor gaps")
        return array.cast(pa.large_list(_as_property(items).type))
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        raise TypeError("a property cannot be a map or an object")
    if pa.types.is_integer(kind):
        return array.cast(pa.int64())
    if pa.types.is_decimal(kind) or pa.types.is_floating(kind):
        return array.cast(pa.float64())
    return array
