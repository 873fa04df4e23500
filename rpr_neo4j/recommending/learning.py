"""A fit of interactions from start to end: tune on a part, then learn from all."""

import time
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.keywords import InteractionKeywords
from rpr_neo4j.recommending import exposure, tuning
from rpr_neo4j.recommending.holdout import choose_split, hold_out
from rpr_neo4j.recommending.inputs import Source, read_interactions
from rpr_neo4j.recommending.interactions import Interactions
from rpr_neo4j.recommending.lists import by_popularity
from rpr_neo4j.recommending.options import InteractionOptions
from rpr_neo4j.recommending.regression import Regression, Settings
from rpr_neo4j.recommending.result import InteractionFit, Recommender
from rpr_neo4j.recommending.work import Work


def fit_interactions(
    interactions: Source,
    *,
    user: str | None = None,
    item: str | None = None,
    time: str | None = None,
    value: str | None = None,
    progress: Progress | bool | None = None,
    **options: Unpack[InteractionKeywords],
) -> InteractionFit:
    """Learn from who used what which items lead to which, and tune that on held-out interactions.

    Args:
        interactions: A DataFrame or the path of a table, with a row for each use.
        user, item, time, value: Its columns, if they lack the usual names. Times and values are
            optional. A value below zero is a dislike, which counts only as had.
        progress: True for a bar, or a function of the phase, the steps done and their total.
        **options: `exposure`, `min_exposure` or `coverage` say how often items are to be shown;
            `split`, `k`, `neighbors`, `random_seed` and `threads`. See docs/recommendations.md.

    Raises:
        InputError: A column is absent or unreadable, or the lists cannot hold the exposure.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"user": list("aabbc"), "item": ["tea", "milk"] * 2 + ["tea"]})
        >>> fit_interactions(frame).recommend("c")[["item", "seed"]].values.tolist()
        [['milk', 'tea']]
    """
    checked = InteractionOptions.parse(options)
    columns = {"user": user, "item": item, "time": time, "value": value}
    with reporting(progress) as report:
        return learn(read_interactions(interactions, columns), checked, report)


def learn(
    interactions: Interactions, options: InteractionOptions, progress: Progress
) -> InteractionFit:
    began = time.perf_counter()
    split = choose_split(interactions, options.split)
    interactions = exposure.with_new_items(interactions, options)
    wishes = exposure.read_wishes(interactions, options) if options.steers_exposure else None
    with Threads(options.threads) as threads:
        learner = _Learner(options, wishes, Work(threads, progress))
        settings, ndcg, cost = learner.rehearse(interactions, split)
        recommender = learner.recommender(Regression(interactions, learner.work), settings)
        shown = None if wishes is None else recommender.shown(options.k, learner.work)
    seconds = time.perf_counter() - began
    return InteractionFit(recommender, options, shown, split, settings, ndcg, cost, seconds)


@dataclass(frozen=True)
class _Learner:
    options: InteractionOptions
    wishes: exposure.Wishes | None
    work: Work

    def rehearse(
        self, interactions: Interactions, split: str
    ) -> tuple[dict[str, float], float | None, float | None]:
        """The best settings, their NDCG on held-out items, and the share that exposure costs."""
        options, work = self.options, self.work
        random = np.random.default_rng(options.random_seed)
        holdout = hold_out(interactions, split, random, tuning.MOST_USERS)
        if len(holdout.users) < tuning.LEAST_USERS:
            return tuning.starts(tuning.our_ladders(interactions, split)), None, None
        regression = Regression(holdout.seen, work)
        settings = tuning.tune(holdout, regression, options, work)
        lists = self.recommender(regression, settings).lists(holdout.histories, options.k, work)
        ndcg = holdout.ndcg(lists.item)
        if self.wishes is None:
            return settings, ndcg, None
        weights = regression.weights(settings, options.neighbors, work)
        free = holdout.ndcg(tuning.listed(holdout, weights, settings, options.k, work))
        return settings, ndcg, 1 - ndcg / free if free else 0.0

    def recommender(self, regression: Regression, settings: Settings) -> Recommender:
        seen, wishes = regression.seen, self.wishes
        weights: Any = regression.weights(settings, self.options.neighbors, self.work)
        if wishes is None:
            return Recommender(seen, weights, settings, by_popularity(seen.popularity), None)
        steered = exposure.steer(regression, weights, settings, wishes, self.options.k, self.work)
        fallback = by_popularity(seen.popularity, wishes.allowed)
        return Recommender(seen, steered[0], settings, fallback, steered[1])
