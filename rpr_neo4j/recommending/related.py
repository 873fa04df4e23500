"""`related` for every node of a fitted graph at once, by a forward push from each."""

from typing import Any

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.recommending.heaps import clear, replace_worst, sort_best_first
from rpr_neo4j.recommending.interactions import Array
from rpr_neo4j.recommending.lists import Lists
from rpr_neo4j.recommending.regression import arrays_of
from rpr_neo4j.recommending.work import Work

_LEAST_AN_EDGE = 1e-5
"""A node passes its mass on once it holds this much for each of its edges."""
_LEAST_IN_A_SMALL_GRAPH, _SMALL = 1e-9, 2_000


def related_to_each(
    weights: Any, pi: Array, k: int, restart: float, correction: float, work: Work
) -> Lists:
    """Each node's k highest of proximity over pi to the power `correction`, without itself."""
    shape = len(pi), k
    lists = Lists(np.empty(shape, np.int32), np.empty(shape), np.empty((0, k), np.int32))
    least = _LEAST_IN_A_SMALL_GRAPH if weights.nnz <= _SMALL else _LEAST_AN_EDGE
    given = arrays_of(weights), (pi + 1e-12) ** -correction, restart, least
    work.over(len(pi), "relating", _relate, *given, lists.item, lists.score)
    return lists


@kernel
def _relate(
    start: int,
    stop: int,
    weights: tuple[Array, ...],
    boost: Array,
    restart: float,
    least: float,
    items: Array,
    scores: Array,
) -> None:
    n = len(boost)
    kept, due = np.zeros(n), np.zeros(n)
    met, is_met = np.empty(n, np.int32), np.zeros(n, np.bool_)
    for seed in range(start, stop):
        found = met[: _push(seed, weights, restart, least, kept, due, met, is_met)]
        # What is still due is taken to be lost at dead ends as the rest has been.
        total = kept[found].sum() / (1 - due[found].sum())
        clear(scores[seed], items[seed])
        for node in found:
            score = (kept[node] + restart * due[node]) / total * boost[node]
            if score >= scores[seed, 0] and score > 0 and node != seed:
                replace_worst(scores[seed], items[seed], score, node)
            kept[node], due[node], is_met[node] = 0.0, 0.0, False
        sort_best_first(scores[seed], items[seed])


@kernel
def _push(
    seed: int,
    weights: tuple[Array, ...],
    restart: float,
    least: float,
    kept: Array,
    due: Array,
    met: Array,
    is_met: Array,
) -> int:
    """Sweep over the nodes that were met until none holds enough. Returns how many they are."""
    indptr, targets, values = weights
    met[0], is_met[seed], due[seed] = seed, True, 1.0
    found, moved = 1, True
    while moved:
        moved = False
        for node in met[:found]:
            mass = due[node]
            if mass == 1 or mass > least * (1 + indptr[node + 1] - indptr[node]):
                moved, due[node] = True, 0.0
                kept[node] += restart * mass
                for edge in range(indptr[node], indptr[node + 1]):
                    target = targets[edge]
                    due[target] += (1 - restart) * mass * values[edge]
                    if not is_met[target]:
                        met[found], is_met[target] = target, True
                        found += 1
    return found
