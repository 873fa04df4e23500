"""Read, fit and write a graph in Neo4j, beside the script that a user would write today.

    python -m benchmarks.end_to_end [SET ...]

The script reads a row per relationship, calls `choix.choicerank`, and writes batches of maps.
Each way writes onto relationships without weights, and then once more over the same weights, which
Neo4j does sooner. Ours always starts its fit cold, and writes everything. The ways take turns.

cnr2000 takes several minutes. It has no visits, so its in-degrees stand in. There choix drifts
until it overflows, so it is stopped after 50 iterations.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import neo4j
import networkx
import numpy as np
from choix.convergence import NormOfDifferenceTest

import rpr_neo4j as rpr
from benchmarks import harness, in_neo4j
from rpr_neo4j.client import database_of
from rpr_neo4j.database.connection.batches import overlapped, spans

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


def bare_write(driver: neo4j.Driver, label: str) -> Phases:
    """What no write-back in Cypher can beat: parallel lists on two connections, and no check."""
    query = f"MATCH (a)-[r:{label}]->() WITH id(r) AS id ORDER BY id(a) RETURN collect(id)"
    database = database_of(rpr.Client(driver, "neo4j"))
    [ids] = database.rows(query)[0].values()
    weights = np.random.default_rng(0).random(len(ids)).tolist()
    query = (
        "UNWIND range(0, size($ids) - 1) AS i MATCH ()-[r]->() WHERE id(r) = $ids[i] "
        "SET r.p_uv = $p[i]"
    )

    def write(span: tuple[int, int]) -> None:
        database.change(query, ids=ids[slice(*span)], p=weights[slice(*span)])

    began = time.perf_counter()
    list(overlapped(write, spans(len(ids), BATCH)))
    return 0.0, 0.0, time.perf_counter() - began


def clear(driver: neo4j.Driver, label: str) -> None:
    with driver.session(database="neo4j") as session:
        each = "CALL (r) { REMOVE r.p_uv } IN TRANSACTIONS OF 20000 ROWS"
        session.run(f"MATCH ()-[r:{label}]->() {each}").consume()


def compare(driver: neo4j.Driver, name: str) -> Iterator[list[Any]]:
    in_neo4j.load_set(driver, name)
    clients = in_neo4j.clients(driver)
    ours(clients["with the plugin"], name)
    ways = {f"ours, {way}": partial(ours, client, name) for way, client in clients.items()}
    ways["script"] = partial(script, driver, name)
    ways["a bare write alone"] = partial(bare_write, driver, name)
    is_large = clients["with the plugin"].fits(name)["edges"][0] >= 1_000_000
    warm_ups, repeats = (0, 1) if is_large else (1, 3)
    cases = ["no weights", "the same weights"][: 1 if is_large else 2]
    runs = defaultdict(list)
    for _, (way, run) in product(range(warm_ups + repeats), ways.items()):
        clear(driver, name)
        for case in cases:
            runs[case, way].append(run())
    medians = {key: sorted(all_[warm_ups:], key=sum)[repeats // 2] for key, all_ in runs.items()}
    for case, way in product(cases, ways):
        phases = medians[case, way]
        yield [name, case, way, *phases, sum(phases), sum(medians[case, "script"]) / sum(phases)]


def main() -> None:
    names = harness.present(*(sys.argv[1:] or ["citibike"]))
    with in_neo4j.started() as (_, driver):
        harness.print_table(
            ["Set", "Over", "Way", "Read, s", "Fit, s", "Write, s", "All, s", "Times faster"],
            (row for name in names for row in compare(driver, name)),
        )


if __name__ == "__main__":
    main()
