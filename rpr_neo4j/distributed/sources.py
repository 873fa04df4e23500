"""Edges from Parquet, a Dask DataFrame or this process, as tables on the workers."""

import os
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from rpr_neo4j.distributed.cluster import Cluster
from rpr_neo4j.distributed.layout import Source, edges_a_task
from rpr_neo4j.distributed.tables import Table, select
from rpr_neo4j.errors import InputError, counted, examples, require, suggest
from rpr_neo4j.graph.conversion import aligned, as_column, as_graph, listed_ids
from rpr_neo4j.graph.csr import Graph, Ints, Outline

_ENDS = ("source", "target")
_LOOKUP = threading.Lock()
"""An index builds its hash table on first use, which two threads must not do at once."""


class _Coded(NamedTuple):
    """A table whose ends are listed nodes, or else `~i` for the i-th of that end's `new` ids."""

    table: Table
    new: list[pd.Index]


def read_source(
    cluster: Cluster, edges: Any, nodes: Mapping[str, Any], columns: list[str]
) -> Source:
    """Have the workers read the edges. The nodes are numbered as `as_graph` numbers them.

    `columns` is empty or names the prior.
    """
    frames = require("dask.dataframe", extra="dask")
    if not isinstance(edges, str | os.PathLike | frames.DataFrame):
        return _from_graph(cluster, as_graph(edges, nodes, columns), columns)
    if (listed := listed_ids(nodes)) is None:
        raise InputError("Beside edges that the workers read, give the counts as a Series by id.")
    frame = (
        edges if isinstance(edges, frames.DataFrame) else open_parquet(edges, edges_a_task(cluster))
    )
    for name in (names := list(dict.fromkeys([*_ENDS, *columns]))):
        if name not in frame.columns:
            raise InputError(f"The edges have no column {name!r}. {suggest(name, frame.columns)}")
    known, encode = cluster.share(listed), require("dask", extra="dask").delayed(_encode)
    coded = cluster.client.compute([encode(f, known, columns) for f in frame[names].to_delayed()])
    merged = cluster.fold(_merge_new, cluster.map(_new_ids, [(part,) for part in coded]))
    try:
        cluster.wait(coded, "reading")
    except (OSError, pa.ArrowException) as error:
        raise InputError(
            f"A worker cannot read its edges: {error!r:.300}. Check that the files are whole, and "
            "that every worker finds them under the same name."
        ) from error
    [[sources, targets]] = cluster.gather([merged], "reading")
    added = _distinct([sources, targets])
    ids = listed.append(added) if len(added) else listed
    places = cluster.share(added)
    parts = cluster.map(_renumber, [(part, places, len(listed)) for part in coded])
    bare = Outline(ids, np.zeros(len(ids) + 1, np.int64))
    return Source(ids, aligned(bare, nodes, positional=False), parts)


def _from_graph(cluster: Cluster, graph: Graph, columns: list[str]) -> Source:
    table = {"source": graph.sources(), "target": graph.indices}
    if columns:
        table["prior"] = graph.edge_data[columns[0]]
    table = {name: graph.in_input_order(column) for name, column in table.items()}
    size = edges_a_task(cluster)
    starts = range(0, max(graph.n_edges, 1), size)
    parts = [cluster.share(select(table, slice(start, start + size))) for start in starts]
    return Source(graph.ids, graph.node_data, parts)


def open_parquet(path: str | os.PathLike[str], edges_a_part: int = 1_000_000) -> Any:
    """A Parquet file or folder as a Dask DataFrame. Large files are split between row groups."""
    frames, path = require("dask.dataframe", extra="dask"), os.fspath(path)
    # A worker's working folder is not this process's.
    place = path if "://" in path else os.path.abspath(os.path.expanduser(path))
    try:
        frame = frames.read_parquet(place, index=False, blocksize=8 * edges_a_part)
        found = len(frame.columns)
    except (OSError, ValueError, ImportError) as error:
        raise InputError(
            f"Cannot read {path} as Parquet: {str(error).splitlines()[0]:.200} Give a Parquet file "
            "or a folder of them that every worker can reach; rpr.read reads other formats."
        ) from error
    if not found:
        raise InputError(f"There is no Parquet file in {path}. Give a folder that holds some.")
    return frame


def _encode(frame: pd.DataFrame, listed: pd.Index, columns: list[str]) -> _Coded:
    table, new = {}, []
    for end in _ENDS:
        codes, seen = pd.factorize(frame[end])
        if len(empty := np.flatnonzero(codes < 0)):
            other = frame[_ENDS[end == "source"]].iloc[empty[:4]]
            raise InputError(
                f"The {end} is empty on {counted(len(empty), 'edge')} of one partition, whose "
                f"other ends are {examples(other)}. Drop the edges that lack an end."
            )
        seen = pd.Index(np.asarray(seen)) if isinstance(seen, pd.CategoricalIndex) else seen
        places = _places(listed, seen)
        unlisted = np.flatnonzero(places < 0)
        places[unlisted] = ~np.arange(len(unlisted))
        table[end] = places[codes]
        new.append(seen[unlisted])
    if columns:
        table["prior"] = as_column(frame[columns[0]])
    return _Coded(table, new)


def _new_ids(coded: _Coded) -> list[pd.Index]:
    return coded.new


def _merge_new(found: list[list[pd.Index]]) -> list[pd.Index]:
    return [_distinct(list(of_end)) for of_end in zip(*found, strict=True)]


def _distinct(indexes: list[pd.Index]) -> pd.Index:
    """In the order of first appearance. An empty index has no say in the type."""
    first, *rest = [index for index in indexes if len(index)] or indexes
    return first.append(rest).unique().rename(None)


def _renumber(coded: _Coded, added: pd.Index, first: int) -> Table:
    table = dict(coded.table)
    for end, new in zip(_ENDS, coded.new, strict=True):
        if len(new):
            table[end] = codes = table[end].copy()
            unlisted = codes < 0
            codes[unlisted] = first + _places(added, new)[~codes[unlisted]]
    return table


def _places(ids: pd.Index, wanted: pd.Index) -> Ints:
    with _LOOKUP:
        return ids.get_indexer(wanted).astype(np.int32)
