"""The solver beside the paper's method and SciPy's sparse product.

`RPR_PAPER_COMMAND` may name a program that runs the paper's own code. It is given a text file with
the numbers of nodes and edges, a line of shares and a line for each edge, and prints its seconds
and its fit. Without it, `solver="paper"` stands in, timed to the fit at which that code stops.
"""

import os
import shlex
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table, read_set, timed
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.graph.csr import Graph

PAPER_STOPS_AT = {
    "wikispeedia": 0.414,
    "citibike": 0.0607,
    "us_airports": 0.0427,
    "kosarak": 1.417,
    "cnr2000": 1.793,
}
Row = list[object]


def read(name: str) -> tuple[pd.DataFrame, pd.Series]:
    """The edges and the visits; in-degrees where the set has none."""
    edges, nodes = read_set(name)
    return edges, edges["target"].value_counts(sort=False) if nodes is None else nodes["visits"]


def graph_of(name: str) -> Graph:
    edges, visits = read(name)
    return as_graph(edges, {"visits": visits})


def seconds_to_reach(divergence: float, fit: Callable[..., rpr.Fit], repeats: int) -> float:
    """The time of the fit with the fewest iterations, of those tried, that gets this low."""
    for cap in (round(1.3**power) for power in count(1)):
        if (tried := fit(max_iterations=cap)).divergence <= divergence:
            return timed(partial(fit, max_iterations=cap), repeats, 0)[0]
        if tried.converged:
            break
    return np.inf


def beside_paper(name: str) -> Row:
    graph = graph_of(name)
    fit = partial(rpr.fit, graph, "visits")
    repeats = 1 if graph.n_edges > 10**6 else 7
    if command := os.environ.get("RPR_PAPER_COMMAND"):
        theirs, divergence = run_outside(command, graph)
    else:
        divergence = PAPER_STOPS_AT[name]
        theirs = seconds_to_reach(divergence, partial(fit, solver="paper"), 1)
    ours = seconds_to_reach(divergence, partial(fit, goal="match"), repeats)
    peer = "the paper's code" if command else 'solver="paper"'
    return [name, f"{divergence:.4g}", 1000 * ours, peer, theirs / ours]


def run_outside(command: str, graph: Graph) -> tuple[float, float]:
    visits = graph.node_data["visits"]
    with tempfile.NamedTemporaryFile("w") as file:
        print(graph.n_nodes, graph.n_edges, file=file)
        print(*(visits / visits.sum()).tolist(), file=file)
        np.savetxt(file, np.column_stack([graph.sources(), graph.indices]), fmt="%d")
        file.flush()
        printed = subprocess.check_output([*shlex.split(command), file.name], text=True)
    seconds, divergence = map(float, printed.split()[-2:])
    return seconds, divergence


def refits(name: str) -> Iterator[Row]:
    """After 1% of the edges were replaced and all visits moved by about 1%."""
    edges, visits = read(name)
    random = np.random.default_rng(0)
    moved = random.random(len(edges)) < 0.01
    changed = edges.assign(target=edges["target"].mask(moved, random.permutation(edges["target"])))
    graph = as_graph(changed, {"visits": visits * random.lognormal(0, 0.01, len(visits))})
    for label, options in {"default": {}, "tolerance=1e-7": {"tolerance": 1e-7}}.items():
        earlier = rpr.fit(edges, visits, **options)
        (cold, first), (warm, second) = (
            timed(partial(rpr.fit, graph, "visits", start=start, **options), 3, 0)
            for start in (None, earlier)
        )
        yield [name, label, first.iterations, second.iterations, warm / cold]


def hard_graph(name: str) -> Row:
    graph = graph_of(name)
    matrix, vector = graph.to_scipy(), np.ones(graph.n_nodes)
    matrix.indptr, matrix.indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    product, _ = timed(lambda: matrix @ vector, 50)
    stamps: dict[int, float] = {}

    def stamp(phase: str, done: int, total: int | None) -> None:
        stamps.setdefault(done, time.perf_counter())

    plain = {"prior": "uniform", "floor": 0, "smoothing": 0.03}
    fit = rpr.fit(graph, "visits", tolerance=0.01, progress=stamp, **plain)
    sweep = float(np.median(np.diff(list(stamps.values()))))
    return [name, sweep / product, fit.iterations, fit.gap, fit.seconds, fit.seconds / product]


def main() -> None:
    warnings.simplefilter("ignore", rpr.ConvergenceWarning)
    names = present(*PAPER_STOPS_AT)
    print_table(["Set", "Fit", "ms", "Beside", "Times faster"], map(beside_paper, names))
    print_table(
        ["Set", "Stop", "Cold iterations", "Warm iterations", "Warm ÷ cold time"],
        (row for name in names if name != "cnr2000" for row in refits(name)),
    )
    print_table(
        ["Set", "Products a sweep", "Iterations", "Gap", "Seconds", "Products in all"],
        (hard_graph(name) for name in names if name == "cnr2000"),
    )


if __name__ == "__main__":
    main()
