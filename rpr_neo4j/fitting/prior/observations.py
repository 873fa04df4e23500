"""True counts on some edges, and how far each observed node is pulled towards its own."""

import numpy as np

from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.prior.prior_model import Prior
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares, row_sums


class Observations:
    """The edges with a true count, of the nodes that have two or more and some traffic on them.

    Counts are compared within a node only, so they need not be on the scale of the visits.
    """

    def __init__(self, graph: Graph, name: str) -> None:
        counts = edge_counts(graph, name, if_missing=None)
        known = ~np.isnan(counts)
        sizes = row_sums(graph.indptr, known.astype(np.float64)).astype(np.int64)
        totals = row_sums(graph.indptr, np.where(known, counts, 0))
        useful = (sizes > 1) & (totals > 0)
        if not useful.any():
            raise InputError(
                f"{name!r} says nothing about any choice: no node has counts on two or more of its "
                "edges with a sum above zero. Give 0 for the edges that nobody took."
            )
        self.nodes, self.sizes, self.totals = np.flatnonzero(useful), sizes[useful], totals[useful]
        self.edges = np.flatnonzero(known & np.repeat(useful, graph.out_degree))
        self.indptr = np.append(0, np.cumsum(self.sizes))
        self.counts = counts[self.edges]
        self.shares = row_shares(self.indptr, self.counts.copy())


def pull_to_counts(graph: Graph, prior: Prior, seen: Observations, p: Floats) -> Prior:
    """Give a node with n counts the weight n / (n + κ) on them, in its prior and in its floor."""
    q = prior.q.copy() if len(prior.q) else row_shares(graph.indptr, np.ones(graph.n_edges))
    expected = row_shares(seen.indptr, np.maximum(p[seen.edges], 1e-12))
    trust = seen.totals / (seen.totals + _concentration(seen, expected))
    covered = row_sums(seen.indptr, q[seen.edges])
    counted = np.repeat(covered, seen.sizes) * seen.shares
    q[seen.edges] += np.repeat(trust, seen.sizes) * (counted - q[seen.edges])
    floor = prior.floor.copy()
    floor[seen.nodes] += (1 - floor[seen.nodes]) * trust * np.minimum(covered, 1)
    return prior._replace(q=q, floor=floor, unpulled=p)


def _concentration(seen: Observations, expected: Floats) -> float:
    """κ: how many counts the prediction is worth, by the Dirichlet-multinomial likelihood."""
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln

    used = seen.counts > 0
    counts, expected = seen.counts[used], expected[used]

    def loss(log_kappa: float) -> float:
        kappa = np.exp(log_kappa)
        by_edge = gammaln(counts + kappa * expected) - gammaln(kappa * expected)
        return float((gammaln(seen.totals + kappa) - gammaln(kappa)).sum() - by_edge.sum())

    return float(np.exp(minimize_scalar(loss, bounds=(0, np.log(1000)), method="bounded").x))
