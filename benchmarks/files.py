"""Reading a file into a graph, beside `pandas.read_csv` with string ids, and how that scales."""

import multiprocessing
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.harness import DATA, present, print_table, timed
from rpr_neo4j.files.assembly import Wanted
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.reader import read, read_graph
from rpr_neo4j.files.writers.saving import write_table

SIZES = (100_000, 1_000_000, 10_000_000)


def into_graph(path: Path) -> Any:
    return read_graph(path, None, ReadOptions(), Wanted())


def beside_pandas() -> Iterator[list[Any]]:
    for name in present("cnr2000"):
        path = DATA / name / "edges.csv.gz"
        theirs, frame = timed(partial(pd.read_csv, path, dtype=str, keep_default_na=False))
        for result, reader in (("a graph", into_graph), ("DataFrames (rpr.read)", read)):
            ours, _ = timed(partial(reader, path))
            yield [f"{name} into {result}", len(frame), ours, theirs, ours / theirs]


def write_sample(path: Path, rows: int) -> None:
    """Ten edges a node, in order of source, half of them to nearby nodes as on the web."""
    random, nodes = np.random.default_rng(0), rows // 10
    sources = np.sort(random.integers(nodes, size=rows))
    near = (sources + random.integers(100, size=rows)) % nodes
    targets = np.where(random.random(rows) < 0.5, near, random.integers(nodes, size=rows))
    write_table(pd.DataFrame({"source": sources + 10**7, "target": targets + 10**7}), path)


def time_and_memory(path: Path, warm_up: Path) -> tuple[float, float]:
    """The seconds of a read, and by how many megabytes the process grows at most during it."""
    into_graph(warm_up)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    into_graph(path)
    done.set()
    watcher.join()
    return timed(partial(into_graph, path), 3, 0)[0], (max(sizes) - sizes[0]) / 1e6


def scaling(folder: Path) -> Iterator[list[Any]]:
    write_sample(folder / "tiny.csv", 1000)
    before = None
    for rows in SIZES:
        write_sample(folder / "edges.csv", rows)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            now = fresh.submit(time_and_memory, folder / "edges.csv", folder / "tiny.csv").result()
        growth = [now[0] / before[0], now[1] / before[1]] if before else ["", ""]
        yield [rows, *now, *growth]
        before = now


def main() -> None:
    print_table(["Read", "Rows", "Ours, s", "pandas, s", "Ours / pandas"], beside_pandas())
    with tempfile.TemporaryDirectory() as folder:
        header = ["Rows", "Seconds", "Peak MB", "Time / the row above", "Memory / the row above"]
        print_table(header, scaling(Path(folder)))


if __name__ == "__main__":
    main()
