"""Time and memory on generated power-law graphs, each ten times the last, beside SciPy's product.

With `--full` the largest has the size of the paper's: 12.3 M nodes and 387 M edges. That takes
12 GB with `--goal match`, and about 16 without. Each size runs in a process of its own, so that its
peak memory is its own. A sweep's time is the median.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import psutil
from scipy.sparse import csr_array

import rpr_neo4j as rpr
from benchmarks.harness import print_table, timed

NODES, EDGES = 12_300_000, 387_000_000
_CHUNK = 2_000_000


def generate(nodes: int, edges: int) -> tuple[csr_array, np.ndarray]:
    """Power laws in both degrees, in random order; and visits that stray from the in-degree."""
    random = np.random.default_rng(0)
    spread = np.minimum(random.pareto(2, nodes) + 0.5, 1000).cumsum()
    indptr = np.append(0, spread * (edges / spread[-1])).round().astype(np.int32)
    shuffle, indices = random.permutation(nodes).astype(np.int32), np.empty(edges, np.int32)
    for first in range(0, edges, _CHUNK):
        part = indices[first : first + _CHUNK]
        part[:] = shuffle[(nodes * random.random(len(part)) ** 3).astype(np.int32)]
    visits = np.empty(nodes)
    visits[shuffle] = np.diff(np.cbrt(np.arange(nodes + 1))) * random.lognormal(0, 1, nodes)
    return csr_array((np.ones(edges), indices, indptr), shape=(nodes, nodes)), visits


def measure(goal: str, nodes: int, edges: int) -> list[object]:
    rpr.fit(*generate(1000, 10_000), goal=goal)
    idle = psutil.Process().memory_info().rss
    matrix, visits = generate(nodes, edges)
    product, _ = timed(lambda: matrix @ visits, 3)
    stamps: dict[int, float] = {}

    def stamp(phase: str, done: int, total: int | None) -> None:
        if phase == "fitting":
            stamps.setdefault(done, time.perf_counter())

    fit = rpr.fit(matrix, visits, goal=goal, progress=stamp)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    sweep = float(np.median(np.diff(list(stamps.values()))))
    # No weights go below a divergence of 0, so this understates the part of the possible drop.
    drop = 1 - fit.divergence / unfitted(matrix, visits / visits.sum())
    per_edge = [1e9 * sweep / edges, sweep / product, (peak - idle) / edges]
    return [edges, *per_edge, fit.iterations, fit.seconds, fit.seconds / product, f"{drop:.1%}"]


def unfitted(matrix: csr_array, share: np.ndarray) -> float:
    """The divergence of uniform weights. These graphs mix in a few steps."""
    pi, degree = share, np.maximum(np.diff(matrix.indptr), 1)
    for _ in range(5):
        pi = 0.99 * (matrix.T @ (pi / degree))
        pi += (1 - pi.sum()) / len(pi)
    return float((share * np.log(share / pi)).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="end at the size of the paper's graph")
    parser.add_argument("--goal", choices=["predict", "match"], default="predict")
    given = parser.parse_args()
    parts = (100, 10, 1) if given.full else (1000, 100, 10)
    header = ["Edges", "Sweep, ns an edge", "Sweep, products", "Bytes an edge", "Iterations"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as one:
        rows = one.map(
            partial(measure, given.goal), [NODES // k for k in parts], [EDGES // k for k in parts]
        )
        print_table([*header, "Seconds", "Products in all", "Divergence removed"], rows)


if __name__ == "__main__":
    main()
