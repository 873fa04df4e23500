"""Tables of edges, and the shuffle that moves their rows between workers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.graph.csr import Column, Ints, group_by

Table = dict[str, Column]
"""Columns of equal length. `source` and `target` are positions among the nodes."""

_FAN_OUT = 16
"""A table is cut into about this many at a time, so that tasks do not grow with the square."""


def select(table: Table, rows: Any) -> Table:
    return {name: column[rows] for name, column in table.items()}


def join(tables: Sequence[Table]) -> Table:
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def pair_keys(first: Ints, second: Ints) -> NDArray[np.int64]:
    """Pairs of nodes as single numbers, which sort by the first and then by the second."""
    return first.astype(np.int64) << 32 | second


def unpaired(keys: NDArray[np.int64]) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def shuffle(
    cluster: Cluster,
    tables: Sequence[Future],
    column: str,
    bounds: Ints,
    routes: NDArray[np.bool_] | None = None,
) -> list[list[Future]]:
    """For each range between `bounds`, the rows of each table whose `column` lies in it, in order.

    `routes` says which tables can have rows for which ranges. Each range gets at least one table.
    """
    routes = np.ones((len(tables), len(bounds) - 1), bool) if routes is None else routes.copy()
    routes[0] |= ~routes.any(axis=0)
    if routes.sum() > _FAN_OUT * sum(routes.shape):
        return _in_stages(cluster, tables, column, bounds, routes)
    grouped = cluster.map(_group, [(table, column, bounds) for table in tables])
    pairs = np.argwhere(routes).tolist()
    cuts = cluster.map(_cut, [(grouped[i], j) for i, j in pairs])
    received: list[list[Future]] = [[] for _ in bounds[1:]]
    for (_, j), cut in zip(pairs, cuts, strict=True):
        received[j].append(cut)
    return received


def _in_stages(
    cluster: Cluster, tables: Sequence[Future], column: str, bounds: Ints, routes: NDArray[np.bool_]
) -> list[list[Future]]:
    """Shuffle into wide ranges, join the cuts into tables as large as before, and repeat."""
    firsts = np.linspace(0, len(bounds) - 1, _FAN_OUT + 1).astype(int)
    wide = np.logical_or.reduceat(routes, firsts[:-1], axis=1)
    received = []
    for i, cuts in enumerate(shuffle(cluster, tables, column, bounds[firsts], wide)):
        starts, (first, last) = range(0, len(cuts), _FAN_OUT), firsts[i : i + 2]
        joined = cluster.map(join, [(cuts[start : start + _FAN_OUT],) for start in starts])
        narrow = np.logical_or.reduceat(routes[wide[:, i], first:last], starts, axis=0)
        received += shuffle(cluster, joined, column, bounds[first : last + 1], narrow)
    return received


def _group(table: Table, column: str, bounds: Ints) -> tuple[Table, Ints]:
    ranges = np.searchsorted(bounds[1:], table[column], side="right").astype(np.int32)
    starts, order = group_by(ranges, len(bounds) - 1)
    return table if order is None else select(table, order), starts


def _cut(grouped: tuple[Table, Ints], i: int) -> Table:
    table, starts = grouped
    # A view would keep the whole table in memory.
    return {name: column[starts[i] : starts[i + 1]].copy() for name, column in table.items()}
