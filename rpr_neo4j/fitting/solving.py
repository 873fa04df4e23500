"""Before and after a solver, wherever the edges are: pose the problem, and report on it."""

import time
import warnings
from collections.abc import Mapping

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import ConvergenceWarning, InputWarning, counted
from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.prior.prior_model import Prior
from rpr_neo4j.fitting.result import Fit, Solution
from rpr_neo4j.fitting.solver.outcome import Outcome
from rpr_neo4j.fitting.solver.passes import NONE, Passes
from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.walkers import Walkers
from rpr_neo4j.graph.csr import Floats, Outline
from rpr_neo4j.traffic.node_counts import NodeCounts


def warn_of_unused(evidence: Evidence, options: Options) -> None:
    """Only the learned prior takes in every kind of evidence."""
    counts = {"visits"} if "visits" in evidence.given else {"arrivals", "departures", "history"}
    unused = [name for name in evidence.given if name not in {*counts, "entries", "exits"}]
    unused += ["features"] * bool(options.features and not options.observed)
    if unused and options.prior != "learned":
        warnings.warn(
            f"prior={options.prior!r} makes no use of {', '.join(unused)}. Set prior='learned', "
            "or leave that out.",
            InputWarning,
            stacklevel=4,
        )


def pose(
    passes: Passes,
    threads: Threads,
    walkers: Walkers,
    floor: Floats,
    options: Options,
    progress: Progress,
) -> Problem:
    """The problem of these walkers on these edges."""
    stays = 1 - walkers.jump
    return Problem(
        passes,
        threads,
        share=walkers.share,
        free=stays * (1 - floor),
        fixed=stays * floor if floor.any() else NONE,
        jump=walkers.jump,
        landing=walkers.landing,
        pull=options.smoothing / (1 - options.teleport),
        max_iterations=options.max_iterations,
        progress=progress,
    )


def conclude(
    graph: Outline,
    options: Options,
    walkers: Walkers,
    counts: NodeCounts,
    prior: Prior,
    outcome: Outcome,
    p: Floats,
    began: float,
) -> Fit:
    """The Fit of an outcome whose weights are `p`. Warns if the solver stopped at its cap."""
    gap = max(outcome.objective - outcome.bound, 0.0)
    if not outcome.converged:
        warnings.warn(
            f"The fit stopped after {counted(outcome.iterations, 'iteration')} with a gap of "
            f"{gap:.2g}. This is the best chain so far. Raise max_iterations or tolerance.",
            ConvergenceWarning,
            stacklevel=4,
        )
    solution = Solution(
        graph,
        options,
        p=p,
        pi=outcome.pi,
        scores=outcome.scores,
        dual=outcome.vector,
        prior=prior.q if len(prior.q) else None,
        floor=prior.floor,
        counts=counts,
        unpulled=prior.unpulled,
        **walkers._asdict(),
    )
    return Fit(
        solution,
        divergence=max(divergence(walkers.share, outcome.pi), 0.0),
        objective=max(float(outcome.objective), 0.0),
        gap=float(gap),
        converged=bool(outcome.converged),
        iterations=outcome.iterations,
        seconds=time.perf_counter() - began,
        feature_weights=prior.weights,
        evidence=_parts(prior.moved),
    )


def _parts(moved: Mapping[str, float]) -> dict[str, float]:
    """Parts that sum to 1. Where nothing moved the estimate, all count alike."""
    total = sum(moved.values())
    return {name: far / total if total > 1e-12 else 1 / len(moved) for name, far in moved.items()}
