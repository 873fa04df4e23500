"""Reading a file into a graph, beside `pandas.read_csv` with string ids, and how that scales.

With the argument `events`, only the logs of events are read.
"""

import multiprocessing
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.csv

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


def cost(reader: Callable[[Path], Any], path: Path, warm_up: Path) -> tuple[float, float]:
    """The CPU seconds of a read, and by how many megabytes the process grows at most during it."""
    warnings.simplefilter("ignore")
    reader(warm_up)
    process, done = psutil.Process(), threading.Event()
    sizes, watching = [process.memory_info().rss], []

    def watch() -> None:
        while not done.wait(0.002):
            sizes.append(process.memory_info().rss)
        watching.append(time.thread_time())

    watcher, began = threading.Thread(target=watch), time.process_time()
    watcher.start()
    reader(path)
    done.set()
    watcher.join()
    return time.process_time() - began - watching[0], (max(sizes) - sizes[0]) / 1e6


def time_and_memory(path: Path, warm_up: Path) -> tuple[float, float]:
    """The seconds of a read on the clock, and its megabytes."""
    megabytes = cost(into_graph, path, warm_up)[1]
    return timed(partial(into_graph, path), 3, 0)[0], megabytes


def in_new_process(work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(work, *arguments).result()


def write_events(path: Path, rows: int) -> None:
    """Five events a session, on 10,000 pages of unequal fame, over a month and in no order."""
    random = np.random.default_rng(0)
    sessions = random.integers(rows // 5, size=rows)
    starts = 1_714_521_600 + random.integers(30 * 86_400, size=rows // 5)
    pages = pa.array([f"/page/{number}" for number in range(10_000)])
    columns = {
        "session_id": pa.array([f"s{number:08x}" for number in range(rows // 5)]).take(sessions),
        "timestamp": pa.array(
            starts[sessions] + random.integers(1800, size=rows), pa.timestamp("s")
        ),
        "page": pages.take((10_000 * random.random(rows) ** 3).astype(int)),
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def with_history(path: Path) -> Any:
    return read(path).history


def event_logs(folder: Path) -> Iterator[list[Any]]:
    path, tiny = folder / "events.csv", folder / "few.csv"
    write_events(tiny, 1000)
    for rows in SIZES[1:]:
        in_new_process(write_events, path, rows)
        readers = {
            "pandas.read_csv": pd.read_csv,
            "rpr.read": read,
            "and its history": with_history,
        }
        costs = {name: in_new_process(cost, reader, path, tiny) for name, reader in readers.items()}
        for name, (seconds, megabytes) in costs.items():
            ratio = seconds / costs["pandas.read_csv"][0]
            yield [rows, name, seconds, ratio, megabytes, megabytes * 1e6 / path.stat().st_size]


def scaling(folder: Path) -> Iterator[list[Any]]:
    write_sample(folder / "tiny.csv", 1000)
    before = None
    for rows in SIZES:
        write_sample(folder / "edges.csv", rows)
        now = in_new_process(time_and_memory, folder / "edges.csv", folder / "tiny.csv")
        growth = [now[0] / before[0], now[1] / before[1]] if before else ["", ""]
        yield [rows, *now, *growth]
        before = now


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        header = ["Events", "Reader", "CPU s", "CPU / pandas", "Peak MB", "Peak / the file"]
        print_table(header, event_logs(Path(folder)))
        if sys.argv[1:] == ["events"]:
            return
        print_table(["Read", "Rows", "Ours, s", "pandas, s", "Ours / pandas"], beside_pandas())
        header = ["Rows", "Seconds", "Peak MB", "Time / the row above", "Memory / the row above"]
        print_table(header, scaling(Path(folder)))


if __name__ == "__main__":
    main()
