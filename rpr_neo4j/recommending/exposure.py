"""Scaling the weights into each item until it is shown as often as was asked.

An item's exposure is the number of users whose list holds it. One factor an item settles that, as
one price a good settles an auction: each pass finds, for every item, the factor at which just the
wanted number of users would list it if the others stood still, and moves towards that.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.errors import InputError, InputWarning, counted, examples
from rpr_neo4j.recommending.heaps import clear, replace_worst, sort_best_first
from rpr_neo4j.recommending.inputs import positions
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.lists import add_scores, history_arrays
from rpr_neo4j.recommending.options import BY_ITEM, InteractionOptions
from rpr_neo4j.recommending.regression import Regression, Settings, arrays_of
from rpr_neo4j.recommending.work import Work

_PASSES = 120
_ALL_PASSES = 100_000_000
"""Passes times interactions, at most; but never fewer than 20 passes."""
_CLOSE_ENOUGH = 0.005
_SETTLING = 0.5
"""For this part of the passes an item with a floor may also fall back, if it rose too far."""
_ALL_BIDS = 0.4
"""An item with a floor outbids the one that it displaces by this logarithm, over the passes."""
_FREE_PLACE = 100.0
"""By how many times an item is taken to lead in a list that has room to spare."""


@dataclass(frozen=True, eq=False)
class Wishes:
    """What was asked for, by the items' numbers."""

    shares: Array | None
    floors: Array
    coverage: float

    @property
    def allowed(self) -> Array | None:
        """An item with no share and no floor is never shown."""
        return None if self.shares is None else (self.shares > 0) | (self.floors > 0)


class _Standing(NamedTuple):
    """For each item: the lists that hold it, the users it reaches, and its two deciding leads.

    A lead is the logarithm of its score over the score that a user's list demands. `last` is the
    lead with the last of the users that its target needs, and `spare` with the next.
    """

    shown: Array
    reach: Array
    last: Array
    spare: Array


def with_new_items(interactions: Interactions, options: InteractionOptions) -> Interactions:
    """Add the items that only a target names."""
    items = interactions.items
    for name in BY_ITEM:
        if (wish := _by_item(name, getattr(options, name))) is not None:
            new = wish.index[positions(items, wish.index) < 0]
            if len(new) == len(wish) and name == "exposure":
                raise InputError(
                    f"exposure names none of the items. It has {examples(new)}, and the items are "
                    f"{examples(items)}. Index it by item."
                )
            items = items.append(new) if len(new) else items
    return replace(interactions, items=items)


def read_wishes(interactions: Interactions, options: InteractionOptions) -> Wishes:
    items, shares = interactions.items, None
    if isinstance(options.exposure, float):
        shares = interactions.popularity.astype(float) ** options.exposure
    elif (given := _by_item("exposure", options.exposure)) is not None:
        shares = _aligned(given, items, np.nan)
        if (absent := np.isnan(shares)).any():
            message = f"exposure lacks {counted(int(absent.sum()), 'item')}, which get a share of 0"
            warnings.warn(f"{message}: {examples(items[absent])}.", InputWarning, stacklevel=4)
        if not (shares := np.nan_to_num(shares)).any():
            raise InputError("exposure is 0 for every item. Give some a share above 0.")
    given = _by_item("min_exposure", options.min_exposure)
    floors = np.full(len(items), options.min_exposure or 0.0) if given is None else None
    floors = np.ceil(_aligned(given, items, 0) if floors is None else floors)
    wishes = Wishes(shares, floors, options.coverage or 0)
    places = len(interactions.users) * options.k
    if (needed := max(floors.sum(), np.ceil(wishes.coverage * len(items)))) > places:
        raise InputError(
            f"That exposure needs {needed:,.0f} places, and {len(interactions.users):,} lists of "
            f"{options.k} have {places:,}. Ask for less, or raise k."
        )
    return wishes


def _by_item(name: str, wish: Any) -> pd.Series | None:
    if wish is None or isinstance(wish, float):
        return None
    if isinstance(wish, pd.DataFrame):
        raise InputError(f"{name} must be a number, or a Series or dict by item, not a DataFrame.")
    given = wish if isinstance(wish, pd.Series) else pd.Series(dict(wish))
    numbers = pd.to_numeric(given, errors="coerce").astype(float)
    if (bad := ~np.isfinite(numbers) | (numbers < 0)).any():
        raise InputError(
            f"{name} must be a number of 0 or more, and is not for {examples(given.index[bad])}."
        )
    if (twice := given.index.duplicated()).any():
        raise InputError(f"{name} lists {examples(given.index[twice])} twice. Keep one of each.")
    return numbers


def _aligned(given: Any, items: pd.Index, otherwise: float) -> Array:
    values = np.full(len(items), otherwise, float)
    values[positions(items, given.index)] = given.to_numpy()
    return values


def steer(
    regression: Regression, weights: Any, settings: Settings, wishes: Wishes, k: int, work: Work
) -> tuple[Any, Array]:
    """The scaled weights, and each item's target: exact with shares, and else a floor."""
    seen, exact = regression.seen, wishes.shares is not None
    histories = history_arrays(seen, settings)
    passes = int(np.clip(_ALL_PASSES // len(seen), 20, _PASSES))

    def standing(factors: Array, targets: Array, done: int = 0) -> _Standing:
        work.progress("meeting the exposure", done, passes)
        return _standing(histories, weights, factors, targets, k)

    logs, targets = np.zeros(len(seen.items)), _targets(seen, wishes, k)
    wanted = np.maximum(targets, int(wishes.coverage > 0))
    for more in (3, 12, 50):
        needy = standing(np.exp(logs), wanted).reach < 4 * wanted
        weights = weights + _more_edges(regression, weights, np.flatnonzero(needy), more)
    if wishes.coverage:
        cheapest = np.argsort(-standing(np.exp(logs), wanted).last, kind="stable")
        chosen = cheapest[: int(np.ceil(wishes.coverage * len(logs)))]
        targets[chosen] = wanted[chosen]
    if exact:
        logs[targets == 0] = -np.inf
    best = np.inf, logs
    for done in range(passes):
        now = standing(np.exp(logs), targets, done)
        if (missed := miss(now.shown, targets)) < best[0]:
            best = missed, logs
        if missed <= _CLOSE_ENOUGH * exact:
            break
        if exact:
            logs = logs + _towards(now, targets, done / passes)
        elif done < passes * _SETTLING:
            logs = np.maximum(logs + _towards(now, targets, done / passes), 0)
        else:
            logs = logs + _bids(now, targets, _ALL_BIDS / passes)
    scaled = weights @ sparse.diags_array(np.exp(best[1]))
    scaled.eliminate_zeros()
    return scaled, targets


def miss(shown: Array, targets: Array) -> float:
    """The share of the wanted places that their items did not get."""
    return float(np.maximum(targets - shown, 0).sum() / max(targets.sum(), 1))


def _targets(seen: Interactions, wishes: Wishes, k: int) -> Array:
    """Whole numbers, in proportion to the shares as far as floors and the users left allow."""
    most = len(seen.users) - np.bincount(seen.item, minlength=len(seen.items))
    floors = np.minimum(wishes.floors, most)
    if wishes.shares is None:
        return floors.astype(np.int64)
    shares = wishes.shares / wishes.shares.max()
    places = np.minimum(len(seen.items) - seen.lengths, k).sum()
    low, high = 0.0, 100.0
    for _ in range(60):
        middle = (low + high) / 2
        exact = np.clip(shares * np.expm1(middle), floors, most)
        low, high = (middle, high) if exact.sum() < places else (low, middle)
    whole: Array = np.floor(exact).astype(np.int64)
    whole[np.argsort(whole - exact, kind="stable")[: round(exact.sum()) - whole.sum()]] += 1
    return whole


def _more_edges(regression: Regression, weights: Any, needy: Array, count: int) -> Any:
    """Faint edges into items that reach too few users.

    They come from an item's likeliest candidates. Where those run out, as for a new item, they
    come from items drawn by their use, so that it is tried on all kinds of users.
    """
    seen, candidates = regression.seen, regression.neighborhoods.candidates
    sources = candidates.source[needy, :count]
    drawn = np.random.default_rng(count).choice(seen.liked.item, sources.shape)
    shared = np.where(sources < 0, 0.1, candidates.together[needy, :count])
    sources = np.where(sources < 0, drawn, sources)
    values = shared / (regression.neighborhoods.counts.own[sources] + 10.0)
    values *= 0.1 * (np.median(weights.data) if weights.nnz else 1)
    targets = np.broadcast_to(needy[:, None], sources.shape)
    apart = sources != targets
    return sparse.csr_array((values[apart], (sources[apart], targets[apart])), weights.shape)


def _towards(now: _Standing, targets: Array, elapsed: float) -> Array:
    """Damped steps to the middle of the range of factors that give each item its target."""
    middle = (now.last + np.maximum(now.spare, now.last - 0.2)) / 2
    return np.where((targets > 0) & (now.reach > 0), -middle * (0.9 - 0.4 * elapsed), 0)


def _bids(now: _Standing, targets: Array, margin: float) -> Array:
    """Items under their floor rise just enough. No item falls, so the others keep their order."""
    return np.where((now.shown < targets) & (now.reach > now.shown), margin - now.last, 0)


def _standing(
    histories: tuple[Array, ...], weights: Any, factors: Array, targets: Array, k: int
) -> _Standing:
    starts = np.append(0, np.cumsum(targets + 1))
    shown, reach, ratios = _survey(histories, arrays_of(weights), factors, starts, k)
    leads = np.log(np.maximum(ratios, 1e-30))
    last = starts[:-1] + np.maximum(np.minimum(targets, reach), 1) - 1
    return _Standing(shown, reach, leads[last], leads[starts[1:] - 1])


@kernel
def _survey(
    histories: tuple[Array, ...], weights: tuple[Array, ...], factors: Array, starts: Array, k: int
) -> tuple[Array, Array, Array]:
    """One pass over the users. Each item gets its largest ratios in order, from `starts` on."""
    n = len(factors)
    scores, met = np.zeros(n), np.empty(n + 1, np.int32)
    best, items = np.empty(k + 1), np.empty(k + 1, np.int32)
    ratios, users = np.full(starts[-1], -np.inf), np.full(starts[-1], -1, np.int32)
    shown, reach, least = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n)
    for user in range(len(histories[0]) - 1):
        found = add_scores(user, histories, weights, scores, met)
        clear(best, items)
        for item in found:
            scores[item] = max(scores[item], 0) * factors[item]
            if scores[item] >= best[0] and scores[item] > 0:
                replace_worst(best, items, scores[item], item)
        sort_best_first(best, items)
        for item in items[:k]:
            shown[item] += item >= 0
        worst_in, best_out = best[k - 1], best[k]
        for item in found:
            score, scores[item] = scores[item], 0.0
            if score <= 0:
                continue
            reach[item] += 1
            rival = best_out if score >= worst_in else worst_in
            ratio = score / rival if rival > 0 else _FREE_PLACE
            if ratio > least[item]:
                first, end = starts[item], starts[item + 1]
                replace_worst(ratios[first:end], users[first:end], ratio, user)
                least[item] = ratios[first]
    for column in range(n):
        first, end = starts[column], starts[column + 1]
        sort_best_first(ratios[first:end], users[first:end])
    return shown, reach, ratios
