"""The top of a walk from seeds, against igraph's exact answer."""

import igraph
import numpy as np
import pytest
from scipy.sparse import csr_array

from rpr_neo4j.walks.near import local, whole
from rpr_neo4j.walks.near.iterated import Iterated
from rpr_neo4j.walks.near.nearness import Nearness, Walk

N = 3000


class Case:
    """Edges go mostly to hubs, or only to near nodes. The last ten nodes lead only to the next."""

    def __init__(self, mixes):
        random = np.random.default_rng(0)
        sources = random.integers(50, N - 10, 20 * N)
        ends = (N - 10) * random.random(len(sources)) ** 2
        ends = ends if mixes else (sources + random.integers(-30, 30, len(sources))) % (N - 10)
        sources = np.append(sources, range(N - 10, N - 1))
        ends = np.append(ends, range(N - 9, N)).astype(int)
        weights = random.lognormal(size=len(sources))
        weights /= np.bincount(sources, weights)[sources]
        self.graph = igraph.Graph(N, np.c_[sources, ends], True, edge_attrs={"weight": weights})
        self.ranks = np.array(self.graph.pagerank(weights="weight"))
        self.weights = csr_array((weights, (sources, ends)), (N, N))
        self.nearness = Nearness(self.weights, self.ranks)
        self.mixes = mixes

    def exact(self, walk):
        reset = np.bincount(walk.seeds, walk.shares, N).tolist()
        scores = self.graph.personalized_pagerank(
            None, True, 1 - walk.restart, reset, None, "weight"
        )
        scores = np.array(scores) / self.ranks**walk.correction
        scores[walk.barred] = 0
        return scores


@pytest.fixture(scope="module", params=[True, False], ids=["mixing", "local"])
def case(request):
    return Case(request.param)


@pytest.mark.parametrize(
    ("restart", "correction"), [(0.15, 0.0), (0.15, 0.6), (0.01, 0.0), (0.7, 1.0)]
)
def test_the_top_is_the_exact_one(case, restart, correction):
    for seeds in np.random.default_rng(1).integers(50, N - 10, (5, 2)):
        walk = Walk(seeds, np.array([0.75, 0.25]), restart, 10, correction, seeds)
        found, exact = case.nearness.top(walk), case.exact(walk)
        assert found.scores == pytest.approx(exact[found.nodes], rel=0.03)
        assert exact[found.nodes] == pytest.approx(np.sort(exact)[::-1][:10], rel=0.02)


def test_what_the_seeds_cannot_reach_has_no_score(case):
    walk = Walk(np.array([N - 4]), np.ones(1), 0.15, 10)
    found = case.nearness.top(walk)
    assert found.nodes.tolist() == [N - 4, N - 3, N - 2, N - 1]
    assert found.scores == pytest.approx(case.exact(walk)[found.nodes])
    assert not len(case.nearness.top(walk._replace(k=1, target=0)).nodes)
    assert not len(case.nearness.top(Walk(np.array([99]), np.ones(1), 0.15, 1, target=N - 1)).nodes)


def test_a_target_is_scored_and_the_leading_seed_is_named(case):
    walk = Walk(np.array([100, 2000]), np.array([0.6, 0.4]), 0.15, 10)
    found = case.nearness.top(walk)
    alone = case.nearness.top(walk._replace(k=1, target=int(found.nodes[5])))
    assert alone.scores == pytest.approx(case.exact(walk)[found.nodes[5:6]], rel=0.02)
    parts = [case.exact(Walk(np.array([seed]), np.ones(1), 0.15, 1)) for seed in walk.seeds]
    leading = walk.seeds[(walk.shares[:, None] * parts)[:, found.nodes].argmax(axis=0)]
    assert (case.nearness.leading_seeds(walk, found) == leading).sum() >= 9


def test_only_a_graph_that_a_push_covers_is_swept(case, monkeypatch):
    settle, answered = whole.settle, []
    monkeypatch.setattr(whole, "settle", lambda *a: answered.append(settle(*a)) or answered[-1])
    case.nearness.top(Walk(np.array([100]), np.ones(1), 0.15, 10))
    assert [np.count_nonzero(scores) for _, scores in answered] == [10] * case.mixes


def test_walks_that_are_asked_together_get_their_own_answers(case):
    seeds = np.arange(100, 2900, 140)[:, None]
    walks = [Walk(s, np.ones(1), 0.15, 10, 0.6 * (i % 2), s) for i, s in enumerate(seeds)]
    walks[3] = walks[3]._replace(restart=0.5)
    walks[5] = walks[5]._replace(k=1, target=60)
    walks[6] = walks[6]._replace(seeds=np.array([N - 4]))
    for walk, found in zip(walks, case.nearness.tops(walks), strict=True):
        alone = case.nearness.top(walk)
        assert found.nodes.tolist() == alone.nodes.tolist()
        assert found.scores == pytest.approx(alone.scores, rel=1e-4)


def test_a_single_question_is_exact_and_needs_no_kernel_unless_it_is_long(case, monkeypatch):
    seeds = np.array([100, 2000])
    walk = Walk(seeds, np.array([0.6, 0.4]), 0.01, 10, 0.6, seeds)
    assert Iterated(case.weights, case.ranks).top(walk).work > 0
    walk = walk._replace(restart=0.15)
    parts = [case.exact(Walk(np.array([seed]), np.ones(1), 0.15, 1)) for seed in seeds]
    monkeypatch.delattr(local, "converge")
    monkeypatch.delattr(whole, "settle")
    once = Iterated(case.weights, case.ranks)
    found = once.top(walk)
    assert found.scores == pytest.approx(np.sort(case.exact(walk))[::-1][:10])
    assert found.scores == pytest.approx(case.exact(walk)[found.nodes])
    leading = seeds[(walk.shares[:, None] * parts)[:, found.nodes].argmax(axis=0)]
    assert once.leading_seeds(walk, found).tolist() == leading.tolist()
