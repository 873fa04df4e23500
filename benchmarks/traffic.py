"""The real sets with true counts, and scores on them as ratios to ChoiceRank."""

from functools import cached_property

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from benchmarks.harness import DATA, read_set
from rpr_neo4j.evaluation.baselines import choicerank
from rpr_neo4j.evaluation.metrics import averages, node_metrics, scored_nodes
from rpr_neo4j.fitting.result import solution_of
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.graph.csr import Ints

SETS = ("wikispeedia", "citibike", "us_airports")


class Traffic:
    """One set. Its `graph` holds the visits, and for citibike `km`, but not the true counts."""

    def __init__(self, name: str) -> None:
        edges, nodes = read_set(name)
        columns = {"km": distances(edges)} if name == "citibike" else {}
        visits = {"visits": nodes["visits"]}
        self.graph = as_graph(edges.assign(**columns), visits, columns)
        self._counts = as_graph(edges, visits, ["count"]).edge_data["count"]
        self._peer = choicerank(self.graph, self.graph.node_data["visits"])

    def ratios(self, fit: rpr.Fit, nodes: Ints | None = None) -> tuple[float, float]:
        """The KL weighted by traffic and the mean KL, each over ChoiceRank's."""
        ours, peer = (
            averages(node_metrics(self.graph, self._counts, p, nodes))
            for p in (solution_of(fit).p, self._peer)
        )
        return ours["weighted_kl"] / peer["weighted_kl"], ours["kl"] / peer["kl"]

    def held_out(self, seed: int, **options: object) -> tuple[float, float]:
        """The ratios on the other nodes, given the counts out of a random 5% of nodes."""
        n = self.graph.n_nodes
        shown = np.random.default_rng(seed).permutation(n) < round(0.05 * n)
        seen = np.where(shown[self.graph.sources()], self._counts, np.nan)
        graph = self.graph.with_edge_data({"seen": seen})
        scored = scored_nodes(graph, self._counts)
        fit = rpr.fit(graph, "visits", observed="seen", **options)
        return self.ratios(fit, scored[~shown[scored]])

    def removed(self, fit: rpr.Fit) -> float:
        """The part of the removable divergence that a fit removes."""
        most, least = self._range
        return (most - fit.divergence) / (most - least)

    @cached_property
    def _range(self) -> tuple[float, float]:
        uniform = rpr.fit(self.graph, "visits", prior="uniform", floor=1)
        closest = rpr.fit(self.graph, "visits", goal="match", smoothing=1e-3, tolerance=1e-5)
        return uniform.divergence, closest.divergence


def distances(edges: pd.DataFrame) -> pd.Series:
    """Kilometres in a straight line. A station's id starts with its number."""
    stations = pd.read_csv(DATA / "citibike" / "stations.csv", dtype={"station_id": str})
    north = 111.2 * stations["latitude"]
    east = 111.2 * np.cos(np.radians(stations["latitude"].median())) * stations["longitude"]
    place = dict(zip(stations["station_id"], east + 1j * north, strict=True))
    source, target = (edges[end].str.split().str[0].map(place) for end in ("source", "target"))
    return pd.Series(np.abs(source.to_numpy(complex) - target.to_numpy(complex)))
