"""`rpr.fit`: a graph from a Python program, fitted here or on a cluster."""

import os
import time
from dataclasses import replace
from typing import Any, Unpack

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.in_memory import fit_graph
from rpr_neo4j.fitting.node_inputs import split_inputs
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.keywords import FitOptions


def fit(
    edges: Any,
    visits: Any = None,
    *,
    start: Fit | None = None,
    progress: Progress | bool | None = None,
    out: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Learn transition probabilities whose PageRank meets the visits.

    Minimises KL(share‖π) + smoothing × Σ_u π_u KL(p_u‖q_u), where `share` is the visits summing to
    1, π is the PageRank of the weights p, and q is the prior.

    Args:
        edges: A DataFrame with `source` and `target`, a square SciPy sparse matrix (its values are
            the column `weight`), or a networkx graph (an undirected edge goes both ways).
        visits: A Series or dict by id, on any scale. For a matrix also an array, and for networkx
            also the name of a node attribute. Optional beside arrivals and departures or a history.
        entries, exits: The walkers who start and who end at each node, in the same forms.
        arrivals, departures: The walkers who come and who go on by an edge, in the same forms.
        position: A DataFrame by id with `lat` and `lon`, or with `x` and `y`.
        embedding: A DataFrame by id with a column a dimension, or a Series of lists.
        history: A DataFrame with `id`, `time`, and `visits` or both `arrivals` and `departures`.
        start: An earlier fit to start from. Nodes and edges may have come and gone since.
        progress: True or False for a progress bar, which by default shows in a terminal; or a
            function of the phase, the steps done and their total.
        out: With `scheduler`, the folder where the workers write the weights as Parquet.
        checkpoint: With `scheduler`, the file from which an interrupted fit resumes.
        **options: The others that docs/python.md lists. With `tolerance`, the fit runs until its
            objective is proven to lie within that much of the optimum.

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
    nodes, named = split_inputs(visits, options)
    checked, column = Options.parse(named), None if visits is None else "visits"
    checked.need_counts(column)
    earlier = Start.of(solution_of(start)) if start else None
    with reporting(progress) as report:
        if checked.scheduler:
            from rpr_neo4j.distributed.from_frames import fit as spread

            paths = {"out": out, "checkpoint": checkpoint}
            return spread(edges, nodes, checked, start=earlier, progress=report, **paths)
        if out or checkpoint:
            raise InputError("out and checkpoint belong to a fit with a scheduler. Leave them out.")
        graph = as_graph(edges, nodes, checked.edge_columns)
        result = fit_graph(graph, column, checked, start=earlier, progress=report)
    return replace(result, seconds=time.perf_counter() - began)
