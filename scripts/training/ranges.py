"""Calibrate the traffic's counts and ranges on the real sets, and score that on unseen domains.

Every estimate comes from networks that have not seen its domain. Each score comes from a
calibration that has not seen it either.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.harness import print_table
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.traffic import calibration
from rpr_neo4j.traffic.balance import balanced, going_on, node_inputs
from rpr_neo4j.traffic.calibration import LEVELS, Calibration
from rpr_neo4j.traffic.ranges import BUSY, USUAL_LEVEL, Ranges, weighted_quantile
from scripts.training.left_out_fits import LeftOutFit, left_out_fits

BUSY_EDGES, QUIET_EDGES = 400, 100
"""Drawn from each fit."""
QUIET_WEIGHT = 0.25
RIDGE, RIDGE_GOING_ON = 0.002, 0.003
SOFTNESS = 0.1
"""Of the corner in the quantile's loss."""
_UNKNOWN = Calibration(*[np.empty(0)] * 3)


class Sample(NamedTuple):
    """Edges in columns. `needed` is the logarithm of the reach that would hold the truth."""

    domain: str
    inputs: Floats
    needed: Floats
    weights: Floats
    busy: Floats


def learn_going_on(fits: Sequence[LeftOutFit]) -> Floats:
    """A logistic regression of the part of a node's visitors who go on. Sets weigh alike."""
    inputs, parts, weights = [], [], []
    for fit in (fit for fit in fits if fit.evidence == "visits" and fit.listed != "all pairs"):
        visits = fit.counts.visits * (fit.graph.out_degree > 0)
        sent = np.bincount(fit.graph.sources(), fit.truth, fit.graph.n_nodes)
        inputs.append(node_inputs(fit.graph, fit.p, fit.counts))
        parts.append(np.minimum(sent / np.maximum(visits, 1), 1))
        weights.append(visits / visits.sum())
    x, part, weight = (np.concatenate(each, axis=-1) for each in (inputs, parts, weights))
    return _newton(x, weight, RIDGE_GOING_ON, np.zeros(len(x)), lambda z: (expit(z), part, 1.0))


def _newton(
    x: Floats,
    weight: Floats,
    ridge: float,
    start: Floats,
    link: Callable[[Floats], tuple[Floats, Floats | float, float]],
) -> Floats:
    """`link` gives a logistic function of x's weighted sum, its goal, and its steepness."""
    weight, found = weight / weight.sum(), start
    held = ridge * (np.arange(len(x)) > 0) + 1e-9
    for _ in range(40):
        value, goal, steepness = link(found @ x)
        curve = (x * (weight * (value * (1 - value) * steepness + 0.01))) @ x.T + np.diag(held)
        step = np.linalg.solve(curve, x @ (weight * (value - goal)) + held * found)
        found = found - step / max(np.sqrt(weight @ (step @ x) ** 2) / 0.3, 1)
        if np.abs(step).max() < 2e-3:
            break
    return found


def ranges_of(fit: LeftOutFit, learned: Calibration) -> tuple[Floats, Ranges]:
    guess = going_on(fit.graph, fit.p, fit.counts, learned.going_on)
    count = balanced(fit.graph, fit.p, fit.counts, guess)
    return count, Ranges(fit.graph, fit.counts, count, learned)


def sample_of(fit: LeftOutFit, going: Floats) -> Sample:
    count, ranges = ranges_of(fit, _UNKNOWN._replace(going_on=going))
    random = np.random.default_rng(0)
    busy = random.permutation(np.flatnonzero(count >= BUSY))[:BUSY_EDGES]
    quiet = random.permutation(np.flatnonzero(count < BUSY))[:QUIET_EDGES]
    edges: Ints = np.concatenate([busy, quiet])
    is_busy = count[edges] >= BUSY
    weights = np.where(is_busy, 1 / max(len(busy), 30), QUIET_WEIGHT / QUIET_EDGES)
    weights *= 1 if fit.evidence in ("visits", "arrivals and departures") else 0.5
    weights *= 0.25 if fit.listed == "all pairs" else 1
    needed = np.log(ranges.misses(edges, fit.truth[edges]))
    return Sample(fit.domain, ranges.inputs.of(edges), needed, weights, is_busy)


def learn_reach(samples: Sequence[Sample], start: Floats | None = None) -> Floats:
    """Quantile regression. On the logarithm of the reach, narrow ranges count as much as wide."""
    x, needed, weight = (np.concatenate(each, -1) for each in list(zip(*samples, strict=True))[1:4])
    tail = (1 + USUAL_LEVEL) / 2

    def side(i: int) -> Floats:
        first = np.zeros(len(x)) if start is None else start[i]
        return _newton(
            x,
            weight,
            RIDGE,
            first,
            lambda z: (expit((z - needed[i]) / SOFTNESS), tail, 1 / SOFTNESS),
        )

    return np.array([side(0), side(1)])


def learn_factors(samples: Sequence[Sample], unseen: dict[str, Floats]) -> Floats:
    """From how far the reach of each domain's edges was off, when that domain was left out."""
    short = np.hstack([one.needed - unseen[one.domain] @ one.inputs for one in samples])
    weights = np.concatenate([one.weights * one.busy for one in samples])
    return np.exp([[weighted_quantile(s, weights, (1 + at) / 2) for at in LEVELS] for s in short])


def calibrate(fits: Sequence[LeftOutFit]) -> tuple[Calibration, dict[str, Calibration]]:
    """On all the fits, and for each domain on those of the others."""
    domains = sorted({fit.domain for fit in fits})
    going = {d: learn_going_on([fit for fit in fits if fit.domain != d]) for d in domains}
    samples = [sample_of(fit, going[fit.domain]) for fit in fits]
    reach = learn_reach(samples)
    others = {d: [one for one in samples if one.domain != d] for d in domains}
    unseen = {d: learn_reach(others[d], reach) for d in domains}
    without = {
        d: Calibration(going[d], unseen[d], learn_factors(others[d], unseen)) for d in domains
    }
    return Calibration(learn_going_on(fits), reach, learn_factors(samples, unseen)), without


def score(fit: LeftOutFit, learned: Calibration) -> dict[str, object]:
    count, ranges = ranges_of(fit, learned)
    busy, quiet = np.flatnonzero(count >= BUSY), np.flatnonzero(count < BUSY)[::7]
    row: dict[str, object] = {"set": fit.name, "edges": fit.listed, "evidence": fit.evidence}
    if not len(busy):
        return row

    def held(edges: Ints, level: float) -> float:
        low, high = ranges.of(edges, level)
        return float(np.mean((low <= fit.truth[edges]) & (fit.truth[edges] <= high)))

    low, high, truth = np.log1p([*ranges.of(busy, USUAL_LEVEL), fit.truth[busy]])
    outside = (low - truth).clip(0) + (truth - high).clip(0)
    return row | {
        "busy": len(busy),
        **{f"held at {level:.0%}": held(busy, level) for level in (0.8, 0.5, 0.95)},
        "quiet held": held(quiet, USUAL_LEVEL) if len(quiet) else np.nan,
        "high ÷ low": float(np.exp(np.median(high - low))),
        "interval score": float(np.mean(high - low + 2 / (1 - USUAL_LEVEL) * outside)),
        "total ÷ true": count.sum() / fit.truth.sum(),
    }


def report(scores: pd.DataFrame) -> None:
    print_table(list(scores), scores.to_numpy().tolist())
    scores = scores.assign(pairs=scores["edges"] == "all pairs").dropna(subset="busy")
    groups = scores.groupby(["pairs", "evidence"], sort=False)
    brief = groups[list(scores)[4:-1]].mean()
    brief["high ÷ low"] = groups["high ÷ low"].median()
    brief.insert(0, "sets", groups.size())
    brief.insert(
        1, "at 65 to 92%", groups["held at 80%"].agg(lambda s: s.between(0.65, 0.92).sum())
    )
    print_table(["all pairs", "evidence", *brief], brief.reset_index().to_numpy().tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=Path, default=Path("build/prediction"))
    parser.add_argument("--keep", type=Path, default=Path("build/ranges"))
    given = parser.parse_args()
    given.networks.mkdir(parents=True, exist_ok=True)
    fits = list(left_out_fits(given.networks, given.keep))
    whole, without = calibrate(fits)
    numbers = {name: array.round(4).tolist() for name, array in whole._asdict().items()}
    Path(calibration.__file__).with_suffix(".json").write_text(json.dumps(numbers) + "\n")
    report(pd.DataFrame([score(fit, without[fit.domain]) for fit in fits]))


if __name__ == "__main__":
    main()
