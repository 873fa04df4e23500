"""Each user's best items, one hop from what they have had."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.errors import InputError
from rpr_neo4j.recommending.heaps import clear, replace_worst, sort_best_first
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.regression import Settings, arrays_of
from rpr_neo4j.recommending.work import Work

_MOST_ROWS = 200_000_000


class Lists(NamedTuple):
    """A row for each user, best first. `item` is -1 past the end, and `seed` in the fallback."""

    item: Array
    score: Array
    seed: Array


def check_size(lists: int, k: int) -> None:
    if lists * k > _MOST_ROWS:
        raise InputError(f"{lists:,} lists of {k:,} are over {_MOST_ROWS:,} rows. Ask for fewer.")


def as_rows(lists: Lists, histories: Interactions) -> pd.DataFrame:
    """`user`, `item`, `score` and `seed`."""
    filled, items = lists.item >= 0, histories.items
    # Whole numbers would turn into floats where a seed is missing.
    seeds = items.astype("Int64" if items.dtype.kind == "i" else items.dtype)
    seeds = seeds.astype("UInt64") if items.dtype.kind == "u" else seeds
    return pd.DataFrame(
        {
            "user": histories.users.repeat(filled.sum(axis=1)),
            "item": items[lists.item[filled]],
            "score": lists.score[filled],
            "seed": seeds.array.take(lists.seed[filled], allow_fill=True),
        }
    )


def history_arrays(histories: Interactions, settings: Settings) -> tuple[Array, Array, Array]:
    weights = histories.weights(settings["recency"], settings["value_power"])
    return histories.indptr, histories.item, weights


def by_popularity(popularity: Array, allowed: Array | None = None) -> Array:
    """The items that fill a short list, in their order."""
    order = np.argsort(-popularity, kind="stable")
    return order if allowed is None else order[allowed[order]]


def best_items(
    histories: Interactions,
    weights: Any,
    settings: Settings,
    fallback: Array,
    k: int,
    work: Work,
    *,
    allowed: Array | None = None,
    with_seeds: bool = False,
) -> Lists:
    """Score an item by the weights that lead to it. `allowed` marks those that may be listed.

    By default they are those in `fallback`.
    """
    shape = len(histories.users), k
    lists = Lists(np.empty(shape, np.int32), np.empty(shape), np.full(shape, -1, np.int32))
    if allowed is None:
        allowed = np.bincount(fallback, minlength=weights.shape[1]) > 0
    given = history_arrays(histories, settings), arrays_of(weights), allowed, fallback
    work.over(shape[0], "recommending", _list, *given, with_seeds, tuple(lists))
    return lists


@kernel
def add_scores(
    user: int, histories: tuple[Array, ...], weights: tuple[Array, ...], scores: Array, met: Array
) -> Array:
    """Fill `scores`, with -inf for what the user has had. Returns the items to set to 0 again."""
    starts, had, say = histories
    indptr, targets, values = weights
    found = 0
    for pair in range(starts[user], starts[user + 1]):
        scores[had[pair]], met[found] = -np.inf, had[pair]
        found += 1
    for pair in range(starts[user], starts[user + 1]):
        if say[pair] > 0:
            for edge in range(indptr[had[pair]], indptr[had[pair] + 1]):
                met[found] = target = targets[edge]
                found += scores[target] == 0 and values[edge] > 0
                scores[target] += say[pair] * values[edge]
    return met[:found]


@kernel
def _list(
    start: int,
    stop: int,
    histories: tuple[Array, ...],
    weights: tuple[Array, ...],
    allowed: Array,
    fallback: Array,
    with_seeds: bool,
    lists: tuple[Array, ...],
) -> None:
    scores, met = np.zeros(len(allowed)), np.empty(len(allowed) + 1, np.int32)
    place_of = np.full(len(allowed), -1, np.int32)
    for user in range(start, stop):
        items, best = lists[0][user], lists[1][user]
        found = add_scores(user, histories, weights, scores, met)
        clear(best, items)
        for item in found:
            if scores[item] >= best[0] and scores[item] > 0 and allowed[item]:
                replace_worst(best, items, scores[item], item)
        sort_best_first(best, items)
        filled = (items >= 0).sum()
        if with_seeds:
            _find_seeds(user, histories, weights, items[:filled], place_of, lists[2][user])
        for item in fallback:
            if filled == len(items):
                break
            if scores[item] == 0:
                items[filled], best[filled] = item, 0
                filled += 1
        scores[found] = 0


@kernel
def _find_seeds(
    user: int,
    histories: tuple[Array, ...],
    weights: tuple[Array, ...],
    items: Array,
    place_of: Array,
    seeds: Array,
) -> None:
    """For each listed item, the one of the user's that adds most to its score."""
    starts, had, say = histories
    indptr, targets, values = weights
    most = np.zeros(len(items))
    place_of[items] = np.arange(len(items))
    for pair in range(starts[user], starts[user + 1]):
        for edge in range(indptr[had[pair]], indptr[had[pair] + 1]):
            place = place_of[targets[edge]]
            if place >= 0 and say[pair] * values[edge] > most[place]:
                most[place], seeds[place] = say[pair] * values[edge], had[pair]
    place_of[items] = -1
