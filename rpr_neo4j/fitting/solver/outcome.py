"""What a solver returns: a chain, judged by its true stationary distribution."""

from dataclasses import dataclass

from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.solver.stationary import stationary
from rpr_neo4j.graph.csr import Floats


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
    tolerance: float | None = None,
    rough: bool = False,
) -> Outcome:
    """Follow these scores, and find their true π, starting from `pi`."""
    log_z = problem.follow(scores)
    pi = stationary(problem, pi, 1e-3 if rough else min(1e-9, (tolerance or 1) / 1000))
    objective = divergence(problem.share, pi) + problem.pull * problem.penalty(pi, scores, log_z)
    return Outcome(scores, pi, vector, objective, bound, problem.iterations)
