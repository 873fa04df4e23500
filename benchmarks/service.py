"""The query routes under 32 clients, idle and during refits, on wikispeedia.

Each client keeps one connection, and asks the four queries in turn from random seeds with no pause.
Neo4j, the service and the clients share the machine. The refits start cold, one after another, and
write every weight.
"""

import argparse
import http.client
import itertools
import json
import os
import random
import secrets
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table, read_set
from rpr_neo4j.local.server import LocalServer

CLIENTS = 32
QUERIES = ("next-steps", "proximity", "recommend", "paths")
SETTINGS = {"server.memory.heap.max_size": "2g", "server.memory.pagecache.size": "512m"}
TOKEN = secrets.token_hex(16)


@dataclass
class Load:
    """`seeds` all have an edge out, so an empty answer from any route but paths is an error."""

    seeds: Sequence[str]
    seconds: float

    def run(self, address: str, clients: int = CLIENTS) -> list[tuple[float, bool]]:
        """The seconds that each request took, and whether it failed."""
        deadline = time.perf_counter() + self.seconds
        with ThreadPoolExecutor(clients) as pool:
            asked = pool.map(
                lambda number: list(self._ask(address, number, deadline)), range(clients)
            )
            return list(itertools.chain(*asked))

    def _ask(self, address: str, number: int, deadline: float) -> Iterator[tuple[float, bool]]:
        choose, headers = random.Random(number).choice, {"Authorization": f"Bearer {TOKEN}"}
        with closing(http.client.HTTPConnection(address, timeout=60)) as connection:
            for query in itertools.islice(itertools.cycle(QUERIES), number, None):
                if (began := time.perf_counter()) > deadline:
                    return
                path = f"/models/default/{query}?{urlencode({'seed': choose(self.seeds)})}"
                try:
                    connection.request("GET", path, headers=headers)
                    response = connection.getresponse()
                    rows = json.load(response)
                    right = response.status == 200 and (bool(rows) or query == "paths")
                except (OSError, ValueError, http.client.HTTPException):
                    connection.close()
                    right = False
                yield time.perf_counter() - began, not right


@contextmanager
def serving(server: LocalServer, *flags: str) -> Iterator[str]:
    """Run `rpr serve`, and give its host and port."""
    login = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": "neo4j", "NEO4J_PASSWORD": server.auth[1]}
    environment = os.environ | login | {"NEO4J_DATABASE": "neo4j", "RPR_TOKEN": TOKEN}
    command = [sys.executable, "-c", "from rpr_neo4j.cli.main import main; main()", "serve"]
    with subprocess.Popen(
        [*command, "--port", "0", *flags],
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            yield process.stdout.readline().split("//")[1].strip()
        finally:
            process.terminate()


def during_refits(client: rpr.Client, load: Load, address: str) -> tuple[list[Any], str]:
    """Run the load with the queue never empty, and say how the refits fared."""
    client.submit(start=False).wait()  # The worker loads its kernels.
    jobs = [client.submit(start=False) for _ in range(40)]
    answers = load.run(address)
    statuses = [job.status for job in jobs]
    assert "failed" not in statuses
    assert statuses[-1] == "queued", "The refits ended before the load did."
    for job in reversed(jobs):
        if not job.cancel():
            job.wait()
    return answers, str(statuses.count("done"))


def situations(server: LocalServer, client: rpr.Client, load: Load) -> Iterator[tuple[Any, ...]]:
    with serving(server) as address:
        load.run(address)  # The JVM compiles.
        yield "Idle", load.run(address), ""
        yield "Refits in the same process", *during_refits(client, load, address)
        yield "Idle, one client", Load(load.seeds, load.seconds / 4).run(address, clients=1), ""
    with serving(server, "--no-worker") as address, serving(server):
        Load(load.seeds, load.seconds / 4).run(address)  # This service opens its connections.
        yield "Refits in another process", *during_refits(client, load, address)


def rows(measured: Iterator[tuple[Any, ...]]) -> Iterator[list[Any]]:
    idle = None
    for name, answers, refits in measured:
        times, failed = np.array(answers).T
        median, p99 = 1000 * np.percentile(times, [50, 99])
        idle = idle or p99
        yield [name, len(times), int(failed.sum()), median, p99, p99 / idle, refits]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20, help="the length of each load")
    seconds = parser.parse_args().seconds
    if not present("wikispeedia"):
        return
    edges, nodes = read_set("wikispeedia")
    load = Load(list(edges["source"][edges["source"] != edges["target"]].unique()), seconds)
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(home, port=0, settings=SETTINGS) as server,
        rpr.connect(server.uri, server.auth, database="neo4j") as client,
    ):
        client.load(edges, nodes, label="Page", relationship="LINK")
        client.fit(label="Page", relationship="LINK", visits="visits")
        print_table(
            [
                "Situation",
                "Requests",
                "Errors",
                "Median, ms",
                "p99, ms",
                "p99 / idle",
                "Refits done",
            ],
            rows(situations(server, client, load)),
        )


if __name__ == "__main__":
    main()
