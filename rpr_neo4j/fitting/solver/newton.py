"""One damped Newton step on the dual, by conjugate gradients and a line search."""

import numpy as np

from rpr_neo4j.common.threads import kernel
from rpr_neo4j.fitting.solver.dual import Hessian, Point
from rpr_neo4j.fitting.solver.passes import ALONE
from rpr_neo4j.fitting.solver.preconditioner import Preconditioner, find_basins
from rpr_neo4j.graph.csr import Floats

_MOST_PRODUCTS = 3000
"""Past this many, rounding has spoilt the conjugate directions, and a fresh start gains more."""

_EASY = 4
"""After a step of at most this many products, rescaling the preconditioner beats building one."""


class Newton:
    """Moves `point`, which must be the one made last, by Newton steps.

    It damps less after a full step and more after a shortened one.
    """

    def __init__(self, point: Point, damping: float) -> None:
        self.point, self._damping, self._basins = point, damping, ALONE
        self._kept: Preconditioner | None = None

    def regroup(self) -> None:
        """Find the basins of the current chain, for the steps that follow."""
        self._basins, self._kept = find_basins(self.point.problem), None

    def step(self) -> float:
        """Climb, and return the gain that the quadratic model saw."""
        direction, slope = self._direction(self.point)
        self.point, length = _line_search(self.point, direction, slope)
        if length == 1:
            self._damping = max(self._damping / 3, 1e-10)
        else:
            self._damping = min(self._damping * max(3, 1 / length), 3.0)
        return slope / 2

    def _direction(self, point: Point) -> tuple[Floats, float]:
        problem, hessian = point.problem, Hessian(point, self._damping)
        if guess := self._kept:
            guess.rescale(hessian)
        else:
            guess = Preconditioner(problem, hessian, self._basins)
        before = problem.iterations
        found = _conjugate_gradients(point, hessian, guess)
        self._kept = guess if problem.iterations - before <= _EASY else None
        return found


def _line_search(point: Point, direction: Floats, slope: float) -> tuple[Point, float]:
    """The first point along the direction where the dual has risen enough, and its distance."""
    problem, length = point.problem, 1.0
    rounding = 1e-14 * (1 + problem.dot(point.pi, np.abs(point.vector)))
    while True:
        trial = Point(problem, point.anchor, point.vector + length * direction)
        rise = trial.value - point.value
        if rise >= 0.01 * length * slope - rounding or length < 1e-12:
            return trial, length
        del trial  # Frees its memory before the next is made.
        top_of_parabola = 0.5 * length * slope / (length * slope - rise)
        length *= min(top_of_parabola, 0.5) if top_of_parabola > 0.2 else 0.2


def _conjugate_gradients(
    point: Point, hessian: Hessian, guess: Preconditioner
) -> tuple[Floats, float]:
    """An inexact Newton direction, and the slope of the dual along it.

    Stops when the residual has fallen to a fifth and the slope has all but stopped growing.
    """
    problem = point.problem
    ranges = [*problem.ranges[:-1], len(point.vector)]
    left = point.gradient.copy()
    x, product, direction = np.zeros((3, len(left)))
    size = first = guess.measure(left)
    slope, keep = 0.0, 0.0
    for count in range(1, _MOST_PRODUCTS + 1):
        guess.turn(direction, keep, left)
        curvature = hessian.times(direction, product)
        if not (curvature > 0 and size > 0):
            break
        length, previous = size / curvature, size
        problem.threads.run(_advance, ranges, length, direction, product, x, left)
        size = guess.measure(left)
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
    left: Floats,
) -> None:
    for v in range(np.uint64(start), np.uint64(stop)):
        x[v] += length * direction[v]
        left[v] -= length * product[v]
