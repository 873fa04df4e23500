"""`rpr.fit`: check the input, build the prior, solve."""

import os
import time
from dataclasses import replace
from importlib import import_module
from typing import Any

from rpr_neo4j.common.progress import Progress, reporting, silent
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.memory import check_memory
from rpr_neo4j.fitting.prior.feature_weights import learn
from rpr_neo4j.fitting.prior.observations import Observations
from rpr_neo4j.fitting.prior.prior_model import Prior, PriorModel
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.solver import convex, paper
from rpr_neo4j.fitting.solver.outcome import Outcome
from rpr_neo4j.fitting.solver.passes import LocalPasses
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.fitting.solving import conclude, pose
from rpr_neo4j.fitting.walkers import read_walkers, within_reach
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.graph.csr import Floats, Graph


def fit(
    edges: Any,
    visits: Any,
    *,
    entries: Any = None,
    exits: Any = None,
    start: Fit | None = None,
    progress: Progress | bool | None = None,
    out: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Fit:
    """Learn transition probabilities whose PageRank meets the visits.

    Minimises KL(share‖π) + smoothing × Σ_u π_u KL(p_u‖q_u), where `share` is the visits summing to
    1, π is the PageRank of the weights p, and q is the prior.

    Args:
        edges: A DataFrame with `source` and `target`, a square SciPy sparse matrix (its values are
            the column `weight`), or a networkx graph (an undirected edge goes both ways).
        visits: A Series or dict by id, on any scale. For a matrix also an array, and for networkx
            also the name of a node attribute.
        entries: How many walkers start at each node, in the same forms. By default all alike.
        exits: How many of each node's visits end there. Never less than `teleport` of them do.
        start: An earlier fit to start from. Nodes and edges may have come and gone since.
        progress: True or False for a progress bar, which by default shows in a terminal; or a
            function of the phase, the steps done and their total.
        out: With `scheduler`, the folder where the workers write the weights as Parquet.
        checkpoint: With `scheduler`, the file from which an interrupted fit resumes.
        **options: `goal`, `smoothing`, `floor`, `prior`, `features`, `observed`, `teleport`,
            `missing`, `tolerance`, `max_iterations`, `threads`, `solver`, `scheduler` and the
            paper's solver's own, as docs/python.md lists them. With `tolerance`, the fit runs until
            its objective is proven to lie within that much of the optimum.

    Raises:
        InputError: The data or an option is wrong, or the fit would not fit in memory.

    Warns:
        ConvergenceWarning: The solver reached `max_iterations`. The best chain so far is returned.

    Example:
        >>> import pandas as pd
        >>> edges = pd.DataFrame({"source": list("aabc"), "target": list("bcaa")})
        >>> result = fit(edges, {"a": 50, "b": 40, "c": 10}, goal="match")
        >>> result.edges["p_uv"].round(1).tolist()
        [0.8, 0.2, 1.0, 1.0]
    """
    began = time.perf_counter()
    if not isinstance(start, Fit | None):
        raise InputError(f"start is a {type(start).__name__}. Give an earlier result of rpr.fit.")
    given = {"entries": entries, "exits": exits}
    given = {name: values for name, values in given.items() if values is not None}
    checked = Options.parse(options | {name: name for name in given})
    nodes = {"visits": visits} | given
    earlier = Start.of(solution_of(start)) if start else None
    with reporting(progress) as report:
        if checked.scheduler:
            spread = import_module("rpr_neo4j.distributed.from_frames").fit
            paths = {"out": out, "checkpoint": checkpoint}
            result: Fit = spread(edges, nodes, checked, start=earlier, progress=report, **paths)
            return result
        if out or checkpoint:
            raise InputError("out and checkpoint belong to a fit with a scheduler. Leave them out.")
        graph = as_graph(edges, nodes, checked.edge_columns)
        result = fit_graph(graph, "visits", checked, start=earlier, progress=report)
    return replace(result, seconds=time.perf_counter() - began)


def fit_graph(
    graph: Graph,
    visits: str,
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
    walkers = read_walkers(graph, visits, options)
    seen = Observations(graph, options.observed) if options.observed else None
    with Threads(options.threads) as threads:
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
    return conclude(graph, options, walkers, prior, outcome, p, began)
