"""The first fit after installing beside the second: whole processes, sharing one empty cache."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.harness import print_table, timed
from benchmarks.traffic_sets import available, load

SETS = ("bart_track", "road_anaheim", "web_nasa", "us_airports", "wikispeedia")
PROGRAM = """
import sys, pandas, rpr_neo4j
rpr_neo4j.fit(*pandas.read_pickle(sys.argv[1])).traffic()
"""


def first_and_second(data: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as cache:
        command, variables = [sys.executable, "-c", PROGRAM, data], {"NUMBA_CACHE_DIR": cache}
        return [
            timed(lambda: subprocess.check_call(command, env=os.environ | variables), 1, 0)[0]
            for _ in range(2)
        ]


def measure(name: str) -> list[object]:
    real = load(name)
    with tempfile.TemporaryDirectory() as folder:
        pd.to_pickle((real.edges, real.nodes["visits"]), data := Path(folder) / "graph")
        runs = [first_and_second(data) for _ in range(3)]
    first, second = map(statistics.median, zip(*runs, strict=True))
    return [name, len(real.sources), first, second, first / second]


if __name__ == "__main__":
    header = ["Set", "Edges", "First run, s", "Second run, s", "First ÷ second"]
    print_table(header, (measure(name) for name in SETS if name in available()))
