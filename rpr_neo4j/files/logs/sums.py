"""What every log is summed into: one edge a pair with its true count, and nodes with visits."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from rpr_neo4j.files.logs.sorting import stable_order
from rpr_neo4j.files.tables.table import Cells, Mask, Table
from rpr_neo4j.graph.csr import Ints


class Summed(NamedTuple):
    """A file's edges, with its nodes as `listed`; and for a log with times, how to count it."""

    edges: Table
    history: Callable[[], pd.DataFrame] | None = None


def sum_walks(
    log: Table, ids: Cells, stops: Ints, rows: Ints, is_first: Mask, counts: np.ndarray
) -> Table:
    """Sum walks that follow each other in `stops`. Each stop is from one of the log's `rows`."""
    steps, weights = np.flatnonzero(~is_first), counts[rows]
    lines = log.lines[rows[steps]]
    edges = sum_pairs(log, ids, stops[steps - 1], stops[steps], weights[steps], lines)
    parts = {"entries": is_first, "exits": np.roll(is_first, -1)}
    sums = {name: (stops[part], weights[part]) for name, part in parts.items()}
    return with_nodes(edges, ids, {"visits": (stops, weights), **sums})


def sum_pairs(
    log: Table, ids: Cells, sources: Ints, targets: Ints, counts: np.ndarray, lines: Ints
) -> Table:
    """One edge for each pair, at the line where the log first has it."""
    pairs = sources.astype(np.int64) * len(ids) + targets
    order = stable_order([pairs])
    starts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    sums = np.add.reduceat(counts[order], starts) if len(starts) else counts
    as_met = stable_order([order[starts]])
    first = order[starts][as_met]
    columns = {"source": ids.take(sources[first]), "target": ids.take(targets[first])}
    columns["count"] = pa.array(sums[as_met])
    return replace(log, columns=columns, lines=lines[first], kinds={}, has_header=True)


def with_nodes(edges: Table, ids: Cells, sums: dict[str, tuple[Ints, np.ndarray]]) -> Table:
    columns = {"id": ids} | {name: _sums(*parts, len(ids)) for name, parts in sums.items()}
    return replace(edges, listed=Table(edges.name, columns, np.arange(1, len(ids) + 1), "node"))


def _sums(groups: Ints, counts: np.ndarray, size: int) -> Cells:
    return pa.array(np.bincount(groups, counts, size).astype(counts.dtype))
