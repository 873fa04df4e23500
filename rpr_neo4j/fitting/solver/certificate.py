"""A lower bound on the objective of every chain, which is what makes the gap a proof."""

import numpy as np

from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats

MOST_LIFTS = 30


def lower_bound(
    problem: Problem, vector: Floats, pi: Floats, enough: float, lifts: int = MOST_LIFTS
) -> float:
    """The best bound found from a dual vector. Stops once it reaches `enough`, or stands still.

    Any values give a valid bound, but a single node whose cost is below zero forces σ up for all.
    So values are lifted wherever the cost is below half of what it would be at the optimum.
    """
    values, price, best = vector[:-1].copy(), vector[-1], 0.0
    least, previous = problem.share / pi / 2, -np.inf
    for _ in range(lifts):
        onward = problem.pull * problem.follow(values / problem.pull)
        cost = values - problem.free * onward - problem.unsteered(values)
        problem.report()
        bound = _at_best_price(problem.share, cost)
        best = max(best, bound)
        short = least - (price + cost)
        if best >= enough or short.max() <= 0 or abs(bound - previous) < (enough - bound) / 1000:
            break
        values += np.maximum(short, 0)
        previous = bound
    return best


def _at_best_price(share: Floats, cost: Floats) -> float:
    """The maximum of 1 + Σ share log(σ + cost) − σ over the σ that leave no cost below zero."""
    lowest, seen = cost.min(), share > 0
    share, above = share[seen], cost[seen] - lowest
    extra = max(float((share - above).max()), 1e-100)
    for _ in range(50):  # Newton's method on 1 / Σ share / (extra + above) = 1, from the left.
        ratios = share / (extra + above)
        total = ratios.sum()
        if total < 1 + 1e-9:
            break
        extra += total * (total - 1) / (ratios / (extra + above)).sum()
    return float(1 + (share * np.log(extra + above)).sum() - extra + lowest)
