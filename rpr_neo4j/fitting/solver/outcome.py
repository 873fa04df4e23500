"""What a solver returns: a chain, judged by its true stationary distribution."""

from dataclasses import dataclass

from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.solver.stationary import stationary
from rpr_neo4j.graph.csr import Floats

EXACT = 1e-9
"""The most that a returned π is off, in the L1 norm."""
ROUGH = 1e-3
"""An error that is small enough for choosing between chains."""


@dataclass(frozen=True)
class Outcome:
    """The chain that the passes are left at, with its dual vector and a bound on the optimum."""

    scores: Floats
    pi: Floats
    vector: Floats
    objective: float
    bound: float
    iterations: int
    converged: bool = False


def judge(
    problem: Problem,
    scores: Floats,
    pi: Floats,
    vector: Floats,
    bound: float,
    error: float = EXACT,
) -> Outcome:
    """Follow these scores, and find their true π to within `error`, starting from `pi`."""
    log_z = problem.follow(scores)
    pi = stationary(problem, pi, error)
    objective = divergence(problem.share, pi) + problem.pull * problem.penalty(pi, scores, log_z)
    return Outcome(scores, pi, vector, objective, bound, problem.iterations)
