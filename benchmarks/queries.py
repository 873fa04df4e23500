"""The client's top ten without the plugin, on wikispeedia and on a graph of ten times its size.

Each question has a new seed, and is followed by a bare `RETURN 1` in two ways: by the driver's
`execute_query`, and on a session that is kept open. The larger graph has ten of each page, and each
link leads to a random one of them. Memory is what Python and NumPy allocate.
"""

import argparse
import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import neo4j
import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table, read_set
from benchmarks.procedures import exact_scores, recall
from rpr_neo4j.database.queries.copies.slots import COPIED_A_QUESTION
from rpr_neo4j.local.server import LocalServer

SETTINGS = {"server.memory.heap.max_size": "3g", "server.memory.pagecache.size": "1g"}
QUERIES = {"proximity": 0.0, "related": 0.6}
WARM_UPS = 300
TIMED = 200
SCORED = 10


def enlarged(times: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    edges, nodes = read_set("wikispeedia")
    ends = [nodes.index.get_indexer(edges[end]) for end in ("source", "target")]
    own = np.tile(np.arange(times), (len(edges), 1))
    parts = own, np.random.default_rng(0).permuted(own, axis=1)
    source, target = (
        (end[:, None] + len(nodes) * part).ravel() for end, part in zip(ends, parts, strict=True)
    )
    visits = pd.DataFrame({"visits": np.tile(nodes["visits"], times)})
    return pd.DataFrame({"source": source, "target": target}), visits.rename_axis("id")


def milliseconds(ways: Sequence[Callable[[int], Any]], seeds: Sequence[int]) -> np.ndarray:
    """The median for each way of asking. They take turns."""
    times = np.zeros((len(seeds), len(ways)))
    for turn, way in np.ndindex(times.shape):
        began = time.perf_counter()
        ways[way](seeds[turn])
        times[turn, way] = time.perf_counter() - began
    return 1000 * np.median(times, axis=0)


class Case:
    """A fitted graph, a client that has the plugin, and the seeds."""

    def __init__(self, server: LocalServer, client: rpr.Client, times: int) -> None:
        self.server, self.with_plugin, self.name = server, client, f"Times{times}"
        client.load(*enlarged(times), label=self.name, relationship=self.name)
        names = dict.fromkeys(("model", "label", "relationship"), self.name)
        self.fit = client.fit(**names, visits="visits", prior="uniform")
        sources = self.fit.edges["source"].unique()
        self.seeds = np.random.default_rng(0).permutation(sources).tolist()
        self.exact = exact_scores(self.fit.edges, self.seeds[:SCORED])

    def connect(self) -> neo4j.Driver:
        return neo4j.GraphDatabase.driver(self.server.uri, auth=self.server.auth)

    def copy(self, client: rpr.Client) -> float:
        """Ask until the client has its copy. Returns the seconds that the last question took."""
        size = len(self.fit.edges) + len(self.fit.nodes)
        for seed in self.seeds[: 1 + size // COPIED_A_QUESTION]:
            began = time.perf_counter()
            client.proximity(seed, model=self.name)
        return time.perf_counter() - began

    def cost(self) -> list[Any]:
        with self.connect() as driver:
            tracemalloc.start()
            self.copy(rpr.Client(driver, "neo4j"))
            kept, peak = np.array(tracemalloc.get_traced_memory()) / 2**20
            tracemalloc.stop()
        with self.connect() as driver:
            seconds = self.copy(rpr.Client(driver, "neo4j"))
        return [len(self.fit.edges), seconds, kept, peak]

    def speeds(self) -> Iterator[list[Any]]:
        with self.connect() as driver, driver.session(database="neo4j") as session:
            client = rpr.Client(driver, "neo4j")
            self.copy(client)
            for query, correction in QUERIES.items():
                ours, plugin = (self.asker(who, query) for who in (client, self.with_plugin))
                ways = (
                    ours,
                    lambda _: driver.execute_query("RETURN 1", database_="neo4j"),
                    lambda _: session.run("RETURN 1").consume(),
                )
                milliseconds(ways, self.seeds[-WARM_UPS:])
                asked, *bare = milliseconds(ways, self.seeds[:TIMED])
                pairs = [(ours(seed), plugin(seed)) for seed in self.seeds[:SCORED]]
                shared = np.mean([a["id"].isin(b["id"]).mean() for a, b in pairs])
                found = np.mean([self.recall(s, ours(s), correction) for s in self.seeds[:SCORED]])
                figures = [asked, *(asked / np.array(bare)), f"{shared:.1%}", f"{found:.1%}"]
                yield [len(self.fit.edges), query, *figures]

    def asker(self, client: rpr.Client, query: str) -> Callable[[int], pd.DataFrame]:
        return lambda seed: getattr(client, query)(seed, model=self.name)

    def recall(self, seed: int, rows: pd.DataFrame, correction: float) -> float:
        scores = self.exact[seed] / self.fit.nodes.set_index("id")["pi"] ** correction
        return recall(rows["id"].tolist(), scores.drop(seed))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("times", nargs="*", type=int, default=[1, 10], help="the sizes")
    sizes = parser.parse_args().times
    if not present("wikispeedia"):
        return
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(home, port=0, settings=SETTINGS) as server,
        rpr.connect(server.uri, server.auth, database="neo4j") as client,
    ):
        cases = [Case(server, client, times) for times in sizes]
        os.environ["RPR_USE_PLUGIN"] = "0"  # Only new clients heed it.
        ratios = ["Over execute_query", "Over an open session"]
        header = [
            "Edges",
            "Query",
            "Median, ms",
            *ratios,
            "Of the plugin's ten",
            "Of the exact ten",
        ]
        print_table(header, (row for case in cases for row in case.speeds()))
        header = ["Edges", "Seconds to copy", "MB kept", "MB at the peak"]
        print_table(header, (case.cost() for case in cases))


if __name__ == "__main__":
    main()
