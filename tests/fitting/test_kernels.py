"""Each pass over the edges beside a plain NumPy twin."""

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.prior import neighbors
from rpr_neo4j.fitting.solver.passes import ALONE, NONE, LocalPasses, Response
from rpr_neo4j.fitting.solver.preconditioner import label_basins
from rpr_neo4j.graph.csr import Graph
from rpr_neo4j.graph.row_sums import row_shares, row_softmax, row_sums


def random_graph(nodes, edges):
    """With dead ends, self-loops, parallel edges and hubs."""
    random = np.random.default_rng(nodes)
    sources, ends = (nodes * random.random((2, edges)) ** 2).astype(int)
    return Graph.from_codes(pd.RangeIndex(nodes), sources - sources % 2, ends)


class Twin:
    """`Passes` in NumPy, with an exp for every edge."""

    def __init__(self, graph, weights):
        self.n, self.u, self.v = graph.n_nodes, graph.sources(), graph.indices
        self.q = weights / self.by_source(weights)[self.u]

    def by_source(self, values):
        return np.bincount(self.u, values, self.n)

    def follow(self, scores):
        with np.errstate(divide="ignore"):
            logits, log_z = np.log(self.q) + scores[self.v], np.full(self.n, -np.inf)
        np.logaddexp.at(log_z, self.u, logits)
        self.p = np.exp(logits - log_z[self.u])
        return np.where(np.isinf(log_z), 0, log_z)

    def gather(self, values, with_prior):
        means = [self.by_source(weights * values[self.v]) for weights in (self.p, self.q)]
        return means[0], means[1] if with_prior else NONE

    def scatter(self, by_chain, by_prior):
        extra = by_prior[self.u] * self.q if len(by_prior) else 0
        return np.bincount(self.v, by_chain[self.u] * self.p + extra, self.n)

    def linearize(self, response):
        self.response = response

    def sweep(self, values, price, landed):
        free, fixed, jump, sensitivity, steering = self.response
        fixed = fixed if len(fixed) else np.zeros(self.n)
        by_chain, by_prior = self.gather(values, True)
        change = sensitivity * (price + values - free * by_chain - fixed * by_prior - jump * landed)
        return (
            change,
            change.sum(),
            self.scatter(free * change + steering * by_chain, fixed * change),
        )

    def diagonal(self, groups):
        free, fixed, _, sensitivity, steering = self.response
        u, v, p = self.u, self.v, self.p
        inside = groups[u] == groups[v] if len(groups) else u == v
        flow = free[u] * p + (fixed[u] * self.q if len(fixed) else 0)
        between = np.bincount(
            v, ~inside * (sensitivity[u] * flow**2 + steering[u] * p * (1 - p)), self.n
        )
        kept, kept_flow = self.by_source(inside * p), self.by_source(inside * flow)
        return between + sensitivity * (1 - kept_flow) ** 2 + steering * kept * (1 - kept)


@pytest.mark.parametrize("spread", [1, 5000])
@pytest.mark.parametrize("uniform", [True, False])
@pytest.mark.parametrize("size", [(40, 150), (20_000, 320_000)], ids=["one range", "several"])
def test_passes_equal_their_twins(size, uniform, spread):
    graph, random = random_graph(*size), np.random.default_rng(0)
    weights = np.ones(graph.n_edges) if uniform else np.maximum(random.normal(1, 1, size[1]), 0)
    weights[graph.indptr[:-1][graph.out_degree > 0]] = 1
    twin = Twin(graph, weights)
    a, b, c, d, e = random.random((5, graph.n_nodes))
    groups = random.integers(0, 3, graph.n_nodes, np.uint32)
    calls = [
        ("follow", spread * random.normal(size=graph.n_nodes)),
        ("gather", a, True),
        ("gather", a, False),
        ("scatter", a, b),
        ("scatter", a, NONE),
        ("linearize", Response(a, NONE, e, c, d)),
        ("diagonal", ALONE),
        ("sweep", b, 0.3, 0.7),
        ("linearize", Response(a, b, e, c, d)),
        ("diagonal", groups),
        ("sweep", e, 0.3, 0.7),
    ]
    with Threads(2) as threads:
        passes = LocalPasses(graph, NONE if uniform else twin.q, threads)
        for name, *arguments in calls:
            answers = [getattr(each, name)(*arguments) for each in (passes, twin)]
            if name != "linearize":
                ours, plain = (np.hstack(x) if isinstance(x, tuple) else x for x in answers)
                np.testing.assert_allclose(ours, plain, rtol=1e-9, atol=1e-9, err_msg=name)
        for fixed in (NONE, b):  # What a relay sends, less a whole step of that, was left over.
            sent, left = passes.relay(c, a / 2, fixed / 2)
            stepped = twin.scatter(a / 2 * sent, fixed / 2 * sent if len(fixed) else NONE)
            np.testing.assert_allclose(sent - stepped, c - left, atol=1e-9)
            assert (sent > c).any()
        heaviest, others = np.zeros(graph.n_nodes), twin.p * (twin.u != twin.v)
        np.maximum.at(heaviest, twin.u, others)
        chosen = np.zeros(graph.n_nodes)
        np.maximum.at(chosen, twin.u, others * (passes.likeliest()[twin.u] == twin.v))
        np.testing.assert_allclose(chosen, heaviest, atol=1e-9)
        mixed = (1 - a[twin.u]) * twin.p + a[twin.u] * twin.q
        np.testing.assert_allclose(passes.finish(a), mixed, atol=1e-9)


def test_basins_are_the_components_of_the_likeliest_edges():
    random, n = np.random.default_rng(0), 500
    ends = np.clip(np.arange(n) + random.integers(-2, 3, n), 0, n - 1).astype(np.uint32)
    _, components = connected_components(csr_array((np.ones(n), (range(n), ends)), (n, n)))
    alone, basins = np.bincount(components)[components] == 1, label_basins(ends)
    np.testing.assert_array_equal(basins == 0, alone)
    np.testing.assert_array_equal(
        pd.factorize(basins[~alone])[0], pd.factorize(components[~alone])[0]
    )


@pytest.mark.parametrize("method", [neighbors.by_bits, neighbors.by_samples])
def test_neighbours_equal_a_matrix_product(method):
    graph = random_graph(700, 30_000)
    u, v = graph.sources(), graph.indices
    linked = (graph.to_scipy().toarray() > 0) & ~np.eye(700, dtype=bool)
    either = (linked | linked.T).astype(float)
    with Threads(2) as threads:
        found = method(graph, threads)
    counts, shared = either.sum(axis=1), (either @ either)[u, v]
    np.testing.assert_array_equal(found.reciprocal, linked[v, u])
    np.testing.assert_array_equal(found.count_by_node, counts)
    sampled = (np.minimum(counts[u], counts[v]) > neighbors.SAMPLE) & (
        method is neighbors.by_samples
    )
    np.testing.assert_array_equal(found.shared[~sampled], shared[~sampled])
    assert np.abs(found.shared - shared).sum() <= 0.2 * shared[sampled].sum()


def test_rows_are_summed_and_normalised_at_any_scale():
    indptr = np.array([0, 2, 2, 4, 6, 8])
    weights = np.array([1, 3, 0, 0, 1e308, 1e308, 1e-320, 3e-320])
    np.testing.assert_array_equal(row_sums(indptr, np.arange(8.0)), [1, 0, 5, 9, 13])
    expected = [0.25, 0.75, 0.5, 0.5, 0.5, 0.5, 0.25, 0.75]
    np.testing.assert_allclose(row_shares(indptr, weights), expected)
    np.testing.assert_allclose(row_softmax(indptr, 5000 + np.log(expected)), expected)
