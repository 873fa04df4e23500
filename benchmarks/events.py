"""Trips that are stored as nodes, summed into flows on a server with its default memory.

Beside it is one Cypher statement that only sums them. The trips are made up, and put in by Neo4j's
own importer. Every flow's count is checked.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import print_table, timed
from rpr_neo4j.client import database_of
from rpr_neo4j.local import configuration
from rpr_neo4j.local.java import java_command
from rpr_neo4j.local.lines import LINES
from rpr_neo4j.local.server import LocalServer

LINE = LINES["5.26"]
BY_HAND = (
    "MATCH (a:Station)<-[:FROM]-(:Trip)-[:TO]->(b:Station) "
    "WITH a, b, count(*) AS trips RETURN count(*) AS pairs"
)


def made_up(trips: int, stations: int) -> pd.DataFrame:
    """Some stations are far busier than others, and most trips are short."""
    rng = np.random.default_rng(0)
    sources = (stations * rng.random(trips) ** 2).astype(int)
    targets = (sources + rng.laplace(0, 12, trips).astype(int)) % stations
    return pd.DataFrame({"source": sources, "target": targets})


def import_into(folder: Path, trips: pd.DataFrame, stations: int) -> None:
    (folder / "conf").mkdir(parents=True)
    ids, names = np.arange(len(trips)) + stations, np.arange(stations)
    tables = {
        "--nodes=Station": {":ID": names, "name:int": names},
        "--nodes=Trip": {":ID": ids},
        "--relationships=FROM": {":START_ID": ids, ":END_ID": trips["source"]},
        "--relationships=TO": {":START_ID": ids, ":END_ID": trips["target"]},
    }
    arguments = ["org.neo4j.cli.AdminTool", "database", "import", "full", "neo4j"]
    for number, (flag, columns) in enumerate(tables.items()):
        pd.DataFrame(columns).to_csv(file := folder / f"{number}.csv", index=False)
        arguments.append(f"{flag}={file}")
    arguments = [*configuration.java_options({}), *arguments, "--id-type=integer"]
    command = java_command(LINE.class_path(lambda *_: None), arguments, folder)
    places = {"NEO4J_HOME": str(folder), "NEO4J_CONF": str(folder / "conf")}
    subprocess.run(command, cwd=folder, env=os.environ | places, check=True, capture_output=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trips", type=int, default=5_000_000)
    parser.add_argument("--stations", type=int, default=1_000)
    parser.add_argument("--heap", help="such as 512m, in place of the default")
    given = parser.parse_args()
    trips = made_up(given.trips, given.stations)
    settings = {"server.memory.heap.max_size": given.heap} if given.heap else {}
    with tempfile.TemporaryDirectory() as home:
        import_into(Path(home) / "neo4j", trips, given.stations)
        with (
            LocalServer(home, line=LINE.name, port=0, settings=settings) as server,
            rpr.connect(server.uri, server.auth) as client,
        ):
            client.fit(label="Station", via=("FROM", "Trip", "TO"), key="name")
            record, database = client.fits().iloc[0], database_of(client)
            flows = database.rows("MATCH (a)-[r:FLOWS_TO]->(b) RETURN a.name, b.name, r.count")
            counts = {(row["a.name"], row["b.name"]): row["r.count"] for row in flows}
            assert counts == trips.groupby(["source", "target"]).size().to_dict()
            by_hand, _ = timed(lambda: database.rows(BY_HAND), repeats=1, warm_ups=0)
    seconds = [record[f"{phase}_seconds"] for phase in ("read", "fit", "write")]
    header = ["Trips", "Flows", "Read, s", "Fit, s", "Write, s", "One statement that sums, s"]
    print_table(header, [[given.trips, len(counts), *seconds, by_hand]])


if __name__ == "__main__":
    main()
