"""Real sequences that are no traffic, and so are never scored, but show more kinds of graph."""

from functools import cache

import numpy as np
import pandas as pd

from benchmarks import traffic_sets
from benchmarks.harness import DATA
from benchmarks.traffic_sets import TrafficSet

MORE = {
    "kosarak": "web",
    "movietweetings": "shops",
    "online_retail": "shops",
}
"""Each with the domain that it is left out with. MovieLens is absent: it bars commercial use."""


@cache
def load(name: str) -> TrafficSet:
    """Any set. From a log of interactions, a step leads from a user's item to their next."""
    if name not in MORE or name == "kosarak":
        return traffic_sets.load(name)
    log = pd.read_csv(DATA / "interactions" / name / "interactions.csv.gz", dtype={"item": str})
    log = log.sort_values(["user", "time"], kind="stable")
    items, ids = pd.factorize(log["item"])
    n, goes_on = len(ids), log["user"].to_numpy()[1:] == log["user"].to_numpy()[:-1]
    pairs, counts = np.unique((items[:-1] * n + items[1:])[goes_on], return_counts=True)
    sources, targets = np.divmod(pairs, n)
    columns = {
        "visits": np.bincount(items) * 1.0,
        "arrivals": np.bincount(targets, counts, n),
        "departures": np.bincount(sources, counts, n),
    }
    return TrafficSet(name, pd.DataFrame(columns, ids), sources, targets, counts * 1.0, "used")
