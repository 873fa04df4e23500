"""What is known about each edge, as numbers. The prior is the exponential of a weighted sum."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.fitting.prior.neighbors import Neighbors
from rpr_neo4j.graph.count_columns import as_floats, edge_column, not_numbers
from rpr_neo4j.graph.csr import Column, Floats, Graph, Ints

MAX_CATEGORIES = 100

WEIGHTS = {
    "reciprocal": 0.5,
    "shared_neighbors": 0.15,
    "jaccard": 2.0,
    "self_loop": 0.0,
    "end_visits": 0.4,
    "end_demand": 0.3,
}
"""The structural prior. They were chosen on wikispeedia, citibike and us_airports."""


class Feature(NamedTuple):
    """`values` computes one number an edge. It is a function so that one is held at a time."""

    name: str
    values: Callable[[], Column]
    weight: float = 0.0
    built_in: bool = False


def structural_features(
    graph: Graph, share: Floats, neighbors: Neighbors, own: list[Feature]
) -> list[Feature]:
    """The features of `prior="structure"`, whose names the user's `own` may not have."""
    if clash := {feature.name for feature in own} & set(WEIGHTS):
        raise InputError(
            f"The structural prior has features called {examples(sorted(clash))} too. Rename yours."
        )
    degree, sources = graph.out_degree, graph.sources()
    sent = np.repeat(share / np.maximum(degree, 1), degree)
    offered = np.bincount(graph.indices, sent, graph.n_nodes).astype(np.float64)
    return describe_edges(sources, graph.indices, neighbors, share, offered)


def describe_edges(
    sources: Ints, ends: Ints, neighbors: Neighbors, share: Floats, offered: Floats
) -> list[Feature]:
    """The structural features of any set of edges.

    `offered` is what reaches each node when all nodes split their share evenly over their edges.
    """
    shared, little = neighbors.shared, 0.1 / len(share)

    def demand() -> Column:
        fair = offered + little / 10
        return np.log(share / fair + 0.1).take(ends)

    values: dict[str, Callable[[], Column]] = {
        "reciprocal": lambda: neighbors.reciprocal,
        "shared_neighbors": lambda: np.log(shared + np.float64(1)),
        "jaccard": lambda: neighbors.jaccard(sources, ends),
        "self_loop": lambda: sources == ends,
        "end_visits": lambda: np.log(share + little).take(ends),
        "end_demand": demand,
    }
    return [Feature(name, values[name], weight, True) for name, weight in WEIGHTS.items()]


def own_features(graph: Graph, names: Iterable[str]) -> list[Feature]:
    """The features of the user's columns."""
    return [feature for name in names for feature in _column_features(graph, name)]


def _column_features(graph: Graph, name: str) -> list[Feature]:
    """A column of numbers as one feature, or of text as one for each category.

    Empty numbers count as the mean, beside a feature `name=missing` that makes up for it.
    """
    column = edge_column(graph, name)
    text, empty = not_numbers(column), pd.isna(column)
    if empty.all():
        raise InputError(f"The feature {name!r} is empty on every edge. Fill it in or drop it.")
    if len(text) == len(column) - empty.sum():
        return _categories(name, column)
    if len(text):
        raise InputError(
            f"The feature {name!r} mixes numbers with text on {counted(len(text), 'edge')}: "
            f"{graph.name_edges(text)} hold {examples(column[text])}. Make it all one or the other."
        )
    numbers = as_floats(column)
    if len(infinite := np.flatnonzero(np.abs(numbers) > 1e150)):
        raise InputError(
            f"The feature {name!r} is not finite on {counted(len(infinite), 'edge')}: "
            f"{graph.name_edges(infinite)}. Leave these empty, or give finite numbers."
        )
    numbers = np.where(empty, np.nanmean(numbers), numbers)
    gaps = [Feature(f"{name}=missing", lambda: empty)] if empty.any() else []
    return [Feature(name, lambda: numbers), *gaps]


def _categories(name: str, column: Column) -> list[Feature]:
    codes, kinds = pd.factorize(pd.Series(column).map(str, na_action="ignore"), sort=True)
    if len(kinds) > MAX_CATEGORIES:
        raise InputError(
            f"The feature {name!r} has {len(kinds):,} categories ({examples(kinds)}); the limit is "
            f"{MAX_CATEGORIES}. Group the rare ones, or store it as numbers."
        )
    return [Feature(f"{name}={kind}", partial(np.equal, codes, i)) for i, kind in enumerate(kinds)]
