"""What the plugin's watch on commits costs an application's writes, beside a server without it.

The figure is the CPU time of the server, so that other work on the machine matters little.
"""

import statistics
import tempfile
from collections.abc import Callable

import neo4j
import psutil

from benchmarks.harness import print_table
from rpr_neo4j.local.server import LocalServer

WARM_UPS, REPEATS = 3, 7
GRAPH = (
    "UNWIND range(0, 1999) AS i CREATE (n:Page {id: i}) WITH collect(n) AS pages "
    "UNWIND range(0, 49999) AS i WITH pages[i % 2000] AS a, pages[i / 25] AS b "
    "CREATE (a)-[:LINK {weight: 0.5}]->(b)"
)
# Each is a statement, and how often it is run.
WRITES = {
    "1,000 transactions that create a relationship": ("CREATE ()-[:SEEN {at: 1}]->()", 1000),
    "one that sets a property of 50,000": ("MATCH ()-[r:LINK]->() SET r.weight = rand()", 1),
}


def cpu_seconds(process: psutil.Process, work: Callable[[], object]) -> float:
    before = sum(process.cpu_times()[:2])
    work()
    return sum(process.cpu_times()[:2]) - before


def measure(*, watch: bool) -> list[float]:
    """The median CPU seconds of each of the `WRITES`."""
    settings = {"server.jvm.additional": f"-Drpr.watch={str(watch).lower()}"}
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(home, port=0, settings=settings) as server,
        neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as driver,
        driver.session(database="neo4j") as session,
    ):
        process = psutil.Process(server.status().pid)
        session.run(GRAPH).consume()

        def once(query: str, count: int) -> float:
            return cpu_seconds(process, lambda: [session.run(query).data() for _ in range(count)])

        rounds = [[once(*write) for write in WRITES.values()] for _ in range(WARM_UPS + REPEATS)]
    return [statistics.median(seconds) for seconds in zip(*rounds[WARM_UPS:], strict=True)]


def main() -> None:
    rows = zip(WRITES, measure(watch=False), measure(watch=True), strict=True)
    print_table(
        ["Write", "Without the watch, s", "With it, s", "Times as long"],
        ([name, off, on, on / off] for name, off, on in rows),
    )


if __name__ == "__main__":
    main()
