"""Holding interactions out, and scoring lists against them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rpr_neo4j.errors import InputError
from rpr_neo4j.recommending.interactions import Array, Interactions


@dataclass(frozen=True, eq=False)
class Holdout:
    """What a method may see, and what it should find for some of the users.

    Attributes:
        users: Those who are scored.
        hidden: For each kind of split, their held-out items, with a row for each of `users`.
    """

    seen: Interactions
    users: Array
    hidden: dict[str, Interactions]

    @cached_property
    def histories(self) -> Interactions:
        return self.seen.of_users(self.users)

    def ndcg_by_kind(self, lists: Array) -> dict[str, float]:
        """The mean NDCG of these users' lists, on each kind of hidden items."""
        parts = self.hidden.items()
        return {kind: float(ndcg(lists, part)[part.lengths > 0].mean()) for kind, part in parts}

    def ndcg(self, lists: Array) -> float:
        return float(np.mean([*self.ndcg_by_kind(lists).values()]))


def choose_split(interactions: Interactions, asked: str | None) -> str:
    if interactions.time is None and asked in ("time", "both"):
        raise InputError(
            f"split={asked!r} needs times that differ. Name their column with time=, or use "
            "split='random'."
        )
    return asked or ("random" if interactions.time is None else "both")


def hold_out(
    interactions: Interactions, split: str, random: np.random.Generator, most_users: int
) -> Holdout:
    """Hide a fifth of each user's items, or an eighth each way. A user keeps at least one."""
    kinds = ("time", "random") if split == "both" else (split,)
    seen, hidden = interactions, {}
    for kind in kinds:
        lengths = seen.lengths
        wanted = lengths / (8 if split == "both" else 5) + random.random(len(lengths))
        kept = np.maximum(lengths - wanted.astype(np.int64), 1)
        gone = np.arange(len(seen)) >= (seen.indptr[:-1] + kept)[seen.user]
        if kind == "random":
            gone = gone[np.argsort(seen.user + random.random(len(seen)))]
        seen, hidden[kind] = seen.only(~gone), seen.only(gone).liked
    users = np.flatnonzero(sum(part.lengths for part in hidden.values()))
    if len(users) > most_users:
        users = np.sort(random.choice(users, most_users, replace=False))
    parts = {kind: part.of_users(users) for kind, part in hidden.items()}
    return Holdout(seen, users, {kind: part for kind, part in parts.items() if len(part)})


def hits(lists: Array, hidden: Interactions) -> Array:
    """For each place of each list, whether its item is one of the user's hidden ones."""
    n = len(hidden.items) + 1
    wanted = np.sort(hidden.user.astype(np.int64) * n + hidden.item)
    listed = np.arange(len(lists))[:, None] * n + lists
    found: Array = wanted[np.searchsorted(wanted, listed) % len(wanted)] == listed
    return found


def ndcg(lists: Array, hidden: Interactions) -> Array:
    """For each user, the gain 1 / log2(1 + place) of the hits, over the most that it can be."""
    gains = 1 / np.log2(np.arange(lists.shape[1]) + 2)
    ideal = np.cumsum(gains)[np.clip(hidden.lengths, 1, len(gains)) - 1]
    shares: Array = hits(lists, hidden) @ gains / ideal
    return shares


def recall(lists: Array, hidden: Interactions) -> Array:
    """For each user, the share of the hidden items that are listed."""
    shares: Array = hits(lists, hidden).sum(axis=1) / np.maximum(hidden.lengths, 1)
    return shares
