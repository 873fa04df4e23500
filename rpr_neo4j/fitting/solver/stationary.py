"""The stationary distribution of the current chain."""

from collections.abc import Callable

import numpy as np

from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats

_ROUND = 300


def stationary(problem: Problem, rough_pi: Floats, error: float, relayed: bool = True) -> Floats:
    """π to within `error` in the L1 norm, or as near as rounding allows.

    Rounds of BiCGSTAB do the work. On long chains and cycles a round can gain little or nothing;
    then plain steps follow, which always gain. `relayed` steps need fewer rounds, but how many
    depends on where the edges are held, and so does the error that is left.
    """
    enough = max(error * problem.jump.min(), 1e-15)
    pi: Floats = rough_pi / rough_pi.sum()
    residual = problem.step(pi) - pi
    while (size := _size(residual)) > enough:
        better = np.maximum(pi + _correction(problem, residual, enough / 2, relayed), 0)
        if better.any():
            better /= better.sum()
            if _size(after := problem.step(better) - better) < size:
                pi, residual = better, after
        if _size(residual) > max(size / 10, enough):
            pi, residual = _walk(problem, pi, residual, enough)
        if not _size(residual) < size:
            break
    pi = np.maximum(pi + residual, 0)
    return pi / float(pi.sum())


def _size(vector: Floats) -> float:
    return float(np.abs(vector).sum())


def _walk(problem: Problem, pi: Floats, residual: Floats, enough: float) -> tuple[Floats, Floats]:
    for _ in range(2 * _ROUND):
        pi = pi + residual
        residual = problem.step(pi) - pi
        if _size(residual) <= enough:
            break
    return pi, residual


def _correction(problem: Problem, wanted: Floats, enough: float, relayed: bool) -> Floats:
    """Towards the x with x − step(x) = wanted.

    If relaying y sends x and leaves y′, then x − step(x) = y − y′. So Gauss-Seidel's
    preconditioning costs no pass of its own.
    """
    if not relayed:
        return _bicgstab(problem, problem.step, wanted, enough)
    return problem.relay(_bicgstab(problem, lambda y: problem.relay(y)[1], wanted, enough))[0]


def _bicgstab(
    problem: Problem, step: Callable[[Floats], Floats], wanted: Floats, enough: float
) -> Floats:
    """Towards the x with x − step(x) = wanted. Returns the iterate with the least residual."""
    add = problem.add

    def times(vector: Floats) -> Floats:
        add(image := step(vector), -1.0, 1.0, vector)
        return image

    dot, residual, direction = problem.dot, wanted.copy(), wanted.copy()
    x, best = np.zeros((2, len(residual)))
    least, overlap = _size(residual), dot(residual, residual)
    for _ in range(_ROUND):
        image = times(direction)
        if overlap == 0 or (across := dot(wanted, image)) == 0:
            break
        alpha = overlap / across
        add(x, 1.0, alpha, direction)
        if add(residual, 1.0, -alpha, image) <= enough:
            return x
        turned = times(residual)
        omega = dot(turned, residual) / (dot(turned, turned) or 1.0)
        add(x, 1.0, omega, residual)
        if (size := add(residual, 1.0, -omega, turned)) < least:
            best[:], least = x, size
        if not enough < size < 1e6 or omega == 0:
            break
        overlap, previous = dot(wanted, residual), overlap
        add(direction, 1.0, -omega, image)
        add(direction, overlap / previous * alpha / omega, 1.0, residual)
    return best
