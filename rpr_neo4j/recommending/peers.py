"""The standard recommenders that ours is scored beside.

Each gets what ours gets: the same search, and the same use of recency, trend and values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg, sparse

from rpr_neo4j.recommending.holdout import Holdout
from rpr_neo4j.recommending.interactions import Array
from rpr_neo4j.recommending.regression import Settings, largest_in_rows
from rpr_neo4j.recommending.tuning import Ladder, Ladders, listed
from rpr_neo4j.recommending.work import Work

EASE_ITEMS = 10_000
"""EASE inverts a dense matrix, so it gets only this many of the most used items."""
_BLOCK = 20_000_000
"""The entries of a product that are held at one time."""

Lister = Callable[[Settings], Array]


@dataclass(frozen=True)
class Peer:
    """Its own settings, and a function of the holdout and k that gives its lists for any."""

    ladders: Ladders
    prepare: Callable[[Holdout, int, Work], Lister]


def _popular(holdout: Holdout, k: int, work: Work) -> Lister:
    seen = holdout.seen

    def lists(settings: Settings) -> Array:
        scores = seen.popularity * seen.rise ** settings["trend"]
        return best_of_scores(holdout, k, lambda rows: np.tile(scores, (len(rows), 1)))

    return lists


def _by_neighbors(
    similarity: Callable[..., Any], *names: str
) -> Callable[[Holdout, int, Work], Lister]:
    """A peer that keeps the largest of each item's similarities, which take the named settings."""

    def prepare(holdout: Holdout, k: int, work: Work) -> Lister:
        used = holdout.seen.liked.matrix()
        n = used.shape[1]
        blocks = np.array_split(np.arange(n), min(n, 1 + n * n // _BLOCK))

        @lru_cache(2)
        def weights(neighbors: float, *values: float) -> Any:
            rows = (similarity(used, block, *values).astype(np.float32) for block in blocks)
            kept = [largest_in_rows(part, np.ones(n), int(neighbors), work) for part in rows]
            return sparse.vstack(kept, format="csr")

        def lists(settings: Settings) -> Array:
            plain = weights(*(settings[name] for name in ("neighbors", *names)))
            rising = plain @ sparse.diags_array(holdout.seen.rise ** settings["trend"])
            return listed(holdout, rising, settings, k, work)

        return lists

    return prepare


def cosine(used: Any, sources: Array, shrink: float) -> Any:
    """Item-kNN: the users of both, over the root of the product of their users plus `shrink`."""
    pairs = (used[:, sources].T.tocsr() @ used).tocoo()
    norms, source = np.sqrt(used.sum(axis=0)), sources[pairs.row]
    pairs.data *= (source != pairs.col) / (norms[source] * norms[pairs.col] + shrink)
    return pairs.tocsr()


def rp3(used: Any, sources: Array, alpha: float, beta: float) -> Any:
    """RP3β (Paudel et al., 2016): two steps of a walk, each to the power α, over popularity^β."""
    of_item, of_user = np.maximum(used.sum(axis=0), 1), np.maximum(used.sum(axis=1), 1)
    pairs = (used[:, sources].T.tocsr() @ (sparse.diags_array(of_user**-alpha) @ used)).tocoo()
    source = sources[pairs.row]
    pairs.data *= (source != pairs.col) * (of_item**-alpha)[source] * (of_item**-beta)[pairs.col]
    return pairs.tocsr()


def ease_weights(pairs: Array, ridge: float) -> Array:
    """EASE (Steck, 2019): the ridge regression of each item on all the others."""
    penalised = pairs.copy()
    penalised[np.diag_indices_from(pairs)] += ridge
    weights: Array = np.ascontiguousarray(_inverse(penalised))
    weights /= -np.diag(weights)
    np.fill_diagonal(weights, 0)
    return weights


def _inverse(matrix: Array) -> Array:
    """By Cholesky's factors, which takes half the time of a general inverse."""
    potrf, potri = linalg.get_lapack_funcs(("potrf", "potri"), (matrix,))
    upper: Array = potri(potrf(matrix, overwrite_a=True)[0], overwrite_c=True)[0]
    return upper + np.triu(upper, 1).T


def _ease(holdout: Holdout, k: int, work: Work) -> Lister:
    seen, histories = holdout.seen, holdout.histories
    used = seen.liked.matrix()[:, :EASE_ITEMS]
    pairs = (used.T @ used).toarray()
    weights = lru_cache(2)(lambda ridge: ease_weights(pairs, ridge))

    def lists(settings: Settings) -> Array:
        had = histories.matrix()
        had.data[:] = histories.weights(settings["recency"], settings["value_power"])
        had, rise = had[:, :EASE_ITEMS], seen.rise[:EASE_ITEMS] ** settings["trend"]
        return best_of_scores(
            holdout, k, lambda rows: had[rows] @ weights(settings["ridge"]) * rise
        )

    return lists


def best_of_scores(holdout: Holdout, k: int, scores_of: Callable[[Array], Array]) -> Array:
    """Lists from dense scores, which `scores_of` gives for some of the scored users at a time."""
    had = holdout.histories.matrix()
    users, n = had.shape
    lists = np.full((users, k), -1)
    for rows in np.array_split(np.arange(users), min(users, 1 + users * n // _BLOCK)):
        losses = -scores_of(rows).astype(np.float32)
        width = min(k, losses.shape[1])
        losses[had[rows][:, : losses.shape[1]].nonzero()] = np.inf
        best = np.argpartition(losses, width - 1)[:, :width]
        best = np.take_along_axis(best, np.take_along_axis(losses, best, 1).argsort(), 1)
        lists[rows, :width] = np.where(np.take_along_axis(losses, best, 1) < np.inf, best, -1)
    return lists


_NEIGHBORS = Ladder(100, (5, 10, 20, 50, 100, 200, 500, 1_000))
PEERS = {
    "most popular": Peer({"recency": Ladder(0, (0,)), "value_power": Ladder(0, (0,))}, _popular),
    "item-kNN": Peer(
        {"shrink": Ladder(10, (0, 3, 10, 30, 100, 300, 1_000)), "neighbors": _NEIGHBORS},
        _by_neighbors(cosine, "shrink"),
    ),
    "RP3beta": Peer(
        {
            "beta": Ladder(0.3, (0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)),
            "alpha": Ladder(0.7, (0.1, 0.3, 0.5, 0.7, 1, 1.3)),
            "neighbors": _NEIGHBORS,
        },
        _by_neighbors(rp3, "alpha", "beta"),
    ),
    "EASE": Peer({"ridge": Ladder(320, tuple(5 * 2**power for power in range(13)))}, _ease),
}
