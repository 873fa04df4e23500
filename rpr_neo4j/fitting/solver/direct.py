"""The default stop under a firm pull: Newton's method on one dual, watching the true objective.

A firm pull towards the prior makes the dual smooth in the chain without any proximal term. A weak
one on π remains, and costs little if its anchor is near the answer. The true objective settles
long before the flows balance, so the climb is cut short there.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from rpr_neo4j.fitting.solver.certificate import MOST_LIFTS, lower_bound
from rpr_neo4j.fitting.solver.dual import Anchor, dual_at
from rpr_neo4j.fitting.solver.newton import Newton
from rpr_neo4j.fitting.solver.outcome import ROUGH, Outcome, judge
from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.solver.start import Guess
from rpr_neo4j.fitting.solver.stationary import stationary

FIRM_PULL = 0.25
"""Below this pull the dual is too rough to be climbed without proximal steps."""

# As parts of the objective:
_PROVEN = 0.05
"""A gap this small ends the climb."""
_PLAUSIBLE, _SETTLED = 0.25, 0.03
"""So does a gap this small, if the objective moved by less than that between two checks."""
_NO_GAIN = 0.01
"""An earlier fit's scores are kept unless others are this much better, so that few weights move."""

_PI_PULL = 0.05
_STEP_WORK = 5
"""What a Newton step costs besides its sweeps, in sweeps."""


def solve_directly(
    problem: Problem, guess: Guess | None, checkpoint: Callable[[Guess], None] | None
) -> Outcome:
    """The best chain that was seen. It has not converged if the dual peaked with a gap left."""
    anchor = _anchor(problem)
    # What is added to the dual to give a value comparable with the objective.
    offset = divergence(problem.share, anchor.pi) - _PI_PULL * anchor.pi.sum() / 2
    newton, earlier = _begin(problem, anchor, guess)
    best, bound, before, due = earlier, 0.0, earlier.objective if earlier else np.inf, 0.0
    for steps in count(1):
        if steps % 4 == 1:
            newton.regroup()
        gain, point = newton.step(), newton.point
        if checkpoint:
            checkpoint(Guess.at(point))
        level, work = point.value + offset, problem.iterations + _STEP_WORK * steps
        ended = gain < 1e-3 * level + 1e-9 or problem.at_cap
        if not (ended or (work >= due and gain < level / 4)):
            continue
        due = 1.4 * work  # A check costs many sweeps, so they grow rarer.
        latest = judge(problem, point.scores, point.pi, point.vector, 0.0, level / 10)
        if not best or latest.objective < best.objective * (1 - _NO_GAIN * (best is earlier)):
            best = latest
        settled = abs(before - latest.objective) < _SETTLED * best.objective
        settled &= level < 1.1 * best.objective  # Above that, it is the anchor that holds it still.
        before = latest.objective
        enough = best.objective * (1 - (_PLAUSIBLE if settled else _PROVEN)) - 1e-7
        if bound < enough and (level > 0.9 * enough or ended):
            lifts = MOST_LIFTS if ended else 4
            bound = max(bound, lower_bound(problem, point.vector, point.pi, enough, lifts))
        if bound >= enough or ended:
            break
    assert best is not None
    if problem.at_cap:
        prior = judge(problem, anchor.scores, anchor.pi, best.vector, bound, ROUGH)
        best = min(best, prior, key=lambda outcome: outcome.objective)
    best = judge(problem, best.scores, best.pi, newton.point.vector, bound)
    return replace(best, converged=bound >= enough)


def _anchor(problem: Problem) -> Anchor:
    """No pull on the chain but the prior's, and a π between the prior's own and the share."""
    zeros = np.zeros(len(problem.share))
    problem.follow(zeros)
    pi = stationary(problem, problem.share, 0.1, relayed=False)
    near = np.sqrt(pi * (pi + problem.share) / 2) + 1e-9 / len(pi)
    return Anchor(zeros, zeros, near, 0.0, _PI_PULL)


def _begin(problem: Problem, anchor: Anchor, guess: Guess | None) -> tuple[Newton, Outcome | None]:
    """Start from a guess, unless the dual is higher at the prior. Also judges the guess's chain."""
    cold = dual_at(problem, anchor, np.append(anchor.scores, 1.0))
    if guess and (warm := dual_at(problem, anchor, guess.vector)).value > cold.value:
        earlier = judge(problem, guess.scores, guess.pi, guess.vector, 0.0, ROUGH)
        return Newton(problem, warm, damping=0.05), earlier
    return Newton(problem, cold, damping=0.05), None
