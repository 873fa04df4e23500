"""One damped Newton step on the dual, by conjugate gradients and a line search."""

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.solver.dual import Hessian, Point, dual_at
from rpr_neo4j.fitting.solver.passes import ALONE
from rpr_neo4j.fitting.solver.preconditioner import Preconditioner, find_basins
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats

_MOST_PRODUCTS = 3000
"""Past this many, rounding has spoilt the conjugate directions, and a fresh start gains more."""

_EASY = 4
"""After a step of at most this many products, rescaling the preconditioner beats building one."""


class Newton:
    """Climbs the dual: each step replaces `point` by a higher one.

    It damps less after a full step and more after a shortened one.
    """

    def __init__(self, problem: Problem, point: Point, damping: float) -> None:
        self.point = point
        self._problem, self._damping, self._basins = problem, damping, ALONE
        self._kept: Preconditioner | None = None

    def regroup(self) -> None:
        """Find the basins of the point's chain, for the steps that follow."""
        self._problem.return_to(self.point.scores)
        self._basins, self._kept = find_basins(self._problem), None

    def step(self) -> float:
        """Climb, and return the gain that the quadratic model saw."""
        direction, slope = self._direction(self.point)
        self.point, length = _line_search(self._problem, self.point, direction, slope)
        if length == 1:
            self._damping = max(self._damping / 3, 1e-10)
        else:
            self._damping = min(self._damping * max(3, 1 / length), 3.0)
        return slope / 2

    def _direction(self, point: Point) -> tuple[Floats, float]:
        problem, hessian = self._problem, Hessian(self._problem, point, self._damping)
        if preconditioner := self._kept:
            preconditioner.rescale(hessian)
        else:
            preconditioner = Preconditioner(problem, hessian, self._basins)
        before = problem.iterations
        found = _conjugate_gradients(problem, point.gradient, hessian, preconditioner)
        self._kept = preconditioner if problem.iterations - before <= _EASY else None
        return found


def _line_search(
    problem: Problem, point: Point, direction: Floats, slope: float
) -> tuple[Point, float]:
    """The first point along the direction where the dual has risen enough, and its distance."""
    length = 1.0
    rounding = 1e-14 * (1 + problem.dot(point.pi, np.abs(point.vector)))
    while True:
        trial = dual_at(problem, point.anchor, point.vector + length * direction)
        rise = trial.value - point.value
        if rise >= 0.01 * length * slope - rounding or length < 1e-12:
            return trial, length
        del trial  # Frees its memory before the next is made.
        top_of_parabola = 0.5 * length * slope / (length * slope - rise)
        length *= min(top_of_parabola, 0.5) if top_of_parabola > 0.2 else 0.2


def _conjugate_gradients(
    problem: Problem, gradient: Floats, hessian: Hessian, preconditioner: Preconditioner
) -> tuple[Floats, float]:
    """An inexact Newton direction, and the slope of the dual along it.

    Stops when the residual has fallen to a fifth and the slope has all but stopped growing.
    """
    ranges = [*problem.ranges[:-1], len(gradient)]
    residual = gradient.copy()
    x, product, direction = np.zeros((3, len(residual)))
    size = first = preconditioner.measure(residual)
    slope, keep = 0.0, 0.0
    for count in range(1, _MOST_PRODUCTS + 1):
        preconditioner.turn(direction, keep, residual)
        curvature = hessian.times(direction, product)
        if not (curvature > 0 and size > 0):
            break
        length, previous = size / curvature, size
        problem.threads.run(_advance, ranges, length, direction, product, x, residual)
        size = preconditioner.measure(residual)
        slope, keep = slope + length * previous, size / previous
        settled = size < 0.04 * first and count * length * previous < 0.3 * slope
        if settled or problem.at_cap:
            break
    return x, slope


@kernel
def _advance(
    start: int,
    stop: int,
    length: float,
    direction: Floats,
    product: Floats,
    x: Floats,
    residual: Floats,
) -> None:
    for v in range(np.uint64(start), np.uint64(stop)):
        x[v] += length * direction[v]
        residual[v] -= length * product[v]
