"""A fit in this process: check the evidence, build the prior, solve."""

import math
import time
from dataclasses import replace

from rpr_neo4j.common.compiling import job_of_size
from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.counted import node_counts_of
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.memory import check_memory
from rpr_neo4j.fitting.prior.feature_weights import learn
from rpr_neo4j.fitting.prior.learned.local import learned_model
from rpr_neo4j.fitting.prior.observations import Observations
from rpr_neo4j.fitting.prior.prior_model import Prior, PriorModel
from rpr_neo4j.fitting.result import Fit
from rpr_neo4j.fitting.solver import convex, paper
from rpr_neo4j.fitting.solver.outcome import Outcome
from rpr_neo4j.fitting.solver.passes import LocalPasses
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.fitting.solving import conclude, pose, warn_of_unused
from rpr_neo4j.fitting.walkers import walkers_of, within_reach
from rpr_neo4j.graph.csr import Floats, Graph


def fit_graph(
    graph: Graph,
    visits: str | None,
    options: Options,
    *,
    start: Start | None = None,
    progress: Progress = silent,
) -> Fit:
    """Fit, in this process, a graph with the column `visits` and those that the options name."""
    began = time.perf_counter()
    if not graph.n_nodes:
        raise InputError("The graph is empty. Give at least one edge.")
    check_memory(graph.n_nodes, graph.n_edges, options)
    given = evidence = read_evidence(graph, visits, options)
    warn_of_unused(evidence, options)
    seen = Observations(graph, options.observed) if options.observed else None
    size = math.inf if evidence.history else max(graph.n_nodes, graph.n_edges)
    with Threads(options.threads) as threads, job_of_size(size):
        if options.prior == "learned" and graph.n_edges:
            model, evidence = learned_model(graph, evidence, options, threads)
            walkers = walkers_of(graph, evidence, options)
        else:
            walkers = walkers_of(graph, evidence, options)
            model = PriorModel.of(graph, walkers.share, options, threads)
        walkers = within_reach(graph, model.base, walkers)

        def solve(prior: Prior, options: Options) -> tuple[Outcome, Floats]:
            passes = LocalPasses(graph, prior.q, threads)
            problem = pose(passes, threads, walkers, prior.floor, options, progress)
            if options.solver == "paper":
                outcome = paper.solve(problem, graph, passes.chain, prior.q, options)
            else:
                guess = start.guess(graph.ids, problem) if start else None
                outcome = convex.solve(problem, options.tolerance, guess)
            return outcome, passes.finish(prior.floor)

        def trial(prior: Prior) -> tuple[Floats, Floats]:
            outcome, p = solve(prior, replace(options, tolerance=None))
            return p, outcome.pi

        prior = learn(graph, model, seen, trial) if seen else model.prior()
        del model
        outcome, p = solve(prior, options)
    counts = node_counts_of(given, walkers.visits, options)
    return conclude(graph, options, walkers, counts, prior, outcome, p, began)
