"""Choosing settings by how well they find held-out interactions. The peers are tuned alike."""

import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from rpr_neo4j.recommending.holdout import Holdout
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.lists import best_items, by_popularity
from rpr_neo4j.recommending.options import InteractionOptions
from rpr_neo4j.recommending.regression import SOLVED_FOR, Regression, Settings
from rpr_neo4j.recommending.work import Work

Result = TypeVar("Result")

MOST_USERS = 20_000
"""Tuning scores a sample of this many users."""
LEAST_USERS = 30
"""With fewer users to score, the settings stay at their starts."""
_LEAST_GAIN = 1.001
_SPARED, _DEARER = 0.995, 40
"""With both splits, a loss on the random items that goes below this share counts so many times."""
_ITEMS_SOLVED = 600_000
"""Tuning solves this many regressions at most, or six rounds of them if that is more."""


class Ladder(NamedTuple):
    """The values that a setting can take, in order."""

    start: float
    rungs: tuple[float, ...]


Ladders = Mapping[str, Ladder]

_OURS = {
    "popularity": Ladder(0.1, (-0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)),
    "ridge": Ladder(100, (1, 3, 10, 30, 100, 300, 1_000, 3_000, 10_000, 30_000)),
    "ridge_by_use": Ladder(1, (0, 0.3, 1, 3, 10, 30)),
}


def shared_ladders(seen: Interactions, split: str) -> dict[str, Ladder]:
    """What any method can make of times and values. A ladder of one rung is not climbed."""
    in_time = split != "random"
    return {
        "recency": Ladder(0, (0, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10) if in_time else (0,)),
        "trend": Ladder(0, (0, 0.05, 0.12, 0.25, 0.5, 1, 2) if in_time else (0,)),
        "value_power": Ladder(0, (0,) if seen.value is None else (0, 1, 2, 4)),
    }


def our_ladders(seen: Interactions, split: str) -> dict[str, Ladder]:
    timed = seen.time is not None
    order = {
        "closeness": Ladder(0.25, (0, 0.25, 0.5, 0.75, 1)) if timed else Ladder(0, (0,)),
        "forward": Ladder(0, (0,) if split == "random" else (0, 0.15, 0.3, 0.6, 1)),
    }
    return shared_ladders(seen, split) | _OURS | order


def starts(ladders: Ladders) -> dict[str, float]:
    return {name: ladder.start for name, ladder in ladders.items()}


def climb(
    ladders: Ladders, score: Callable[[Settings], float], start: Settings | None = None
) -> dict[str, float]:
    """Move one setting at a time, a rung at a time, while the score rises. Twice over.

    A step that gains next to nothing is not taken, but the one after it is still tried.
    """
    scored = _remembering(score)
    best = dict(start or starts(ladders))
    for name in [*ladders] * 2:
        rungs = ladders[name].rungs
        at = rungs.index(best[name])
        for onwards in (rungs[at + 1 :], rungs[:at][::-1]):
            for rung in onwards:
                standing, trial = scored(best), best | {name: rung}
                if scored(trial) > standing * _LEAST_GAIN:
                    best = trial
                elif scored(trial) <= standing:
                    break
            if best[name] != rungs[at]:
                break
    return best


def tune(
    holdout: Holdout, regression: Regression, options: InteractionOptions, work: Work
) -> dict[str, float]:
    """Our settings, for a regression on what the holdout lets it see."""
    solved: set[tuple[float, ...]] = set()
    most_solved = max(6, _ITEMS_SOLVED // len(holdout.seen.items))
    trials = itertools.count()

    @_remembering
    def scores(settings: Settings) -> Mapping[str, float]:
        key = tuple(settings[name] for name in SOLVED_FOR)
        if key not in solved and len(solved) >= most_solved:
            return dict.fromkeys(holdout.hidden, 0)
        solved.add(key)
        step = work.as_step("tuning", next(trials), None)
        weights = regression.weights(settings, options.neighbors, step)
        return holdout.ndcg_by_kind(listed(holdout, weights, settings, options.k, step))

    kind = [*holdout.hidden][-1]
    first = climb(our_ladders(holdout.seen, kind), lambda settings: scores(settings)[kind])
    if len(holdout.hidden) == 1:
        return first

    def balanced(settings: Settings) -> float:
        """What comes next is gained, but not at the price of a user's wider taste."""
        now, bar = scores(settings), _SPARED * scores(first)["random"] + 1e-9
        return now["time"] * now["random"] * min(now["random"] / bar, 1) ** (_DEARER - 1)

    return climb(our_ladders(holdout.seen, "time"), balanced, first)


def _remembering(function: Callable[[Settings], Result]) -> Callable[[Settings], Result]:
    results: dict[tuple[float, ...], Result] = {}

    def remembered(settings: Settings) -> Result:
        if (key := tuple(settings.values())) not in results:
            results[key] = function(settings)
        return results[key]

    return remembered


def listed(holdout: Holdout, weights: object, settings: Settings, k: int, work: Work) -> Array:
    """The items that these weights recommend to the users who are scored."""
    fallback = by_popularity(holdout.seen.popularity)
    return best_items(holdout.histories, weights, settings, fallback, k, work).item
