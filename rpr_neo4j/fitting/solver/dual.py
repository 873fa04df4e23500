"""The smooth dual of one proximal step: its value, its gradient and its Hessian.

The unknowns are a value b for each node and, as the last entry of the same vector, σ, the price of
Σ π = 1. They fix the chain's scores and each node's π; the gradient is then the imbalance of the
flows. docs/method.md derives the formulas.
"""

from dataclasses import dataclass

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.solver.passes import NONE, Response
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats, Ints

NO_TRAFFIC = 1e-12
"""Nodes with less than this part of the average traffic are too small for the line search to see.
They are damped until they hardly move, or else their values could drift without bound."""


@dataclass(frozen=True)
class Anchor:
    """What a proximal step stays near: a chain, with `chain_pull` (ρ); a π, with `pi_pull` (ρ′)."""

    scores: Floats
    log_z: Floats
    pi: Floats
    chain_pull: float
    pi_pull: float


@dataclass(frozen=True)
class Point:
    """The dual at one `vector`, with the chain and the π that answer it best.

    Attributes:
        temperature: The pulls on the chain together: towards the prior, and towards the anchor.
        sensitivity: −dπ/ds, how fast each node's π falls as its cost rises.
        gradient: Each node's π less what flows into it, and last Σ π − 1.
    """

    anchor: Anchor
    vector: Floats
    temperature: float
    scores: Floats
    log_z: Floats
    pi: Floats
    sensitivity: Floats
    value: float
    gradient: Floats


def dual_at(problem: Problem, anchor: Anchor, vector: Floats) -> Point:
    """Evaluate the dual. The problem then follows the point's chain."""
    values, price = vector[:-1], vector[-1]
    temperature = problem.pull + anchor.chain_pull
    scores = (anchor.chain_pull * anchor.scores + values) / temperature
    log_z = problem.follow(scores)
    onward = temperature * log_z - anchor.chain_pull * anchor.log_z
    cost = price + values - problem.free * onward - problem.unsteered(values)
    pi, sensitivity = np.empty(len(values)), np.empty(len(values))
    arrays = (cost, problem.share, anchor.pi, pi, sensitivity)
    value = problem.over_nodes(_best_pi, anchor.pi_pull, *arrays) - price
    gradient = np.append(pi - problem.step(pi), pi.sum() - 1)
    return Point(anchor, vector, temperature, scores, log_z, pi, sensitivity, value, gradient)


def distance_moved(problem: Problem, point: Point) -> float:
    """The two proximal terms: how far the point's chain and π are from its anchor."""
    anchor = point.anchor
    problem.return_to(point.scores)
    steered = problem.penalty(point.pi, point.scores - anchor.scores, point.log_z - anchor.log_z)
    shifted = float(((point.pi - anchor.pi) ** 2 / anchor.pi).sum())
    return anchor.chain_pull * steered + anchor.pi_pull * shifted


class Hessian:
    """Minus the Hessian at a point, with damping on its diagonal. Valid until the next `follow`.

    A node whose flows are out of balance is damped in proportion, since its inflow is exponential
    in its score and a full Newton step would overshoot.
    """

    def __init__(self, problem: Problem, point: Point, damping: float) -> None:
        problem.return_to(point.scores)
        self._problem, self._sensitivity = problem, point.sensitivity
        steering = problem.free * point.pi / point.temperature
        self._damped = damping / point.temperature * np.abs(point.gradient[:-1])
        self._damped += NO_TRAFFIC / len(point.pi)
        self._own = problem.passes.scatter(steering, NONE) + self._damped
        steps = (problem.free, problem.fixed, problem.jump)
        problem.passes.linearize(Response(*steps, point.sensitivity, steering))
        self.along_price = float(point.sensitivity.sum())

    def along(self, groups: Ints) -> Floats:
        """About x · Hx for the x that is 1 on a group of nodes and 0 elsewhere, for each group."""
        problem = self._problem
        inner = problem.passes.diagonal(groups) + self._damped + 1e-14 * self._own
        jumping = problem.dot(self._sensitivity, problem.jump**2)
        if not len(groups):
            return inner + jumping * problem.landing**2
        return np.bincount(groups, inner) + jumping * np.bincount(groups, problem.landing) ** 2

    def scale(self) -> Floats:
        """What the diagonal is roughly proportional to, the price's entry included."""
        return np.append(self._own + self._sensitivity, self.along_price)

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
def _best_pi(
    start: int,
    stop: int,
    pi_pull: float,
    cost: Floats,
    share: Floats,
    anchor: Floats,
    pi: Floats,
    sensitivity: Floats,
) -> float:
    """Each node's best π at its cost s, and sensitivity = −dπ/ds. Returns their part of the dual.

    With z = π / anchor, the node minimises s π − share log π + pi_pull anchor (z²/2 − log z).
    """
    total = 0.0
    for v in range(np.uint64(start), np.uint64(stop)):
        s, k = cost[v], share[v] / anchor[v] + pi_pull
        root = np.sqrt(s * s + 4 * pi_pull * k)
        z = 2 * k / (root + s) if s > 0 else (root - s) / (2 * pi_pull)
        pi[v] = anchor[v] * z
        sensitivity[v] = pi[v] / root
        total += anchor[v] * (s * z + pi_pull * z * z / 2 - k * np.log(z))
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
    """Put the terms of the product together. Returns x · product."""
    total = 0.0
    for v in range(np.uint64(start), np.uint64(stop)):
        product[v] = change[v] + own[v] * x[v] - arrivals[v] - jumped * landing[v]
        total += x[v] * product[v]
    return total
