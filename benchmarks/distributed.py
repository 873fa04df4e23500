"""The fit on Dask beside the fit in one process, with real worker processes on loopback.

    python -m benchmarks.distributed [objective] [sweep] [memory]

objective: the two objectives on the real sets, with the default goal and a gap of 1e-7.
    cnr2000 takes many minutes: add `--sets cnr2000`, perhaps with `--max-iterations`.
sweep: one sweep on two one-thread workers, and on two threads in this process.
memory: edges that are several times a worker's memory limit, and the coordinator's peak.
"""

import argparse
import logging
import multiprocessing
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
from distributed import LocalCluster

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table, read_set
from rpr_neo4j.common.progress import silent
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.distributed.cluster import connect
from rpr_neo4j.distributed.layout import take_census
from rpr_neo4j.distributed.sources import read_source
from rpr_neo4j.distributed.spread import SpreadGraph
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.solver.dual import Anchor, Hessian, dual_at
from rpr_neo4j.fitting.solver.passes import NONE, LocalPasses, Passes
from rpr_neo4j.fitting.solving import pose
from rpr_neo4j.fitting.walkers import Walkers, walkers_of
from rpr_neo4j.graph.csr import Graph

SETS = ("us_airports", "citibike", "wikispeedia", "kosarak", "movietweetings")
EDGES_A_PART = 1_000_000


@contextmanager
def local_cluster(workers: int, memory: float = 0) -> Iterator[Any]:
    """One-thread worker processes with a memory limit in bytes, all listening on loopback."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=int(memory),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=scratch,
            silence_logs=logging.ERROR,
        ) as cluster,
    ):
        yield cluster


def generated_part(part: int, nodes: int) -> pd.DataFrame:
    """Edges in no order, from any node, with a long tail of popular targets."""
    random = np.random.default_rng(part)
    targets = (nodes * random.random(EDGES_A_PART) ** 2).astype(np.int64)
    return pd.DataFrame({"source": random.integers(nodes, size=EDGES_A_PART), "target": targets})


def generated(nodes: int, edges: int) -> tuple[Any, pd.Series]:
    """A Dask DataFrame that the workers generate, and visits near the expected in-degrees."""
    meta = pd.DataFrame({"source": [], "target": []}, dtype=np.int64)
    frame = dd.from_map(generated_part, range(edges // EDGES_A_PART), nodes=nodes, meta=meta)
    popularity = np.diff(np.sqrt(np.arange(nodes + 1)))
    return frame, pd.Series(popularity * np.random.default_rng(0).lognormal(0, 0.5, nodes))


def compare_objectives(names: list[str], **stop: Any) -> Iterator[list[Any]]:
    with local_cluster(2) as cluster, tempfile.TemporaryDirectory() as folder:
        for name in present(*names):
            edges, nodes = read_set(name)
            visits = edges["target"].value_counts() if nodes is None else nodes["visits"]
            edges.to_parquet(path := Path(folder, name), row_group_size=100_000)
            given = {"missing": "zero", "progress": False, **stop}
            alone = rpr.fit(edges, visits, **given)
            on = {"scheduler": cluster.scheduler_address, "out": Path(folder, "out")}
            spread = rpr.fit(path, visits, **given, **on)
            apart = abs(spread.objective - alone.objective)
            yield [
                name,
                f"{alone.objective:.9f}",
                apart,
                spread.iterations,
                alone.seconds,
                spread.seconds,
            ]


def time_sweeps(nodes: int, edges: int, rounds: int = 60) -> list[Any]:
    """A sweep is one product with the Hessian. The two take turns, under the same load."""
    frame, visits = generated(nodes, edges)
    options = Options.parse({"prior": "uniform"})
    with local_cluster(2) as running, connect(running.scheduler_address, silent) as cluster:
        source = read_source(cluster, frame, {"visits": visits}, [])
        spread = SpreadGraph(cluster, source, take_census(cluster, source), "visits", options, None)
        parts = [generated_part(i, nodes).to_numpy(np.int32) for i in range(frame.npartitions)]
        graph = Graph.from_codes(visits.index, *np.concatenate(parts).T)
        walkers = walkers_of(
            spread.outline, read_evidence(spread.outline, "visits", options), options
        )
        with spread.passes() as passes, Threads(2) as threads:
            local = LocalPasses(graph, NONE, threads)
            hessians = [_hessian(each, threads, walkers, options) for each in (local, passes)]
            x, products = np.random.default_rng(0).random(nodes + 1), np.empty((2, nodes + 1))
            seconds, before = np.empty((rounds, 2)), passes.bytes_moved
            for i, j in np.ndindex(seconds.shape):
                began = time.perf_counter()
                hessians[j].times(x, products[j])
                seconds[i, j] = time.perf_counter() - began
            moved = (passes.bytes_moved - before) / rounds
    np.testing.assert_allclose(*products, atol=1e-9 * abs(products[0]).max())
    here, there = map(statistics.median, seconds[1:].T)
    return [nodes, edges, 1e3 * here, 1e3 * there, there / here, moved / 1e6]


def _hessian(passes: Passes, threads: Threads, walkers: Walkers, options: Options) -> Hessian:
    n = len(walkers.share)
    problem = pose(passes, threads, walkers, np.full(n, options.floor), options, silent)
    anchor = Anchor(np.zeros(n), np.zeros(n), walkers.share, 1.0, 1.0)
    return Hessian(problem, dual_at(problem, anchor, np.append(np.zeros(n), 1.0)), 0.0)


def measure_memory(flags: argparse.Namespace) -> Iterator[list[Any]]:
    limit, fresh = flags.limit * 1e6, multiprocessing.get_context("spawn")
    with local_cluster(flags.workers, limit) as cluster, tempfile.TemporaryDirectory() as folder:
        for edges in (EDGES_A_PART * flags.workers, flags.memory_edges * EDGES_A_PART):
            pids = [nanny.pid for nanny in cluster.workers.values()]
            with ProcessPoolExecutor(1, fresh) as pool, _peaks(pids) as peaks:
                given = (cluster.scheduler_address, flags.memory_nodes, edges, flags.prior, folder)
                if edges < flags.memory_edges * EDGES_A_PART:
                    pool.submit(_coordinate, *given[:2], EDGES_A_PART, *given[3:]).result()
                peak, sweeps, seconds = pool.submit(_coordinate, *given).result()
            died = sum(nanny.pid not in pids for nanny in cluster.workers.values())
            yield [edges, 16 * edges / limit, max(peaks) / 1e6, died, peak / 1e6, sweeps, seconds]


def _coordinate(
    scheduler: str, nodes: int, edges: int, prior: str, folder: str
) -> tuple[float, int, float]:
    frame, visits = generated(nodes, edges)
    with _peaks([psutil.Process().pid]) as peaks:
        on = {"scheduler": scheduler, "out": Path(folder, "out"), "progress": True}
        fit = rpr.fit(frame, visits, prior=prior, **on)
    assert fit.converged
    return peaks[0], fit.iterations, fit.seconds


@contextmanager
def _peaks(pids: list[int]) -> Iterator[list[int]]:
    """The most resident memory that each process is seen to have."""
    peaks, done = [0] * len(pids), threading.Event()

    def watch() -> None:
        processes = [psutil.Process(pid) for pid in pids]
        while not done.wait(0.05):
            for i, process in enumerate(processes):
                try:
                    peaks[i] = max(peaks[i], process.memory_info().rss)
                except psutil.NoSuchProcess:
                    continue

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peaks
    finally:
        done.set()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("tables", nargs="*", default=["objective", "sweep", "memory"])
    parser.add_argument("--sets", nargs="+", default=SETS)
    parser.add_argument("--tolerance", type=float, default=1e-7, help="0 for the default stop")
    parser.add_argument("--max-iterations", type=int)
    parser.add_argument("--sweep-nodes", type=int, default=1_000_000)
    parser.add_argument("--sweep-edges", type=int, default=50, help="in millions")
    parser.add_argument("--memory-nodes", type=int, default=200_000)
    parser.add_argument("--memory-edges", type=int, default=190, help="in millions")
    parser.add_argument("--workers", type=int, default=7)
    parser.add_argument("--limit", type=int, default=1000, help="a worker's memory, in MB")
    parser.add_argument("--prior", default="uniform", choices=("uniform", "structure"))
    flags = parser.parse_args()
    if "objective" in flags.tables:
        header = ["set", "objective", "difference", "sweeps", "one process, s", "two workers, s"]
        stop = {"tolerance": flags.tolerance or None, "max_iterations": flags.max_iterations}
        print_table(header, compare_objectives(flags.sets, **stop))
    if "sweep" in flags.tables:
        header = ["nodes", "edges", "two threads, ms", "two workers, ms", "ratio", "MB moved"]
        print_table(header, [time_sweeps(flags.sweep_nodes, flags.sweep_edges * EDGES_A_PART)])
    if "memory" in flags.tables:
        header = ["edges", f"× a worker's {flags.limit} MB, at 16 bytes", "worker's peak, MB"]
        header += ["workers killed", "coordinator's peak, MB", "sweeps", "seconds"]
        print_table(header, measure_memory(flags))


if __name__ == "__main__":
    main()
