"""Time and memory of a write-back on a generated graph, and on one of ten times its size.

    python -m benchmarks.writeback [EDGES ...]

Each way of writing runs in a process of its own. The client's memory is the peak of the whole first
fit, above that of a process that has fitted a small graph. Neo4j's is the most that its open
transactions were seen to hold. The refit follows a change by a tenth in 1% of the counts.
"""

import multiprocessing
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

import neo4j
import numpy as np
import pandas as pd
import psutil

import rpr_neo4j as rpr
from benchmarks import harness, in_neo4j
from benchmarks.scale import generate

SIZES = (1_000_000, 100_000)
"""The larger goes first, so that the smaller does not pay for a cold JVM."""

WARM_UP = 40_000
DEGREE = 25
_HELD = "SHOW TRANSACTIONS YIELD estimatedUsedHeapMemory AS held RETURN sum(held)"


def load(driver: neo4j.Driver, edges: int) -> None:
    matrix, visits = generate(edges // DEGREE, edges)
    links, name = matrix.tocoo(), f"G{edges}"
    counts = np.ceil(visits * 10 * edges / visits.sum())
    rpr.Client(driver, "neo4j").load(
        pd.DataFrame({"source": links.row, "target": links.col}),
        pd.DataFrame({"visits": counts}).rename_axis("id"),
        label=name,
        relationship=name,
    )


@contextmanager
def peaks(driver: neo4j.Driver) -> Iterator[list[float]]:
    """The most bytes so far that this process has added, and that Neo4j's transactions hold."""
    process, done, most = psutil.Process(), threading.Event(), [0.0, 0.0]
    idle = process.memory_info().rss

    def watch_client() -> None:
        while not done.wait(0.01):
            most[0] = max(most[0], process.memory_info().rss - idle)

    def watch_server() -> None:
        while not done.wait(0.25):
            most[1] = max(most[1], driver.execute_query(_HELD, database_="neo4j").records[0][0])

    threads = [threading.Thread(target=watch) for watch in (watch_client, watch_server)]
    for thread in threads:
        thread.start()
    try:
        yield most
    finally:
        done.set()
        for thread in threads:
            thread.join()


def measure(uri: str, auth: tuple[str, str], way: str, edges: int) -> list[Any]:
    name, model = f"G{edges}", way.split()[-1]

    def timed(**arguments: Any) -> tuple[float, pd.Series]:
        began = time.perf_counter()
        client.fit(model=f"{name}_{model}", **arguments)
        return time.perf_counter() - began, client.fits(f"{name}_{model}").iloc[0]

    with neo4j.GraphDatabase.driver(uri, auth=auth) as driver:
        client = in_neo4j.clients(driver)[way]
        small = f"G{WARM_UP}"
        client.fit(model=small, label=small, relationship=small, visits="visits", start=False)
        names = {"weight_property": f"p_{model}", "rank_property": f"pi_{model}"}
        with peaks(driver) as most:
            first, record = timed(label=name, relationship=name, visits="visits", **names)
        in_neo4j.multiply_visits(driver, name, 1.1, seed=len(way))
        again, refit = timed()
    write = [record["write_seconds"], 1e6 * record["write_seconds"] / edges]
    memory = [most[0] / 1e6, most[0] / edges, most[1] / 1e6]
    return [way, edges, *write, *memory, f"{refit['weights_written'] / edges:.1%}", again / first]


def main() -> None:
    sizes = [int(size) for size in sys.argv[1:]] or SIZES
    header = ["Way", "Edges", "Write, s", "µs an edge", "Client, MB", "Bytes an edge", "Neo4j, MB"]
    spawn = multiprocessing.get_context("spawn")
    with (
        in_neo4j.started() as (server, driver),
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as one,
    ):
        for edges in {WARM_UP, *sizes}:
            load(driver, edges)
        rows = (
            one.submit(measure, server.uri, server.auth, way, edges).result()
            for way in in_neo4j.clients(driver)
            for edges in sizes
        )
        harness.print_table([*header, "Refit writes", "Refit, part of the first fit"], rows)


if __name__ == "__main__":
    main()
