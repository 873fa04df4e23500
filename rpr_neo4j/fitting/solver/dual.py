"""The smooth dual of one proximal step: its value, its gradient and its Hessian.

The unknowns are a value b for each node and, as the last entry of the same vector, σ, the price of
Σ π = 1. They fix the chain's scores and each node's π; the gradient is then the imbalance of the
flows. docs/method.md derives the formulas.
"""

from dataclasses import dataclass

import numpy as np

from rpr_neo4j.common.threads import kernel
from rpr_neo4j.fitting.solver.passes import NONE, Response
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats, Ints

NO_TRAFFIC = 1e-12
"""Nodes with less than this part of the average traffic are too small for the line search to see.
They are damped until they hardly move, or else their values could drift without bound."""


@dataclass(frozen=True)
class Anchor:
    """What a proximal step stays near: a chain with `strength` (ρ), and a π with `hold` (ρ′)."""

    scores: Floats
    log_z: Floats
    pi: Floats
    strength: float
    hold: float


class Point:
    """The dual at one vector. Making one sets the passes to its chain."""

    def __init__(self, problem: Problem, anchor: Anchor, vector: Floats) -> None:
        self.problem, self.anchor, self.vector = problem, anchor, vector
        self.temperature = problem.pull + anchor.strength
        values, price, n = vector[:-1], vector[-1], len(problem.share)
        self.scores = (anchor.strength * anchor.scores + values) / self.temperature
        self.log_z = problem.passes.follow(self.scores)
        onward = self.temperature * self.log_z - anchor.strength * anchor.log_z
        cost = price + values - problem.free * onward - problem.unsteered(values)
        self.pi, self.give = np.empty(n), np.empty(n)
        arrays = (cost, problem.share, anchor.pi, self.pi, self.give)
        self.value = problem.over_nodes(_respond, anchor.hold, *arrays) - price
        self.gradient = np.append(self.pi - problem.step(self.pi), self.pi.sum() - 1)

    def moved(self) -> float:
        """What the distance from the anchor costs. The passes must still be at this point."""
        anchor = self.anchor
        steered = self.problem.penalty(
            self.pi, self.scores - anchor.scores, self.log_z - anchor.log_z
        )
        shifted = float(((self.pi - anchor.pi) ** 2 / anchor.pi).sum())
        return anchor.strength * steered + anchor.hold * shifted


class Hessian:
    """Minus the Hessian at the point that was made last, plus damping on its diagonal.

    A node whose flows are out of balance is damped in proportion, since its inflow is exponential
    in its score and a full Newton step would overshoot.
    """

    def __init__(self, point: Point, damping: float) -> None:
        self._problem = problem = point.problem
        self._give, choice = point.give, problem.free * point.pi / point.temperature
        self._damped = damping / point.temperature * np.abs(point.gradient[:-1])
        self._damped += NO_TRAFFIC / len(point.pi)
        self._own = problem.passes.scatter(choice, NONE) + self._damped
        problem.passes.hold(Response(problem.free, problem.fixed, problem.jump, point.give, choice))
        self.along_price = float(point.give.sum())

    def along(self, groups: Ints) -> Floats:
        """About x · Hx for the x that is 1 on a group of nodes and 0 elsewhere, for each group."""
        problem = self._problem
        inner = problem.passes.diagonal(groups) + self._damped + 1e-14 * self._own
        jumping = problem.dot(self._give, problem.jump**2)
        if not len(groups):
            return inner + jumping * problem.landing**2
        return np.bincount(groups, inner) + jumping * np.bincount(groups, problem.landing) ** 2

    def scale(self) -> Floats:
        """What the diagonal is roughly proportional to, the price's entry included."""
        return np.append(self._own + self._give, self.along_price)

    def times(self, x: Floats, product: Floats) -> float:
        """Put the product with x into `product`, and return x · product."""
        problem = self._problem
        landed = problem.dot(problem.landing, x)
        change, product[-1], arrivals = problem.passes.sweep(x[:-1], x[-1], landed)
        parts = (x, self._own, change, arrivals, problem.landing, product)
        curvature = problem.over_nodes(_collect, problem.dot(problem.jump, change), *parts)
        problem.report(1)
        return float(curvature + x[-1] * product[-1])


@kernel
def _respond(
    start: int,
    stop: int,
    hold: float,
    cost: Floats,
    share: Floats,
    anchor: Floats,
    pi: Floats,
    give: Floats,
) -> float:
    """Each node's best π at its cost s, and give = −dπ/ds. Returns their part of the dual.

    With z = π / anchor, the node minimises s π − share log π + hold anchor (z²/2 − log z).
    """
    total = 0.0
    for v in range(np.uint64(start), np.uint64(stop)):
        s, k = cost[v], share[v] / anchor[v] + hold
        root = np.sqrt(s * s + 4 * hold * k)
        z = 2 * k / (root + s) if s > 0 else (root - s) / (2 * hold)
        pi[v] = anchor[v] * z
        give[v] = pi[v] / root
        total += anchor[v] * (s * z + hold * z * z / 2 - k * np.log(z))
    return total


@kernel
def _collect(
    start: int,
    stop: int,
    jumped: float,
    x: Floats,
    own: Floats,
    change: Floats,
    arrivals: Floats,
    landing: Floats,
    product: Floats,
) -> float:
    total = 0.0
    for v in range(np.uint64(start), np.uint64(stop)):
        product[v] = change[v] + own[v] * x[v] - arrivals[v] - jumped * landing[v]
        total += x[v] * product[v]
    return total
