"""The convex solver: proximal steps on the flows, each solved by Newton's method on its dual.

A step minimises the objective plus ρ times the distance from an anchor, which makes its dual
smooth. The answer becomes the next anchor, and ρ shrinks while the steps come easily.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rpr_neo4j.fitting.solver.certificate import lower_bound
from rpr_neo4j.fitting.solver.direct import FIRM_PULL, solve_directly
from rpr_neo4j.fitting.solver.dual import NO_TRAFFIC, Anchor, Point, distance_moved, dual_at
from rpr_neo4j.fitting.solver.newton import Newton
from rpr_neo4j.fitting.solver.outcome import EXACT, ROUGH, Outcome, judge
from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.solver.start import Guess

SETTLED = 0.03
"""Without a tolerance, the objective has settled when a step moves less than this part of it."""

_INEXACT = 0.1
"""What a proximal step may leave undone, as a part of what it does."""


def solve(
    problem: Problem,
    tolerance: float | None,
    guess: Guess | None = None,
    checkpoint: Callable[[Guess], None] | None = None,
) -> Outcome:
    """Reach a gap of `tolerance`, or without one a settled objective, or else the cap.

    `checkpoint` is given a guess to resume from after each proximal step.
    """
    if not problem.free.any():
        return _only_chain(problem)
    if not tolerance and problem.pull >= FIRM_PULL:
        outcome = solve_directly(problem, guess, checkpoint)
        if outcome.converged or problem.at_cap:
            return outcome
        guess = Guess.at(outcome)
    warm = _warm(problem, guess) if guess else None
    newton = warm or _cold(problem)
    first, least_moved, bound = newton.point.anchor, np.inf, 0.0
    # An earlier fit may have shut edges so firmly that a step towards opening them moves nothing.
    needs_proof = bool(tolerance or warm)
    while True:
        moved, steps = _proximal_step(problem, newton, least_moved)
        point = newton.point
        least_moved, estimate = min(least_moved, moved), _estimate(problem, point)
        allowed = tolerance or SETTLED * max(estimate, 0) + 1e-7
        if problem.at_cap or moved < (3 * allowed if needs_proof else allowed):
            bound = max(bound, lower_bound(problem, point.vector, point.pi, estimate - allowed / 2))
            if problem.at_cap:
                return _best_so_far(problem, point, first, bound, tolerance)
            aim = bound if needs_proof else estimate
            if estimate - aim <= allowed:
                outcome = judge(
                    problem, point.scores, point.pi, point.vector, bound, _error(tolerance)
                )
                if outcome.objective - aim <= allowed:
                    return replace(outcome, converged=True)
        anchor = _next_anchor(problem, point, steps)
        if checkpoint:
            checkpoint(Guess(anchor.scores, anchor.pi, point.vector))
        newton.point = dual_at(problem, anchor, point.vector)
        del point  # It holds six numbers a node.


def _error(tolerance: float | None) -> float:
    return min(EXACT, (tolerance or 1) / 1000)


def _only_chain(problem: Problem) -> Outcome:
    """Where every step follows the prior, there is nothing to choose, and so no gap."""
    zeros = np.zeros(len(problem.share))
    outcome = judge(problem, zeros, problem.share, np.append(zeros, 1.0), 0.0)
    return replace(outcome, bound=outcome.objective, converged=True)


def _cold(problem: Problem) -> Newton:
    """Start from the prior, with π halfway between the share and even."""
    zeros = np.zeros(len(problem.share))
    anchor = Anchor(zeros, zeros, (problem.share + 1 / len(zeros)) / 2, chain_pull=0.5, pi_pull=0.2)
    return Newton(problem, dual_at(problem, anchor, np.append(zeros, 1.0)), damping=1.0)


def _warm(problem: Problem, guess: Guess) -> Newton | None:
    """Start from a guess, unless its flows are out of balance by more than all the traffic."""
    log_z = problem.follow(guess.scores)
    anchor = Anchor(guess.scores, log_z, guess.pi, chain_pull=0.1, pi_pull=0.04)
    point = dual_at(problem, anchor, guess.vector)
    return Newton(problem, point, damping=0.01) if np.abs(point.gradient).sum() < 1 else None


def _proximal_step(problem: Problem, newton: Newton, least_moved: float) -> tuple[float, int]:
    """Newton steps until the gain and the imbalance that are left are small beside the move.

    Returns the distance moved, and the number of steps. A poor point lies
    far from the anchor too, so a move counts for no more than any before it.
    """
    newton.regroup()
    steps = 0
    while True:
        gain, point = newton.step(), newton.point
        steps += 1
        if problem.at_cap:
            return np.inf, steps
        if gain < _INEXACT * least_moved + 1e-14:
            moved = distance_moved(problem, point)
            scale = max(min(moved, least_moved), 0)
            flow_moved = np.sqrt(min(2 * scale / point.anchor.chain_pull, 1))  # Pinsker's bound.
            balanced = np.abs(point.gradient).sum() < _INEXACT * flow_moved + 1e-11
            if balanced and gain < _INEXACT * scale + 1e-14:
                return moved, steps


def _estimate(problem: Problem, point: Point) -> float:
    """The objective, corrected to first order for the imbalance of the flows."""
    problem.return_to(point.scores)
    penalty = problem.pull * problem.penalty(point.pi, point.scores, point.log_z)
    correction = float((point.vector * point.gradient).sum())
    return divergence(problem.share, point.pi) + penalty + correction


def _next_anchor(problem: Problem, point: Point, steps: int) -> Anchor:
    """Anchor at the point: more loosely if it took few Newton steps, more firmly if very many.

    ρ′ stops at a tenth of the pull, below which it only worsens the conditioning.
    """
    anchor = point.anchor
    factor = 1 / 3 if steps <= 3 else 3**-0.5 if steps <= 8 else 1 if steps <= 25 else 3
    chain_pull = max(anchor.chain_pull * factor, 1e-9)
    pi_pull = max(anchor.pi_pull * factor, min(anchor.pi_pull, problem.pull / 10))
    pi = np.maximum(point.pi, NO_TRAFFIC / 10 / len(point.pi))
    return Anchor(point.scores, point.log_z, pi, chain_pull, pi_pull)


def _best_so_far(
    problem: Problem, point: Point, first: Anchor, bound: float, tolerance: float | None
) -> Outcome:
    """The best of the start, the last anchor and the unfinished step, by their true objectives."""
    anchors = [first] if point.anchor is first else [first, point.anchor]
    chains = [(anchor.scores, anchor.pi) for anchor in anchors] + [(point.scores, point.pi)]
    rough = (judge(problem, *chain, point.vector, bound, ROUGH) for chain in chains)
    best = min(rough, key=lambda outcome: outcome.objective)
    best = judge(problem, best.scores, best.pi, point.vector, bound, _error(tolerance))
    return replace(best, converged=best.objective - bound <= (tolerance or 0))
