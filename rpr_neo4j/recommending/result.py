"""The result of a fit of interactions."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.specs import Spec
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.recommending.exposure import miss
from rpr_neo4j.recommending.inputs import positions, read_histories
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.lists import Lists, as_rows, best_items, check_size
from rpr_neo4j.recommending.options import InteractionOptions
from rpr_neo4j.recommending.regression import Settings
from rpr_neo4j.recommending.work import Work


@dataclass(frozen=True, eq=False)
class Recommender:
    """The arrays behind an `InteractionFit`, for the rest of the package.

    Attributes:
        weights: A sparse matrix from item to item.
        fallback: The items that may be shown, from the most popular down.
        targets: How often each item should be shown, if that was asked for.
    """

    seen: Interactions
    weights: Any
    settings: Settings
    fallback: Array
    targets: Array | None

    def lists(self, histories: Interactions, k: int, work: Work, with_seeds: bool = False) -> Lists:
        given = self.weights, self.settings, self.fallback
        return best_items(histories, *given, k, work, with_seeds=with_seeds)

    def shown(self, k: int, work: Work) -> Array:
        """How many of the users' lists hold each item."""
        items = self.lists(self.seen, k, work).item
        return np.bincount(items[items >= 0], minlength=len(self.seen.items))

    def edges(self) -> dict[str, Array]:
        """The items by their numbers, with each one's edges from the heaviest down."""
        weights = self.weights
        source = np.repeat(np.arange(weights.shape[0], dtype=np.int32), np.diff(weights.indptr))
        order = np.lexsort((weights.indices, -weights.data, source))
        target, weight = weights.indices[order], weights.data[order]
        p = weight / np.bincount(source, weight)[source]
        return {"source": source, "target": target, "p_uv": p, "weight": weight}


@dataclass(frozen=True, eq=False, repr=False)
class InteractionFit:
    """Transition probabilities from item to item, and the recommendations that they give.

    Attributes:
        split: What was held out to tune on.
        settings: What the tuning chose.
        ndcg: The NDCG on those held-out items, which flatters a little because they chose the
            settings. None if there were too few to tune on.
        exposure_cost: The share of that NDCG that was given up to meet the exposure.
        seconds: The time that the fit took.
    """

    _recommender: Recommender
    _options: InteractionOptions
    _shown: Array | None
    split: str
    settings: dict[str, float]
    ndcg: float | None
    exposure_cost: float | None
    seconds: float

    @cached_property
    def edges(self) -> pd.DataFrame:
        """`source`, `target`, `p_uv`, which sums to 1 from each item, and `weight`, which scores.

        A weight is `p_uv` times how much its source tells about a user.
        """
        edges, ids = self._recommender.edges(), self._recommender.seen.items
        return pd.DataFrame(edges | {end: ids[edges[end]] for end in ("source", "target")})

    @cached_property
    def items(self) -> pd.DataFrame:
        """`item` and its `users`; with an exposure, its `target` and the lists it is `shown` in."""
        seen, targets = self._recommender.seen, self._recommender.targets
        exposure = {} if targets is None else {"target": targets, "shown": self._shown}
        return pd.DataFrame({"item": seen.items, "users": seen.popularity, **exposure})

    @property
    def exposure_miss(self) -> float | None:
        """The share of the wanted places that their items did not get."""
        targets = self._recommender.targets
        return None if targets is None or self._shown is None else miss(self._shown, targets)

    def recommend(
        self,
        users: Any = None,
        k: int = 10,
        *,
        items: Any = None,
        among: Any = None,
        out: str | os.PathLike[str] | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """The best items that each user has not had: `user`, `item`, `score` and `seed`.

        `seed` is the user's item that adds most to the score. A list that comes out short, as an
        unknown user's does, is filled with popular items, which have the score 0 and no seed.

        Args:
            users: An id or several; None for everyone; or a DataFrame of interactions, whose users
                are served from its rows alone.
            items: In place of `users`, what one new user has had, oldest first.
            among: Recommend only these items.
            out: Also write the rows to this file.
            progress: True for a bar, or a function of the phase, the steps done and their total.
        """
        recommender = self._recommender
        k = min(Spec(int, low=1, high=10**9).check("k", k), len(recommender.seen.items))
        if out is not None:
            from rpr_neo4j.files.writers.saving import check_output, write_table

            check_output(out, graph=False)
        histories = self._histories(users, items)
        check_size(len(histories.users), k)
        if among is not None:
            wanted = np.isin(recommender.fallback, positions(histories.items, _ids(among)))
            recommender = replace(recommender, fallback=recommender.fallback[wanted])
        with reporting(progress) as report, Threads(self._options.threads) as threads:
            lists = recommender.lists(histories, k, Work(threads, report), with_seeds=True)
        rows = as_rows(lists, histories)
        if out is not None:
            write_table(rows, out)
        return rows

    def summary(self) -> dict[str, Any]:
        """The sizes and the attributes, ready for JSON."""
        seen = self._recommender.seen
        names = ("split", "settings", "ndcg", "exposure_cost", "exposure_miss", "seconds")
        return {
            "users": len(seen.users),
            "items": len(seen.items),
            "interactions": len(seen),
            "edges": int(self._recommender.weights.nnz),
            "k": self._options.k,
            **{name: getattr(self, name) for name in names},
        }

    def __repr__(self) -> str:
        sizes, k = self.summary(), self._options.k
        named = (counted(sizes[f"{n}s"], n) for n in ("interaction", "user", "item", "edge"))
        held = {"time": "last", "random": "random", "both": "last and random"}[self.split]
        rows = {
            "accuracy": "not measured, and nothing tuned: too few interactions to hold any out"
            if self.ndcg is None
            else f"NDCG@{k} {self.ndcg:.4f} on the {held} items that were held out for tuning",
            "settings": ", ".join(f"{n} {v:g}" for n, v in self.settings.items() if v),
        }
        if self.split == "both" and self.ndcg is not None:
            rows["note"] = "If only what comes next matters, split='time' predicts that better."
        if self._shown is not None and self.exposure_miss is not None:
            cost = "" if self.exposure_cost is None else f", for {self.exposure_cost:.1%} of NDCG"
            rows["exposure"] = (
                f"{1 - self.exposure_miss:.1%} of the target met{cost}; "
                f"{(self._shown > 0).mean():.0%} of the items are shown"
            )
        title = "Fit of {} of {} with {}: {}".format(*named) + f", {self.seconds:.1f} s"
        return "\n".join([title, *(f"  {name:<10}{text}" for name, text in rows.items())])

    def _histories(self, users: Any, items: Any) -> Interactions:
        seen = self._recommender.seen
        if items is not None:
            if users is not None:
                raise InputError("Give users, or the items of one new user, but not both.")
            had = _ids(items)
            frame = pd.DataFrame({"user": 0, "item": had, "time": range(len(had))})
            nobody = pd.Index([None])
            if not len(had):
                return replace(seen.of_users(np.array([-1])), users=nobody)
            return replace(read_histories(frame, seen), users=nobody)
        if isinstance(users, pd.DataFrame):
            return read_histories(users, seen)
        if users is None:
            return seen
        ids = _ids(users).unique()
        return replace(seen.of_users(positions(seen.users, ids)), users=ids)


def recommender_of(fit: InteractionFit) -> Recommender:
    """The arrays behind a fit."""
    return fit._recommender


def _ids(given: Any) -> pd.Index:
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    ids = pd.Index(given if isinstance(given, np.ndarray) else [*given] if several else [given])
    if ids.dtype == object and not all(map(pd.api.types.is_hashable, ids)):
        raise InputError(f"Give one id or a flat list of them, not {examples(ids)}.")
    return ids
