"""Who used what, as arrays: a row for each user, from the oldest item to the newest."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]

_RECENT = 0.2
"""The share of all interactions, from the newest back, that shows what is rising."""


@dataclass(frozen=True, eq=False)
class Interactions:
    """Each pair of a user and an item once. Items are numbered from the most used down.

    Attributes:
        indptr: Where each user's pairs start.
        item: The item of each pair.
        time: When the user first had it, as a number that only orders. -inf if unknown.
        value: Its largest value. Below zero is a dislike, and NaN is unknown.
        typical_value: The median of the values above zero.
    """

    users: pd.Index
    items: pd.Index
    indptr: Array
    item: Array
    time: Array | None
    value: Array | None
    typical_value: float = 1.0

    @classmethod
    def from_codes(
        cls,
        users: pd.Index,
        items: pd.Index,
        user: Array,
        item: Array,
        time: Array | None = None,
        value: Array | None = None,
        *,
        renumber: bool = True,
    ) -> Self:
        """Merge repeated pairs, and put the rest in order."""
        pair = user.astype(np.int64) * len(items) + item
        order = np.argsort(pair)
        firsts = np.flatnonzero(np.diff(pair[order], prepend=-1))
        user, item = (codes[order[firsts]].astype(np.int32) for codes in (user, item))
        if time is not None:
            time = np.fmin.reduceat(time[order], firsts)
            time[np.isnan(time)] = -np.inf
        typical = 1.0
        if value is not None:
            value = np.fmax.reduceat(value[order], firsts)
            typical = float(np.median(value[value > 0])) if (value > 0).any() else 1.0
        if renumber:
            by_use = np.argsort(-np.bincount(item, minlength=len(items)), kind="stable")
            items, item = items[by_use], np.argsort(by_use).astype(np.int32)[item]
        # Items of one moment are shuffled, so that no split or window follows their numbers.
        order = np.random.default_rng(0).permutation(len(item))
        order = order[np.lexsort((user[order],) if time is None else (time[order], user[order]))]
        indptr = _starts(user, len(users))
        return cls(users, items, indptr, item[order], _at(time, order), _at(value, order), typical)

    def __len__(self) -> int:
        return len(self.item)

    @cached_property
    def user(self) -> Array:
        """The user of each pair."""
        return np.repeat(np.arange(len(self.users), dtype=np.int32), self.lengths)

    @property
    def lengths(self) -> Array:
        return np.diff(self.indptr)

    @cached_property
    def liked(self) -> Self:
        """Without the dislikes, which count only as had."""
        if self.value is None or not (self.value < 0).any():
            return self
        return self.only(~(self.value < 0))

    @cached_property
    def popularity(self) -> Array:
        """How many users like each item."""
        return np.bincount(self.liked.item, minlength=len(self.items))

    @cached_property
    def rise(self) -> Array:
        """For each item, its part in the newest interactions over its part in all."""
        liked = self.liked
        if liked.time is None or not len(liked):
            return np.ones(len(self.items))
        recent = liked.time >= np.quantile(liked.time, 1 - _RECENT, method="lower")
        counts = np.bincount(liked.item[recent], minlength=len(self.items))
        rise: Array = (counts + 1) / (self.popularity * recent.mean() + 1)
        return rise

    @cached_property
    def later(self) -> Array:
        """For each pair, how many items its user first had at a later time."""
        if self.time is None or not len(self):
            return np.zeros(len(self), np.int32)
        ends_moment = (self.time[1:] != self.time[:-1]) | (np.diff(self.user) != 0)
        ends = np.flatnonzero(np.append(ends_moment, True)) + 1
        after = self.indptr[1:][self.user[ends - 1]] - ends
        return np.repeat(after.astype(np.int32), np.diff(ends, prepend=0))

    def only(self, kept: Array) -> Self:
        """These pairs, with all users and items keeping their numbers."""
        return replace(
            self,
            indptr=_starts(self.user[kept], len(self.users)),
            item=self.item[kept],
            time=_at(self.time, kept),
            value=_at(self.value, kept),
        )

    def of_users(self, users: Array) -> Self:
        """The rows of these users, in that order. The user -1 has an empty row."""
        lengths = np.where(users >= 0, self.indptr[users + 1] - self.indptr[users], 0)
        indptr = np.append(0, np.cumsum(lengths))
        pairs = np.repeat(self.indptr[users] - indptr[:-1], lengths) + np.arange(indptr[-1])
        return replace(
            self,
            users=self.users[users],
            indptr=indptr,
            item=self.item[pairs],
            time=_at(self.time, pairs),
            value=_at(self.value, pairs),
        )

    def weights(self, recency: float, value_power: float) -> Array:
        """How much each pair counts when its user is served. The Cypher query does the same."""
        weights = 1 / (1 + recency * self.later)
        if self.value is not None:
            relative = np.nan_to_num(np.clip(self.value / self.typical_value, 0, 3), nan=1)
            weights *= np.where(self.value < 0, 0, ((1 + relative) / 2) ** value_power)
        return weights

    def matrix(self) -> Any:
        """Users by items, with 1 for each pair."""
        shape = len(self.users), len(self.items)
        arrays = np.ones(len(self), np.float32), self.item, self.indptr
        return sparse.csr_array(arrays, shape, copy=True)


def _starts(user: Array, count: int) -> Array:
    return np.append(0, np.cumsum(np.bincount(user, minlength=count)))


def _at(values: Array | None, where: Array) -> Array | None:
    return None if values is None else values[where]
