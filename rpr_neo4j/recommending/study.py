"""Scoring our recommendations beside tuned peers, on interactions that none has seen."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.keywords import InteractionKeywords
from rpr_neo4j.recommending import tuning
from rpr_neo4j.recommending.holdout import Holdout, choose_split, hold_out, ndcg, recall
from rpr_neo4j.recommending.inputs import Source, read_interactions
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.learning import learn
from rpr_neo4j.recommending.options import InteractionOptions
from rpr_neo4j.recommending.peers import EASE_ITEMS, PEERS, Peer
from rpr_neo4j.recommending.regression import Settings
from rpr_neo4j.recommending.result import recommender_of
from rpr_neo4j.recommending.work import Work

OURS = "rpr"
_MOST_USERS = 50_000
_RESAMPLES = 500


@dataclass(frozen=True, eq=False, repr=False)
class InteractionEvaluation:
    """How well each method finds held-out interactions.

    Attributes:
        scores: A row for each `split` and `method`: `ndcg`, `recall`, `coverage` (the share of
            the items that anyone is shown) and `lead` (our NDCG less this one's). Each has a 95%
            interval over users, as in `ndcg_low` and `ndcg_high`. `users` is how many were
            scored, and `settings` what the tuning chose.
        k: The length of the lists.
        notes: What limits the comparison.
    """

    scores: pd.DataFrame
    k: int
    notes: list[str]

    def summary(self) -> dict[str, Any]:
        """The attributes, ready for JSON."""
        return {"k": self.k, "scores": self.scores.to_dict("records"), "notes": self.notes}

    def __repr__(self) -> str:
        def cell(row: Mapping[Any, Any], name: str, form: str) -> str:
            middle, low, high = (format(row[name + end], form) for end in ("", "_low", "_high"))
            return f"{middle} ({low} to {high})"

        shown = {f"NDCG@{self.k}": ("ndcg", ".4f"), f"recall@{self.k}": ("recall", ".3f")}
        shown |= {"coverage": ("coverage", ".0%"), "our lead": ("lead", "+.4f")}
        parts = []
        for split, rows in self.scores.groupby("split", sort=False):
            table = {
                row["method"]: {title: cell(row, *how) for title, how in shown.items()}
                for row in rows.to_dict("records")
            }
            table[OURS]["our lead"] = ""
            held = "The last" if split == "time" else "A random"
            users = counted(rows["users"].iloc[0], "user")
            parts.append(f"{held} fifth of the items of {users}, with 95% intervals:")
            parts.append(pd.DataFrame(table).T.to_string() + "\n")
        return "\n".join([*parts, *self.notes]).rstrip()


def evaluate_interactions(
    interactions: Source,
    *,
    user: str | None = None,
    item: str | None = None,
    time: str | None = None,
    value: str | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[InteractionKeywords],
) -> InteractionEvaluation:
    """Score `fit_interactions` beside most popular, item-kNN, RP3β and EASE.

    A fifth of each user's items is the test. Every method is tuned on a fifth of the rest, and
    then learns from all of the rest. The arguments are those of `fit_interactions`. `split` is
    "random", "time" or "both", which makes a table of each and is the default if there are times.

    Raises:
        InputError: As `fit_interactions` does, or there are too few users to hold items out.
    """
    checked = InteractionOptions.parse(options)
    columns = {"user": user, "item": item, "time": time, "value": value}
    with reporting(progress) as report:
        return compare(read_interactions(interactions, columns), checked, report)


def compare(
    interactions: Interactions,
    options: InteractionOptions,
    progress: Progress,
    peers: Mapping[str, Peer] = PEERS,
) -> InteractionEvaluation:
    asked, rows = choose_split(interactions, options.split), []
    with Threads(options.threads) as threads:
        for split in ("random", "time") if asked == "both" else (asked,):
            one = replace(options, split=split)
            rows += _on_split(interactions, split, one, peers, Work(threads, progress))
    notes = [f"EASE had only the {EASE_ITEMS:,} most used items."]
    too_many = len(interactions.items) > EASE_ITEMS
    return InteractionEvaluation(pd.DataFrame(rows), options.k, notes if too_many else [])


def draw_test(interactions: Interactions, split: str, random_seed: int) -> Holdout:
    return hold_out(interactions, split, np.random.default_rng([random_seed, 1]), _MOST_USERS)


def _on_split(
    interactions: Interactions,
    split: str,
    options: InteractionOptions,
    peers: Mapping[str, Peer],
    work: Work,
) -> list[dict[str, Any]]:
    test = draw_test(interactions, split, options.random_seed)
    # The same draw as our fit makes for itself.
    random = np.random.default_rng(options.random_seed)
    validation = hold_out(test.seen, split, random, tuning.MOST_USERS)
    if (fewest := min(len(test.users), len(validation.users))) < tuning.LEAST_USERS:
        raise InputError(
            f"Only {counted(fewest, 'user')} had enough items to hold some out, and an evaluation "
            f"needs {tuning.LEAST_USERS}. Give more interactions."
        )
    fit = learn(test.seen, options, work.progress)
    found = {OURS: (recommender_of(fit).lists(test.histories, options.k, work).item, fit.settings)}
    for name, peer in peers.items():
        settings = _tuned(name, peer, validation, split, options.k, work)
        step = work.as_step(f"scoring {name}", 0, None)
        found[name] = peer.prepare(test, options.k, step)(settings), settings
    ours = ndcg(found[OURS][0], test.hidden[split])
    return [
        {"split": split, "method": name, **_scores(lists, test.hidden[split], ours)}
        | {"users": len(test.users), "settings": settings}
        for name, (lists, settings) in found.items()
    ]


def _tuned(
    name: str, peer: Peer, validation: Holdout, split: str, k: int, work: Work
) -> dict[str, float]:
    lists = peer.prepare(validation, k, Work(work.threads))
    trials = itertools.count()

    def score(settings: Settings) -> float:
        work.progress(f"tuning {name}", next(trials), None)
        return validation.ndcg(lists(settings))

    return tuning.climb({**tuning.shared_ladders(validation.seen, split), **peer.ladders}, score)


def _scores(lists: Array, hidden: Interactions, ours: Array) -> dict[str, float]:
    """Means with normal intervals, and the coverage with the spread of a bootstrap."""
    own = ndcg(lists, hidden)
    scores: dict[str, float] = {}
    for name, values in {"ndcg": own, "recall": recall(lists, hidden), "lead": ours - own}.items():
        scores |= _interval(name, values.mean(), values.std(ddof=1) / np.sqrt(len(values)))
    n, random = len(hidden.items), np.random.default_rng(0)

    def coverage(rows: Array) -> float:
        return np.count_nonzero(np.bincount(rows[rows >= 0], minlength=n)[:n]) / n

    resampled = [coverage(random.choice(lists, len(lists))) for _ in range(_RESAMPLES)]
    return scores | _interval("coverage", coverage(lists), float(np.std(resampled)))


def _interval(name: str, middle: float, error: float) -> dict[str, float]:
    least = -1 if name == "lead" else 0
    low, high = np.clip([middle - 1.96 * error, middle + 1.96 * error], least, 1).tolist()
    return {name: float(middle), f"{name}_low": low, f"{name}_high": high}
