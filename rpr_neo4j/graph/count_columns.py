"""Checks on the columns that must hold counts or weights."""

from collections.abc import Callable
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rpr_neo4j.errors import InputError, counted, examples, suggest
from rpr_neo4j.graph.csr import Column, Floats, Graph, Ints, Outline


def node_counts(graph: Outline, name: str, *, if_missing: str | None) -> Floats:
    """A node column as finite numbers of zero or more.

    `if_missing` is the remedy to name for an empty value. With None, empty values stay NaN.
    """
    if (column := node_column(graph, name)).ndim > 1:
        raise InputError(f"{name} is a table. Give one count a node: a Series or dict by id.")
    return checked_counts(column, name, "node", lambda i: examples(graph.shown(i)), if_missing)


def node_column(graph: Outline, name: str) -> Column:
    """A node column as it is."""
    if name not in graph.node_data:
        raise InputError(f"The nodes have no column {name!r}. {suggest(name, graph.node_data)}")
    return graph.node_data[name]


def refuse_nodes(graph: Outline, wrong: ArrayLike, fault: str, remedy: str) -> None:
    """Raise InputError if any node is `wrong`, and name the first of them."""
    if len(nodes := np.flatnonzero(wrong)):
        some = examples(graph.shown(nodes[:4]))
        raise InputError(f"{fault} on {counted(len(nodes), 'node')}: {some}. {remedy}")


def edge_counts(graph: Graph, name: str, *, if_missing: str | None) -> Floats:
    """An edge column, checked as in `node_counts`."""
    return checked_counts(edge_column(graph, name), name, "edge", graph.name_edges, if_missing)


def edge_column(graph: Graph, name: str) -> Column:
    """An edge column as it is."""
    if name not in graph.edge_data:
        raise InputError(f"The edges have no column {name!r}. {suggest(name, graph.edge_data)}")
    return graph.edge_data[name]


def not_numbers(column: Column) -> Ints:
    """The positions of the values that are neither a number nor missing."""
    if column.dtype.kind in "biuf":
        return np.empty(0, np.int64)
    is_number = np.fromiter((isinstance(v, Real | Decimal) for v in column), bool, len(column))
    return np.flatnonzero(~is_number & ~pd.isna(column))


def as_floats(column: Column) -> Floats:
    """A column without `not_numbers`, as float64."""
    if column.dtype == object:
        column = np.where(pd.isna(column), np.nan, column)
    return column.astype(np.float64, copy=False)


def checked_counts(
    column: Column, name: str, kind: str, label: Callable[[Ints], str], if_missing: str | None
) -> Floats:
    """A column as counts. `label` names some of its places, each of which is a `kind`."""

    def refuse(where: Ints, fault: str, remedy: str) -> None:
        if len(where):
            count = counted(len(where), kind)
            raise InputError(f"{name!r} is {fault} on {count}: {label(where[:4])}. {remedy}")

    text = not_numbers(column)
    refuse(text, f"text or another non-number ({examples(column[text])})", "Store numbers there.")
    values = as_floats(column)
    refuse(np.flatnonzero(np.isinf(values)), "not finite", "Replace these with finite numbers.")
    refuse(np.flatnonzero(values < 0), "negative", "Counts and weights must be zero or more.")
    if if_missing is not None:
        refuse(np.flatnonzero(np.isnan(values)), "missing or NaN", if_missing)
    return values
