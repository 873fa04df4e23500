"""Checks on the node columns that hold several numbers a node."""

import re
from typing import Any

import numpy as np

from rpr_neo4j.errors import counted
from rpr_neo4j.graph.count_columns import node_column, refuse_nodes
from rpr_neo4j.graph.csr import Column, Floats, Outline

_HUGE = 1e30
"""Beyond this, sums of squares could overflow."""


def node_vectors(graph: Outline, name: str, length: int | None = None) -> Floats:
    """A column of numbers, lists, Neo4j's vectors or text like `[1, 2]`, as a row a node.

    The rows are finite and equally long, and are NaN where a node has none.
    """
    column = node_column(graph, name)
    if column.dtype == object:
        column = _stacked(graph, name, column)
    rows = column.astype(np.float64, copy=False).reshape(graph.n_nodes, -1)
    if length not in (None, rows.shape[1]):
        fault = f"{name!r} has {counted(rows.shape[1], 'number')}"
        refuse_nodes(graph, ~np.isnan(rows).all(axis=1), fault, f"Give {length} a node.")
    huge = ((rows > _HUGE) | (rows < -_HUGE)).any(axis=1)
    refuse_nodes(graph, huge, f"{name!r} is not finite", f"Give numbers within ±{_HUGE:g}.")
    return rows


def _stacked(graph: Outline, name: str, column: Column) -> Floats:
    cells = [_numbers(cell) for cell in column]
    sizes = np.array([-1 if cell is None else len(cell) for cell in cells])
    refuse_nodes(graph, sizes < 0, f"{name!r} holds other things than numbers", "Store numbers.")
    usual = int(np.bincount(sizes[sizes > 0], minlength=2)[1:].argmax()) + 1
    odd = (sizes > 0) & (sizes != usual)
    fault = f"{name!r} has unequal lengths: it mostly has {counted(usual, 'number')}, but not"
    refuse_nodes(graph, odd, fault, "Give every node a list of the same length.")
    rows = np.full((len(cells), usual), np.nan)
    for node in np.flatnonzero(sizes):
        rows[node] = cells[node]
    return rows


def _numbers(cell: Any) -> Floats | None:
    """No numbers for an empty cell, and None for one that holds something else."""
    if cell is None or (isinstance(cell, float) and np.isnan(cell)):
        return np.empty(0)
    if isinstance(cell, str):
        cell = re.findall(r"[^\s,;\[\]()]+", cell)
    elif hasattr(cell, "to_native"):
        cell = cell.to_native()
    try:
        numbers = np.atleast_1d(np.asarray(cell, np.float64))
    except (ValueError, TypeError, OverflowError):
        return None
    return numbers if numbers.ndim == 1 else None
