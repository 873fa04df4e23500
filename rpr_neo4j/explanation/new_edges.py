"""The absent edges that would help a fit most.

The solver's score of a node is the worth of one more walker there. So an edge u→v earns, on each
walker, v's score less the mean score of where u sends them now. That price holds only until the
miss behind it is mended, which limits the traffic that it applies to. The best-priced edges are
then tried by refitting.
"""

from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.explanation.causes import misses
from rpr_neo4j.explanation.remedies import Refitter
from rpr_neo4j.fitting.result import Fit, Solution, solution_of
from rpr_neo4j.graph.csr import Column, Floats, Graph, Ints

_POOL = 40  # Nodes of each kind that are considered as an end.
_TRIED = 3  # Refits for each edge that is added.
_NOTICEABLE = 0.999


def best_new_edges(base: Fit, count: int, refit: Refitter) -> pd.DataFrame:
    """Up to `count` edges, chosen one after another, with the `divergence` after each."""
    rows, ids = [], solution_of(base).graph.ids
    for _ in range(count):
        solution = solution_of(base)
        tried = {
            edge: refit(solution, _with_edge(solution, *edge)) for edge in _shortlist(solution)
        }
        best = min(tried, key=lambda edge: tried[edge].divergence, default=None)
        if best is None or not tried[best].divergence < _NOTICEABLE * base.divergence:
            break
        base = tried[best]
        rows.append((ids[best[0]], ids[best[1]], base.divergence))
    return pd.DataFrame(rows, columns=["source", "target", "divergence"])


def _shortlist(s: Solution) -> list[tuple[int, int]]:
    """The best-priced absent edges, no two with an end in common."""
    sources, targets, gains = _prices(s)
    present = s.graph.to_scipy()[sources][:, targets].toarray() > 0
    gains[present | (sources[:, None] == targets)] = -np.inf
    edges: list[tuple[int, int]] = []
    while len(edges) < _TRIED and gains.max() > -np.inf:
        row, column = np.unravel_index(gains.argmax(), gains.shape)
        edges.append((int(sources[row]), int(targets[column])))
        gains[row], gains[:, column] = -np.inf, -np.inf
    return edges


def _prices(s: Solution) -> tuple[Ints, Ints, Floats]:
    """Promising sources and targets, and the drop in divergence that each pair should bring."""
    links, dead = s.graph.to_scipy(s.p), s.graph.out_degree == 0
    pi = np.maximum(s.pi, 1e-300)
    worth = s.options.smoothing * (s.scores - pi @ s.scores)
    relief = -np.where(dead, s.landing @ worth, links @ worth)
    # The change of traffic over which a node's price, falling as its miss mends, holds on average.
    span = misses(s.share, pi) / np.maximum(np.abs(s.share / pi - 1), 1e-12)
    lack, excess = span * (s.share > pi), span * (s.share < pi) / pi
    supply = np.where(dead, 1, 1 - s.jump) * pi
    spare = supply * np.where(dead, s.landing @ excess, links @ excess)
    sources, targets = _tops(relief * spare, supply), _tops(worth * lack, s.share)
    relief, spare, supply, dead, held = (
        x[sources, None] for x in (relief, spare, supply, dead, pi)
    )
    worth, lack, room = worth[targets], lack[targets], (s.share + pi)[targets]

    def gain(traffic: Floats) -> Floats:
        traffic = np.where(dead, supply, np.minimum(traffic, supply))  # A first edge takes all.
        return _earned(worth, traffic, lack, room) + _earned(relief, traffic, spare, 2 * held)

    return sources, targets, np.maximum(gain(lack), gain(spare))


def _earned(price: Floats, traffic: Floats, limit: Floats, room: Floats) -> Floats:
    """A good price holds up to its limit. Traffic beyond that makes a miss of its own."""
    beyond = np.maximum(traffic - limit, 0)
    return np.asarray(price * (traffic - beyond * (price > 0)) - beyond**2 / (room + beyond))


def _tops(*merits: Floats) -> Ints:
    return np.unique([np.argsort(-merit, kind="stable")[:_POOL] for merit in merits])


def _with_edge(s: Solution, source: int, target: int) -> Graph:
    """The graph with one more edge, which is unobserved and typical in every other column."""
    graph, place = s.graph, s.graph.indptr[source + 1]
    columns = {}
    for name in s.options.edge_columns:
        column = graph.edge_data[name]
        column = column if column.dtype == object else column.astype(np.float64)
        value = np.nan if name == s.options.observed else _typical(column)
        columns[name] = np.insert(column, place, value)
    indptr = graph.indptr + (np.arange(graph.n_nodes + 1) > source)
    indices = np.insert(graph.indices, place, target)
    return Graph(graph.ids, indptr, indices, None, columns, node_data=graph.node_data)


def _typical(column: Column) -> Any:
    values = pd.Series(column)
    if column.dtype == object:
        return values.value_counts(dropna=False).idxmax()
    return values[values != 0].median() if values.any() else 0.0
