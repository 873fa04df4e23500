"""Loading into Neo4j, beside the usual script: batches of maps, UNWIND, and MERGE by key.

Both start from the same DataFrames and an unused label, and both create the key's constraint.
"""

import argparse
import itertools
import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import present, print_table, read_set
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.loading.loader import load
from rpr_neo4j.local.server import LocalServer

SETTINGS = {"server.memory.heap.max_size": "2g", "server.memory.pagecache.size": "1g"}
BATCH = 10_000
_labels = (f"Node{number}" for number in itertools.count())


def merge_by_key(db: Database, edges: pd.DataFrame, nodes: pd.DataFrame, *, label: str) -> None:
    run = db.driver.execute_query
    run(f"CREATE CONSTRAINT FOR (n:{label}) REQUIRE n.id IS UNIQUE")
    values = "".join(f" SET r.{name} = row.{name}" for name in edges.columns[2:])
    statements = (
        (nodes.reset_index(), f"MERGE (n:{label} {{id: row.id}}) SET n += row"),
        (
            edges,
            f"MATCH (a:{label} {{id: row.source}}) MATCH (b:{label} {{id: row.target}}) "
            f"MERGE (a)-[r:LINK]->(b){values}",
        ),
    )
    for frame, statement in statements:
        for start in range(0, len(frame), BATCH):
            rows = frame[start : start + BATCH].to_dict("records")
            run(f"UNWIND $rows AS row {statement}", rows=rows)


def measure(db: Database, name: str, most: int, repeats: int) -> list[Any]:
    edges, nodes = read_set(name)
    name, edges = name if len(edges) <= most else f"{name}, first edges", edges[:most]
    if nodes is None:
        nodes = pd.DataFrame(index=pd.Index(pd.concat([edges.source, edges.target]).unique()))
    nodes = nodes.rename_axis("id")
    loaders = (partial(load, relationship="LINK", progress=False), merge_by_key)
    seconds: list[list[float]] = [[], []]
    for _, (index, loader) in itertools.product(range(repeats), enumerate(loaders)):
        label, began = next(_labels), time.perf_counter()
        loader(db, edges, nodes, label=label)
        seconds[index].append(time.perf_counter() - began)
        stored = db.rows(f"MATCH (:{label})-[r]->() RETURN count(r) AS count")[0]["count"]
        assert stored == len(edges), f"{stored} of {len(edges)} edges were stored"
    ours, theirs = map(statistics.median, seconds)
    return [name, len(edges), ours, theirs, theirs / ours]


def results(db: Database, sets: list[str], most: int, repeats: int) -> Iterator[list[Any]]:
    if sets:
        measure(db, sets[0], most, 2)  # warms the JVM for both
    for name in sets:
        yield measure(db, name, most, repeats)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["wikispeedia", "citibike", "cnr2000"])
    parser.add_argument("--edges", type=int, default=300_000, help="the most edges of a set")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(Path(home), port=0, settings=SETTINGS) as server,
        Database.open(Address(server.uri, server.auth)) as db,
    ):
        header = ["Set", "Edges", "rpr load, s", "UNWIND with MERGE, s", "Times faster"]
        print_table(header, results(db, present(*given.sets), given.edges, given.repeats))


if __name__ == "__main__":
    main()
