"""A refit in Neo4j beside the first fit: with no change, and after 1% of the counts have changed.

    python -m benchmarks.refit [SET ...]

Each round removes the model, fits it, and refits it after each change in turn. A change multiplies
the visits of another 1% of the nodes. The times are those of the whole call, and the medians of
the rounds but the first.
"""

import itertools
import sys
import time
from collections.abc import Iterator
from typing import Any

import neo4j
import numpy as np

import rpr_neo4j as rpr
from benchmarks import harness, in_neo4j

CHANGES = {"no change": None, "1% grew by a tenth": 1.1, "1% doubled": 2.0}
ROUNDS = 3


def measured(client: rpr.Client, name: str, **arguments: Any) -> list[float]:
    """The seconds in all and of the solver, and the parts of the weights and ranks written."""
    began = time.perf_counter()
    client.fit(model=name, **arguments)
    seconds = time.perf_counter() - began
    record = client.fits(name).iloc[0]
    parts = record["weights_written"] / record["edges"], record["ranks_written"] / record["nodes"]
    return [seconds, record["fit_seconds"], *parts]


def one_round(
    driver: neo4j.Driver, client: rpr.Client, name: str, seeds: Iterator[int]
) -> Iterator[list[float]]:
    yield measured(client, name, label=name, relationship=name, visits="visits")
    for factor in CHANGES.values():
        if factor:
            in_neo4j.multiply_visits(driver, name, factor, next(seeds))
        yield measured(client, name)
    client.remove(name)


def compare(driver: neo4j.Driver, name: str) -> Iterator[list[Any]]:
    in_neo4j.load_set(driver, name)
    seeds = itertools.count()
    for way, client in in_neo4j.clients(driver).items():
        rounds = [list(one_round(driver, client, name, seeds)) for _ in range(1 + ROUNDS)]
        medians = np.median(rounds[1:], axis=0).tolist()
        for case, (seconds, solver, *parts) in zip(["first fit", *CHANGES], medians, strict=True):
            written = (f"{part:.1%}" for part in parts)
            yield [name, way, case, seconds, solver, *written, seconds / medians[0][0]]


def main() -> None:
    names = harness.present(*(sys.argv[1:] or ["wikispeedia"]))
    header = ["Set", "Way", "Fit", "All, s", "Solver, s", "Weights written", "Ranks written"]
    with in_neo4j.started() as (_, driver):
        rows = (row for name in names for row in compare(driver, name))
        harness.print_table([*header, "Part of the first"], rows)


if __name__ == "__main__":
    main()
