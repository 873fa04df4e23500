"""For each kind of evidence: what `rpr.fit` is given, and the peers, which are given the same."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks import traffic_peers as peers
from benchmarks.traffic_sets import TrafficSet, history
from rpr_neo4j.evaluation.baselines import choicerank
from rpr_neo4j.graph.csr import Graph

Methods = dict[str, Callable[[], np.ndarray]]


class Case(NamedTuple):
    evidence: str
    given: dict[str, Any]
    peers: Methods


def fitted(data: TrafficSet, **given: Any) -> np.ndarray:
    return rpr.fit(data.edges, **given).edges["p_uv"].to_numpy()


def cases(data: TrafficSet) -> Iterator[Case]:
    nodes, position = data.nodes, data.position
    visits, out, into = (nodes[name].to_numpy() for name in ("visits", "departures", "arrivals"))
    alone, both = {"visits": nodes["visits"]}, dict(nodes[["arrivals", "departures"]].items())
    yield Case("visits", alone, _by_counts(data, visits, visits) | _paper(data, visits))
    directed = _by_counts(data, out, into) | _paper(data, into)
    yield Case("arrivals and departures", both, directed)
    if position is not None:
        placed = directed | {"radiation": partial(peers.radiation, data, out, into)}
        yield Case("those and coordinates", both | {"position": position}, placed)
        mean = float(np.average(peers.lengths(data), weights=data.counts))
        laws = ("exponential", "power")
        gravity = {f"gravity, {x}": partial(peers.gravity, data, out, into, mean, x) for x in laws}
        given = both | {"position": position, "mean_distance": mean}
        yield Case("those and the mean trip", given, placed | gravity)
    for name, period in (("daily", "D"), ("hourly", "h"), ("quarter-hourly", "15min")):
        if (series := history(data.name, period)) is not None:
            yield Case(f"{name} counts", {"history": series}, directed)
    half = np.where(np.random.default_rng(0).permutation(len(nodes)) % 2, np.nan, visits)
    filled: Methods = {}
    for law in ("proportional", "power"):
        guess = peers.from_degree(data, half, law)
        filled |= {f"{k}, {law} fill": v for k, v in _by_counts(data, guess, guess).items()}
    given = {"visits": pd.Series(half, nodes.index), "missing": "estimate"}
    yield Case("visits of half the nodes", given, filled)


def _by_counts(data: TrafficSet, out: np.ndarray, into: np.ndarray) -> Methods:
    def choice() -> np.ndarray:
        graph = Graph.from_codes(data.nodes.index, data.sources, data.targets)
        with warnings.catch_warnings(action="ignore", category=rpr.ConvergenceWarning):
            return choicerank(graph, into, out)

    return {
        "uniform": lambda: np.ones(len(data.targets)),
        "proportional": lambda: into[data.targets] + 1e-9,
        "ChoiceRank": choice,
        "IPF": partial(peers.ipf, data, out, into),
    }


def _paper(data: TrafficSet, visits: np.ndarray) -> Methods:
    def paper() -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=rpr.ConvergenceWarning):
            series = pd.Series(visits, data.nodes.index)
            return fitted(data, visits=series, solver="paper", max_iterations=3000)

    return {"Berend": paper}
