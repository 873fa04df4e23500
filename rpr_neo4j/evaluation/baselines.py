"""The baselines of Berend (2020). Each turns a graph and its visits into `p_uv`, in CSR order."""

from collections.abc import Callable

import numpy as np

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.prior.neighbors import compare_neighbors
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares
from rpr_neo4j.walks.chain import Chain
from rpr_neo4j.walks.iteration import Iterate, Stop
from rpr_neo4j.walks.rankings import pagerank


def uniform(graph: Graph, visits: Floats) -> Floats:
    return Chain(graph).p


def in_degree(graph: Graph, visits: Floats) -> Floats:
    return _by_target(graph, np.bincount(graph.indices).astype(np.float64))


def jaccard(graph: Graph, visits: Floats) -> Floats:
    """By (shared + 1) / (union + 1) of the two ends' neighbours, in either direction."""
    neighbors = compare_neighbors(graph, Threads(1))
    return row_shares(graph.indptr, neighbors.jaccard(graph.sources(), graph.indices))


def traffic(graph: Graph, visits: Floats) -> Floats:
    return _by_target(graph, visits)


def plain_pagerank(graph: Graph, visits: Floats) -> Floats:
    return _by_target(graph, pagerank(Chain(graph)).to_numpy())


def choicerank(graph: Graph, visits: Floats, departures: Floats | None = None) -> Floats:
    """ChoiceRank (Maystre and Grossglauser 2017), with visits for arrivals and any departures.

    Its prior is one visit to each node, which would drown visits given as shares. Those are scaled
    until the rarest counts as one.
    """
    unit = min(visits[visits > 0].min(), 1)
    counts, leaving = visits / unit, (visits if departures is None else departures) / unit
    links, stop = Chain(graph).matrix(np.ones(graph.n_edges)), Stop(1e-9)
    back, dead = links.T, graph.out_degree == 0
    strengths, arrivals, residual, iterations = np.ones(graph.n_nodes), 0.0, np.inf, 0
    while not stop.reached(residual, iterations):
        offered = back @ (leaving / (links @ strengths + dead))
        # Where more leave a group of nodes than can arrive, its strengths sink without end while
        # the traffic settles. Hence the residual is on the traffic, and the strengths have a floor.
        arrivals, before = strengths * offered, arrivals
        residual, iterations = float(np.abs(arrivals - before).sum() / counts.sum()), iterations + 1
        strengths = (counts + 1) / (offered + 1)
        strengths = np.maximum(strengths / strengths.mean(), 1e-200)
    stop.verdict("ChoiceRank", Iterate(strengths, residual, iterations))
    return _by_target(graph, strengths)


BASELINES: dict[str, Callable[[Graph, Floats], Floats]] = {
    "uniform": uniform,
    "in_degree": in_degree,
    "jaccard": jaccard,
    "traffic": traffic,
    "pagerank": plain_pagerank,
    "choicerank": choicerank,
}


def _by_target(graph: Graph, strengths: Floats) -> Floats:
    return row_shares(graph.indptr, strengths[graph.indices])
