"""Read, fit and write a graph in Neo4j, beside the script that a user would write today.

    python -m benchmarks.end_to_end [SET ...]

The script reads a row per relationship, calls `choix.choicerank`, and writes batches of maps.
Every timed run overwrites weights that are there already, and ours starts its fit cold. cnr2000
has no visits, so its in-degrees stand in. There choix drifts until it overflows, so it is stopped
after 50 iterations.
"""

import sys
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import neo4j
import networkx
import numpy as np
from choix.convergence import NormOfDifferenceTest

import rpr_neo4j as rpr
from benchmarks import harness, in_neo4j

BATCH = 20_000
CHOIX_CAPS = {"cnr2000": 50}

Phases = tuple[float, float, float]


def script(driver: neo4j.Driver, label: str) -> Phases:
    """The seconds that the hand-written script takes to read, fit and write."""
    began = time.perf_counter()
    with driver.session(database="neo4j") as session:
        nodes = session.run(f"MATCH (n:{label}) RETURN elementId(n), n.visits").values()
        links = session.run(
            f"MATCH (a:{label})-[r:{label}]->(b:{label}) "
            "RETURN elementId(r), elementId(a), elementId(b)"
        ).values()
        read = time.perf_counter()
        weights = _choicerank(nodes, links, CHOIX_CAPS.get(label, sys.maxsize))
        fitted = time.perf_counter()
        for start in range(0, len(links), BATCH):
            batch = zip(links[start : start + BATCH], weights[start : start + BATCH], strict=True)
            session.run(
                "UNWIND $rows AS row MATCH ()-[r]->() WHERE elementId(r) = row.id "
                "SET r.p_uv = row.p",
                rows=[{"id": link[0], "p": weight} for link, weight in batch],
            ).consume()
    return read - began, fitted - read, time.perf_counter() - fitted


def _choicerank(nodes: list[Any], links: list[Any], cap: int) -> list[float]:
    place = {node: i for i, (node, _) in enumerate(nodes)}
    pairs = [(place[source], place[target]) for _, source, target in links]
    graph = networkx.DiGraph()
    graph.add_nodes_from(range(len(nodes)))
    graph.add_edges_from(pairs)
    visits = np.array([count for _, count in nodes], float)
    sources, targets = np.array(pairs).T
    strength = np.exp(_capped_choicerank(graph, visits, cap))[targets]
    return (strength / np.bincount(sources, strength)[sources]).tolist()


def _capped_choicerank(graph: networkx.DiGraph, visits: Any, cap: int) -> Any:
    """choix raises at its cap and returns nothing, so its own test is made to pass there."""
    test, calls = NormOfDifferenceTest.__call__, iter(range(1, sys.maxsize))
    NormOfDifferenceTest.__call__ = lambda *given: test(*given) or next(calls) >= cap
    try:
        with np.errstate(divide="ignore"):
            return harness.choicerank()(graph, visits, visits)
    finally:
        NormOfDifferenceTest.__call__ = test


def ours(client: rpr.Client, label: str) -> Phases:
    """The same for `client.fit`. All that is not reading or fitting counts as writing."""
    began = time.perf_counter()
    client.fit(model=label, label=label, relationship=label, visits="visits", start=False)
    total = time.perf_counter() - began
    read, fitted = client.fits(label).loc[0, ["read_seconds", "fit_seconds"]]
    return read, fitted, total - read - fitted


def compare(driver: neo4j.Driver, name: str) -> Iterator[list[Any]]:
    in_neo4j.load_set(driver, name)
    clients = in_neo4j.clients(driver)
    ours(clients["with the plugin"], name)
    # The script goes last: a fit would refuse to replace the weights that it writes.
    ways = {f"ours, {way}": partial(ours, client, name) for way, client in clients.items()}
    ways["script"] = partial(script, driver, name)
    edges = clients["with the plugin"].fits(name)["edges"][0]
    warm_ups, repeats = (2, 3) if edges < 1_000_000 else (0, 1)
    medians = {}
    for way, run in ways.items():
        runs = sorted([run() for _ in range(warm_ups + repeats)][warm_ups:], key=sum)
        medians[way] = runs[repeats // 2]
    for way, phases in medians.items():
        yield [name, way, *phases, sum(phases), sum(medians["script"]) / sum(phases)]


def main() -> None:
    names = harness.present(*(sys.argv[1:] or ["citibike", "cnr2000"]))
    with in_neo4j.started() as (_, driver):
        harness.print_table(
            ["Set", "Way", "Read, s", "Fit, s", "Write, s", "All, s", "Times faster"],
            (row for name in names for row in compare(driver, name)),
        )


if __name__ == "__main__":
    main()
