"""What the benchmarks of fits in Neo4j share: a server, a loaded set, and both kinds of client."""

import random
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import neo4j

import rpr_neo4j as rpr
from benchmarks import harness
from rpr_neo4j.client import database_of
from rpr_neo4j.local.server import LocalServer

SETTINGS = {"server.memory.heap.max_size": "3g", "server.memory.pagecache.size": "1g"}


@contextmanager
def started(settings: Mapping[str, str] = SETTINGS) -> Iterator[tuple[LocalServer, neo4j.Driver]]:
    with (
        tempfile.TemporaryDirectory() as home,
        LocalServer(home, port=0, settings=settings) as server,
        neo4j.GraphDatabase.driver(server.uri, auth=server.auth) as driver,
    ):
        yield server, driver


def clients(driver: neo4j.Driver) -> dict[str, rpr.Client]:
    plain = rpr.Client(driver, "neo4j")
    database_of(plain).procedures = frozenset()
    return {"plain Cypher": plain, "with the plugin": rpr.Client(driver, "neo4j")}


def load_set(driver: neo4j.Driver, name: str) -> None:
    """Load it under its name. Where it has no visits, its in-degrees stand in."""
    edges, nodes = harness.read_set(name)
    if nodes is None:
        nodes = edges["target"].value_counts().rename_axis("id").to_frame("visits")
    client = rpr.Client(driver, "neo4j")
    client.load(edges[["source", "target"]], nodes[["visits"]], label=name, relationship=name)


def multiply_visits(driver: neo4j.Driver, label: str, factor: float, seed: int) -> None:
    """Change 1% of the counts. They stay whole numbers, and each grows by at least 1."""
    query = f"MATCH (n:{label}) RETURN n.id ORDER BY n.id"
    ids = [row[0] for row in driver.execute_query(query, database_="neo4j").records]
    driver.execute_query(
        f"MATCH (n:{label}) WHERE n.id IN $some SET n.visits = floor(n.visits * $factor) + 1",
        some=random.Random(seed).sample(ids, max(len(ids) // 100, 1)),
        factor=factor,
        database_="neo4j",
    )
