"""The service's top ten under many callers, beside the plugin's procedure over Bolt from Python.

Each caller keeps one connection and asks with no pause. The callers are tasks of one event loop;
for Bolt, threads are tried too, and the faster counts. All take the seeds in one random order,
and nothing keeps answers. Neo4j, the service and the callers share the machine. The refits start
cold, one after another, each after all counts have changed.
"""

import argparse
import asyncio
import itertools
import json
import os
import secrets
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Awaitable, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import neo4j
import numpy as np

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table, read_set
from rpr_neo4j.local.server import LocalServer

SETTINGS = {"server.memory.heap.max_size": "2g", "server.memory.pagecache.size": "512m"}
TOKEN = secrets.token_hex(16)
PROCEDURE = (
    "MATCH (s:Page {{id: $seed}}) CALL rpr.{}([s], {{k: 10}}) YIELD node, score "
    "RETURN node.id AS id, score"
)
CHANGE = "MATCH (n:Page) SET n.visits = (n.visits + 1) * (0.8 + 0.4 * rand())"
RUNS = 3
WARM_UP_SECONDS = 2.5


@dataclass
class Load:
    """Each way of asking gives the seconds that each answer took. An empty answer is an error."""

    seeds: Iterator[str]
    seconds: float
    callers: int
    query: str

    def over_http(self, address: str) -> list[float]:
        async def caller(repeat: Callable[..., Awaitable[None]]) -> None:
            reader, writer = await asyncio.open_connection(*address.split(":"))

            async def ask(seed: str) -> Any:
                line = f"GET /models/default/{self.query}?seed={quote(seed)} HTTP/1.1"
                headers = f"Host: {address}\r\nAuthorization: Bearer {TOKEN}"
                writer.write(f"{line}\r\n{headers}\r\n\r\n".encode())
                head = await reader.readuntil(b"\r\n\r\n")
                length = int(head.partition(b"content-length:")[2].split()[0])
                body = await reader.readexactly(length)
                assert head.startswith(b"HTTP/1.1 200"), body
                return json.loads(body)

            await repeat(ask)
            writer.close()

        return asyncio.run(self._in_tasks(caller))

    def over_bolt(self, server: LocalServer) -> list[float]:
        async def run() -> list[float]:
            async def caller(repeat: Callable[..., Awaitable[None]]) -> None:
                async def ask(seed: str) -> Any:
                    return await (await session.run(text, seed=seed)).values()

                async with driver.session(database="neo4j") as session:
                    await repeat(ask)

            async with neo4j.AsyncGraphDatabase.driver(server.uri, auth=server.auth) as driver:
                return await self._in_tasks(caller)

        text = PROCEDURE.format(self.query)
        return asyncio.run(run())

    def over_bolt_in_threads(self, driver: neo4j.Driver) -> list[float]:
        def caller(_: int) -> None:
            with driver.session(database="neo4j") as session:
                while (began := time.perf_counter()) < deadline:
                    assert session.run(text, seed=next(self.seeds)).values()
                    times.append(time.perf_counter() - began)

        text, times, deadline = PROCEDURE.format(self.query), [], time.perf_counter() + self.seconds
        with ThreadPoolExecutor(self.callers) as pool:
            list(pool.map(caller, range(self.callers)))
        return times

    async def _in_tasks(self, caller: Callable[..., Awaitable[None]]) -> list[float]:
        async def repeat(ask: Callable[[str], Awaitable[Any]]) -> None:
            while (began := time.perf_counter()) < deadline:
                assert await ask(next(self.seeds))
                times.append(time.perf_counter() - began)

        times, deadline = [], time.perf_counter() + self.seconds
        await asyncio.gather(*(caller(repeat) for _ in range(self.callers)))
        return times


@contextmanager
def serving(server: LocalServer, use_plugin: bool) -> Iterator[str]:
    """Run `rpr serve`, and give its host and port."""
    login = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": "neo4j", "NEO4J_PASSWORD": server.auth[1]}
    own = {"NEO4J_DATABASE": "neo4j", "RPR_TOKEN": TOKEN, "RPR_USE_PLUGIN": str(int(use_plugin))}
    command = [sys.executable, "-c", "from rpr_neo4j.cli.main import main; main()", "serve"]
    with subprocess.Popen(
        [*command, "--port", "0"],
        env=os.environ | login | own,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            yield process.stdout.readline().split("//")[1].strip()
        finally:
            process.terminate()


@contextmanager
def refitting(driver: neo4j.Driver) -> Iterator[list[None]]:
    """Keep the service's worker busy. Gives a list with an item for each refit that is done."""
    client, done, stopping = rpr.Client(driver, "neo4j"), [], threading.Event()

    def refit() -> None:
        while not stopping.is_set():
            driver.execute_query(CHANGE, database_="neo4j")
            client.submit(start=False).wait()
            done.append(None)

    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(refit)
        try:
            yield done
        finally:
            stopping.set()
        work.result()


def rates(
    server: LocalServer, driver: neo4j.Driver, address: str, loads: Sequence[Load]
) -> Iterator[list[Any]]:
    for load in loads:
        runs = [
            (load.over_bolt(server), load.over_bolt_in_threads(driver), load.over_http(address))
            for _ in range(RUNS)
        ]
        tasks, threads, ours = np.array([[*map(len, run)] for run in runs]).T / load.seconds
        bolt = np.maximum(tasks, threads)
        yield [load.query, load.callers, *map(np.median, (bolt, ours, ours / bolt))]


def waits(driver: neo4j.Driver, address: str, load: Load) -> Iterator[list[Any]]:
    """The refits' load goes on until several of them are done, so it covers all their phases."""
    idle = [load.over_http(address) for _ in range(2 * RUNS)]
    busy = []
    with refitting(driver) as done:
        while len(done) < RUNS:
            busy.append(load.over_http(address))
    usual = np.percentile(np.concatenate(idle), 99)
    for name, runs in (("nothing else runs", idle), ("its worker refits", busy)):
        times = np.concatenate(runs)
        median, p99, most = np.percentile(times, [50, 99, 100])
        rate = len(times) / (len(runs) * load.seconds)
        yield [name, rate, 1000 * median, 1000 * p99, 1000 * most, p99 / usual]


def measure(server: LocalServer, seeds: Sequence[str], seconds: float, use_plugin: bool) -> None:
    order = itertools.cycle(np.random.default_rng(0).permutation(seeds).tolist())
    loads = [Load(order, seconds, n, query) for query in ("proximity", "related") for n in (16, 32)]
    with (
        neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as driver,
        serving(server, use_plugin) as address,
    ):
        rpr.Client(driver, "neo4j").submit(start=False).wait()  # The worker loads its kernels.
        while not driver.execute_query("CALL rpr.copies()", database_="neo4j").records:
            driver.execute_query(PROCEDURE.format("proximity"), seed=seeds[0], database_="neo4j")
        for load in loads:  # The JVM compiles, and both sides make their copies.
            replace(load, seconds=WARM_UP_SECONDS).over_bolt(server)
            replace(load, seconds=WARM_UP_SECONDS).over_http(address)
        header = ["Query", "Callers", "Bolt, a second", "Service, a second", "Service / Bolt"]
        print_table(header, rates(server, driver, address, loads))
        header = ["While", "A second", "Median, ms", "p99, ms", "Longest, ms", "p99 / idle"]
        print_table(header, waits(driver, address, loads[1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1, help="the length of each load")
    parser.add_argument("--no-plugin", action="store_true", help="the service does without it")
    given = parser.parse_args()
    if not present("wikispeedia"):
        return
    edges, nodes = read_set("wikispeedia")
    seeds = list(edges["source"][edges["source"] != edges["target"]].unique())
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(home, port=0, settings=SETTINGS) as server,
        rpr.connect(server.uri, server.auth, database="neo4j") as client,
    ):
        client.load(edges, nodes, label="Page", relationship="LINK")
        client.fit(label="Page", relationship="LINK", visits="visits")
        measure(server, seeds, given.seconds, not given.no_plugin)


if __name__ == "__main__":
    main()
