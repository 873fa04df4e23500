"""What Python programs hand in (DataFrames, SciPy matrices, networkx graphs), as a Graph."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, counted, examples, suggest
from rpr_neo4j.graph.csr import Column, Graph, Outline


class Extra(NamedTuple):
    """A node column that adds no nodes to a graph. Its ids that the graph lacks are ignored."""

    values: Any


def as_graph(
    edges: Any, nodes: Mapping[str, Any] | None = None, columns: Iterable[str] = ()
) -> Graph:
    """Convert any accepted form of edges.

    Args:
        edges: A Graph, a DataFrame with `source` and `target`, a square SciPy sparse matrix (its
            values are the column `weight`), or a networkx graph (undirected edges go both ways).
        nodes: Node columns to attach, by name. Each is a Series or dict by id, the name of a
            column or attribute that the nodes have already, or an array in a matrix's order; or,
            with several numbers a node, a DataFrame by id. An id of the first that has no edges
            becomes a node of a DataFrame's graph.
        columns: The edge columns to keep.
    """
    columns = list(dict.fromkeys(columns))
    given = {name: by_id(name, values) for name, values in (nodes or {}).items()}
    if isinstance(edges, Graph):
        graph = edges
    elif isinstance(edges, pd.DataFrame):
        graph = _from_frame(edges, listed_ids(given), columns)
    elif (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(edges):
        graph = _from_matrix(edges)
    elif (networkx := sys.modules.get("networkx")) and isinstance(edges, networkx.Graph):
        graph = _from_networkx(edges, columns, [v for v in given.values() if isinstance(v, str)])
    else:
        raise InputError(
            f"The edges are a {type(edges).__name__}. Give a DataFrame with the columns source and "
            "target, a SciPy sparse matrix or a networkx graph; rpr.read reads files."
        )
    _need_columns(columns, graph.edge_data)
    return graph.with_node_data(aligned(graph, given, not isinstance(edges, pd.DataFrame)))


def listed_ids(nodes: Mapping[str, Any]) -> pd.Index | None:
    """The ids of the first node column that has any. They are the first nodes of a graph."""
    columns = (by_id(name, values) for name, values in nodes.items())
    first = next((c for c in columns if isinstance(c, pd.Series | pd.DataFrame)), None)
    return None if first is None else first.index.to_flat_index().rename(None)


def aligned(graph: Outline, nodes: Mapping[str, Any], positional: bool) -> dict[str, Column]:
    """Node columns in the graph's order. With `positional`, an array is taken to be in it."""
    return {name: _align(graph, name, by_id(name, v), positional) for name, v in nodes.items()}


def as_column(values: pd.Series) -> Column:
    """Numbers as float64 with NaN where missing, and anything else as objects."""
    values = values.infer_objects()
    if values.dtype.kind in "biuf":
        return values.to_numpy(np.float64, na_value=np.nan)
    column = values.to_numpy(object, copy=True)
    column[values.isna().to_numpy()] = None
    return column


def by_id(name: str, values: Any) -> Any:
    """A dict as a Series, and anything else as it is, unless it repeats an id."""
    if isinstance(values, Mapping):
        values = pd.Series(list(values.values()), pd.Index(list(values), tupleize_cols=False))
    if isinstance(values, pd.Series | pd.DataFrame) and not values.index.is_unique:
        twice = values.index[values.index.duplicated()].unique()
        raise InputError(
            f"{name} lists {counted(len(twice), 'node')} more than once: {examples(twice)}. "
            "Give each once; counts add up with .groupby(level=0).sum()."
        )
    return values


def _align(graph: Outline, name: str, given: Any, positional: bool) -> Column:
    values = given.values if isinstance(given, Extra) else given
    if isinstance(values, str):
        if values not in graph.node_data:
            hint = suggest(values, graph.node_data) if graph.node_data else "Give a Series by id."
            raise InputError(f"The nodes have no column {values!r} to use as {name}. {hint}")
        return graph.node_data[values]
    if isinstance(values, pd.Series | pd.DataFrame):
        if not values.index.equals(graph.ids):
            if values is given:
                strangers = values.index.difference(graph.ids, sort=False)
                graph.positions(strangers.tolist(), f"{name} id")
            values = values.reindex(graph.ids)
        return as_column(values) if isinstance(values, pd.Series) else _as_rows(name, values)
    if positional and np.ndim(values) in (1, 2) and len(values) == graph.n_nodes:
        flat = np.ndim(values) == 1
        return as_column(pd.Series(values)) if flat else _as_rows(name, pd.DataFrame(values))
    array = f", or an array of {graph.n_nodes:,} values" if positional else ""
    raise InputError(f"{name} is a {type(values).__name__}. Give a Series or dict by id{array}.")


def _as_rows(name: str, frame: pd.DataFrame) -> Column:
    frame = frame.infer_objects()
    if others := [column for column, kind in frame.dtypes.items() if kind.kind not in "biuf"]:
        raise InputError(f"{name} has other things than numbers in {examples(others)}. Drop those.")
    return frame.to_numpy(np.float64, na_value=np.nan)


def _need_columns(wanted: Iterable[str], present: Iterable[Any]) -> None:
    for name in wanted:
        if name not in present:
            raise InputError(f"The edges have no column {name!r}. {suggest(name, present)}")


def _from_frame(edges: pd.DataFrame, listed: pd.Index | None, columns: list[str]) -> Graph:
    """The `listed` ids come first, then the others as the edges bring them up."""
    names = ["source", "target", *columns]
    _need_columns(names, edges.columns)
    if twice := [name for name in names if list(edges.columns).count(name) > 1]:
        raise InputError(f"The edges have two columns called {twice[0]!r}. Drop or rename one.")
    ids, ends = listed, []
    for end in ("source", "target"):
        codes, seen = pd.factorize(edges[end])
        if len(empty := np.flatnonzero(codes < 0)):
            raise InputError(
                f"The {end} is empty on {counted(len(empty), 'edge')}, in the rows "
                f"{examples(edges.index[empty])}. Drop them; or, if an id is a word like NA, read "
                "the file with rpr.read."
            )
        seen = pd.Index(np.asarray(seen)) if isinstance(seen, pd.CategoricalIndex) else seen
        ids = seen if ids is None else ids
        places = ids.get_indexer(seen).astype(np.int32)
        if len(new := np.flatnonzero(places < 0)):
            places[new] = np.arange(len(ids), len(ids) + len(new))
            ids = ids.append(seen[new])
        ends.append(places[codes])
    assert ids is not None
    data = {name: as_column(edges[name]) for name in columns}
    return Graph.from_codes(ids.to_flat_index().rename(None), ends[0], ends[1], data)


def _from_matrix(matrix: Any) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The matrix has the shape {matrix.shape}. It must be square.")
    csr = matrix.tocsr()
    indptr, indices = csr.indptr.astype(np.int64), csr.indices.astype(np.int32, copy=False)
    return Graph(pd.RangeIndex(csr.shape[0]), indptr, indices, edge_data={"weight": csr.data})


def _from_networkx(graph: Any, columns: list[str], attributes: list[str]) -> Graph:
    directed = graph if graph.is_directed() else graph.to_directed(as_view=True)
    place = {node: i for i, node in enumerate(graph)}
    rows = list(directed.edges(data=True))
    return Graph.from_codes(
        pd.Index(list(graph), tupleize_cols=False),
        np.array([place[row[0]] for row in rows], np.int32),
        np.array([place[row[1]] for row in rows], np.int32),
        _attributes([row[2] for row in rows], columns, "edge"),
        _attributes(list(graph.nodes.values()), attributes, "node"),
    )


def _attributes(items: list[dict[str, Any]], names: list[str], kind: str) -> dict[str, Column]:
    present = set().union(*items) if names else set()
    for name in names:
        if name not in present:
            raise InputError(f"No {kind} has the attribute {name!r}. {suggest(name, present)}")
    return {name: as_column(pd.Series([item.get(name) for item in items])) for name in names}
