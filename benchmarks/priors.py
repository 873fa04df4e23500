"""The time and memory of a whole fit with the learned prior, beside the structural prior."""

import time
import tracemalloc
from collections.abc import Iterator
from statistics import median
from typing import Any

import rpr_neo4j as rpr
from benchmarks.harness import print_table
from benchmarks.scale import generate
from benchmarks.traffic_sets import available, load

SETS = ("wikispeedia", "citibike", "words_leviathan", "road_chicago_regional", "shop_diginetica")


def cost(edges: Any, visits: Any, prior: str) -> tuple[float, int]:
    """CPU seconds on one thread, as the median of three, and the peak of the bytes allocated."""
    tracemalloc.start()
    rpr.fit(edges, visits, prior=prior, threads=1)
    peak, seconds = tracemalloc.get_traced_memory()[1], []
    tracemalloc.stop()
    for _ in range(3):
        began = time.process_time()
        rpr.fit(edges, visits, prior=prior, threads=1)
        seconds.append(time.process_time() - began)
    return median(seconds), peak


def rows() -> Iterator[list[Any]]:
    for prior in ("learned", "structure"):
        rpr.fit(*generate(10_000, 100_000), prior=prior)
    graphs = {n: (load(n).edges, load(n).nodes["visits"]) for n in SETS if n in available()}
    for name, graph in (graphs | {"generated": generate(60_000, 1_900_000)}).items():
        (seconds, peak), theirs = cost(*graph, "learned"), cost(*graph, "structure")
        yield [name, seconds, seconds / theirs[0], peak / 1e6, peak / theirs[1]]


if __name__ == "__main__":
    print_table(["Set", "CPU s", "÷ structure", "Peak MB", "÷ structure"], rows())
