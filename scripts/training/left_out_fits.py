"""Fits of the real sets by networks that have not seen their domain, kept for the next run."""

import pickle
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import rpr_neo4j as rpr
from benchmarks.traffic_cases import cases
from benchmarks.traffic_sets import DOMAIN_OF, TrafficSet, available, load
from rpr_neo4j.fitting.prior.learned import network
from rpr_neo4j.fitting.result import solution_of
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.traffic.node_counts import NodeCounts
from scripts.training.folds import fold_of, networks_without

FOLDS, NETWORKS = 3, 2


class LeftOutFit(NamedTuple):
    """`truth` is the true count of each edge, and `listed` says which edges the set lists."""

    name: str
    listed: str
    evidence: str
    graph: Graph
    p: Floats
    counts: NodeCounts
    truth: Floats

    @property
    def domain(self) -> str:
        return DOMAIN_OF[self.name]


def unseen_networks(name: str, networks: Path) -> AbstractContextManager[Any]:
    """Within this, a fit knows nothing of the set's domain."""
    unseen = networks_without("domain", fold_of(name, "domain", FOLDS), FOLDS, NETWORKS, networks)
    return patch.object(network, "shipped_networks", return_value=unseen)


def left_out_fits(networks: Path, keep: Path) -> Iterator[LeftOutFit]:
    """Every set with every kind of evidence. Empty `keep` after a change to the fit."""
    keep.mkdir(parents=True, exist_ok=True)
    for name in available():
        if not (file := keep / f"{name}.pickle").exists():
            with unseen_networks(name, networks):
                file.write_bytes(pickle.dumps(list(_fits(load(name)))))
        yield from pickle.loads(file.read_bytes())


def _fits(data: TrafficSet) -> Iterator[LeftOutFit]:
    asked = [(data, case.evidence, case.given) for case in cases(data)]
    if data.has_zones:
        pairs = data.all_pairs()
        asked += [(pairs, case.evidence, case.given) for case in list(cases(pairs))[:3]]
    match = {"visits": data.nodes["visits"], "goal": "match", "max_iterations": 200}
    for edges, evidence, given in [*asked, (data, "visits, to match", match)]:
        with warnings.catch_warnings(action="ignore"):
            found = solution_of(rpr.fit(edges.edges, **given, threads=1))
        graph = replace(found.graph, node_data={})
        truth = edges.counts if graph.order is None else edges.counts[graph.order]
        yield LeftOutFit(data.name, edges.listed, evidence, graph, found.p, found.counts, truth)
