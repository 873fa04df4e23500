"""The default fit from DataFrames: beside choix on every set, and beside the first release.

The second table needs a clone with its history, from which release 0.1.0 is taken.
"""

import math
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import networkx
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import choicerank, present, print_table, timed
from benchmarks.solver import read
from benchmarks.traffic_sets import available, load
from rpr_neo4j.graph.conversion import as_graph

ROOT, FIRST_RELEASE = Path(__file__).resolve().parents[1], "440444c"
TIMED_FIT = """
import sys, time, pandas, rpr_neo4j
edges, visits = pandas.read_pickle(sys.argv[1])
rpr_neo4j.fit(edges.iloc[:250_000], visits, missing="zero")
began = time.perf_counter()
rpr_neo4j.fit(edges, visits)
print(time.perf_counter() - began)
"""


def seconds_of(name: str) -> tuple[float, float, float, bool]:
    """Ours; choix with the building of its graph; its loop alone; and whether that converged."""
    edges, visits = load(name).edges, load(name).nodes["visits"]
    graph, peer = as_graph(edges, {"visits": visits}), choicerank()

    def convert() -> networkx.DiGraph:
        digraph = networkx.empty_graph(graph.n_nodes, networkx.DiGraph)
        digraph.add_edges_from(zip(graph.sources().tolist(), graph.indices.tolist(), strict=True))
        return digraph

    def rank(digraph: networkx.DiGraph) -> bool:
        try:
            peer(digraph, graph.node_data["visits"], graph.node_data["visits"])
        except RuntimeError:
            return False
        return True

    ours, _ = timed(lambda: rpr.fit(edges, visits), 7)
    theirs, converged = timed(lambda: rank(convert()), 1, 0)
    if theirs > 2:
        return ours, theirs, math.nan, converged
    theirs, _ = timed(lambda: rank(convert()), 3, 0)
    matrix = networkx.to_scipy_sparse_array(digraph := convert())
    with patch.object(networkx, "to_scipy_sparse_matrix", return_value=matrix):
        loop, _ = timed(lambda: rank(digraph), 3, 0)
    return ours, theirs, loop, converged


def beside_choix() -> Iterator[list[object]]:
    usual = None
    for name in sorted(available(), key=lambda name: name != "wikispeedia"):
        (ours, theirs, loop, converged), edges = seconds_of(name), len(load(name).sources)
        usual = usual or ours / edges
        ratios = [theirs / ours, loop / ours, "yes" if converged else "no", ours / edges / usual]
        yield [name, edges, 1000 * ours, *ratios]


def beside_first_release(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "rpr_neo4j"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        pd.to_pickle(read(name), data := Path(folder) / "graph")
        command = [sys.executable, "-W", "ignore", "-c", TIMED_FIT, data]
        runs = [
            [float(subprocess.check_output(command, cwd=code)) for code in (folder, ROOT)]
            for _ in range(3)
        ]
    then, now = map(statistics.median, zip(*runs, strict=True))
    return [name, then, now, now / then]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = [
        "Set",
        "Edges",
        "ms",
        "× choix",
        "× its loop",
        "It converged",
        "An edge ÷ wikispeedia's",
    ]
    print_table(header, beside_choix())
    header = ["Set", "0.1.0, s", "Today, s", "Today ÷ 0.1.0"]
    print_table(header, map(beside_first_release, present("cnr2000")))
