import networkx as nx
import numpy as np
import pytest
from scipy import stats

from benchmarks import harness
from rpr_neo4j.evaluation import baselines
from rpr_neo4j.evaluation.metrics import METRICS, averages, cumulated, node_metrics
from rpr_neo4j.graph.conversion import as_graph
from tests import datasets
from tests.evaluation.graphs import with_traffic
from tests.walks.graphs import frame, random_edges


def plain_scores(counts, p):
    """The twin of `score_rows`, for one node."""
    true, ranks = counts / counts.sum(), stats.rankdata(-p)
    return [
        stats.entropy(true, p),
        np.sqrt(np.mean((true - p) ** 2)),
        np.abs(stats.rankdata(-true) - ranks).sum() / len(p) ** 2,
        np.mean(1 / ranks[true == true.max()]),
    ]


def loaded(edges, visits):
    graph = as_graph(edges, {"visits": visits}, ["count"])
    return graph, graph.node_data["visits"], graph.edge_data["count"]


def test_a_node_worked_out_on_paper():
    graph = as_graph(frame("ab ac ad ba cb cd db dc"))
    counts = np.array([2, 1, 1, 5, 0, 0, 3, np.nan])
    scores = node_metrics(graph, counts, np.array([0.25, 0.5, 0.25, 1, 0.5, 0.5, 0.5, 0.5]))
    assert list(scores.index) == ["a"]
    expected = [3, 4, np.log(2) / 4, np.sqrt(0.125 / 3), 3 / 9, 0.4]
    assert scores.loc["a"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_agrees_with_scipy_on_ties_and_zeros(seed):
    graph, visits, _ = loaded(*with_traffic(seed))
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 4, graph.n_edges).astype(float)
    p = baselines.traffic(graph, rng.integers(seed % 2, 4, len(visits)).astype(float))
    scores = node_metrics(graph, counts, p)
    for u, row in zip(
        graph.positions(list(scores.index)), scores[list(METRICS)].to_numpy(), strict=True
    ):
        edges = slice(*graph.indptr[u : u + 2])
        assert row == pytest.approx(plain_scores(counts[edges], p[edges]))
    for degree, row in cumulated(scores).iterrows():
        below = scores[scores["degree"] <= degree]
        assert row.to_dict() == pytest.approx({"nodes": len(below)} | averages(below))


@pytest.mark.parametrize("seed", range(5))
def test_jaccard_agrees_with_sets(seed):
    graph = as_graph(random_edges(seed))
    ends = graph.edge_frame({}).iloc[slice(None) if graph.order is None else graph.order]
    near = nx.from_pandas_edgelist(ends)
    near.remove_edges_from(list(nx.selfloop_edges(near)))
    ends["similar"] = [
        (len({*near[u]} & {*near[v]}) + 1) / (len({*near[u], *near[v]}) + 1)
        for u, v in ends.to_numpy()
    ]
    expected = ends["similar"] / ends.groupby("source")["similar"].transform("sum")
    assert baselines.jaccard(graph, None) == pytest.approx(expected.to_numpy())


def test_the_simple_baselines_follow_their_targets():
    graph, visits, _ = loaded(*with_traffic())
    peer = nx.from_scipy_sparse_array(graph.to_scipy(), create_using=nx.DiGraph)
    first = graph.indices[: graph.indptr[1]]
    for name, strengths in [
        ("uniform", np.ones(len(visits))),
        ("in_degree", dict(peer.in_degree)),
        ("traffic", visits),
        ("pagerank", nx.pagerank(peer, tol=1e-13, max_iter=1000)),
    ]:
        expected = np.array([strengths[v] for v in first])
        p = baselines.BASELINES[name](graph, visits)
        assert p[: len(first)] == pytest.approx(expected / expected.sum())


@pytest.mark.filterwarnings("ignore::RuntimeWarning:choix")
@pytest.mark.parametrize("name", ["planted", "wikispeedia"])
def test_choicerank_agrees_with_choix(name):
    edges, nodes = with_traffic() if name == "planted" else datasets.real(name)
    graph, visits, _ = loaded(edges, nodes if name == "planted" else nodes["visits"])
    peer = nx.from_scipy_sparse_array(graph.to_scipy(), create_using=nx.DiGraph)
    expected = baselines.traffic(graph, np.exp(harness.choicerank()(peer, visits, visits)))
    assert baselines.choicerank(graph, visits) == pytest.approx(expected, abs=1e-5)


def test_choicerank_takes_shares_as_well_as_counts():
    graph, visits, _ = loaded(*with_traffic())
    as_counts = baselines.choicerank(graph, visits / visits.min())
    assert baselines.choicerank(graph, visits / visits.sum()) == pytest.approx(as_counts)


@pytest.mark.parametrize(
    ("name", "uniform", "choicerank"),
    [
        ("wikispeedia", [0.977, 0.830], [0.957, 0.623]),
        ("citibike", [0.515, 0.595], [0.496, 0.522]),
        ("us_airports", [0.508, 0.623], [0.454, 0.256]),
    ],
)
def test_known_scores(name, uniform, choicerank):
    edges, nodes = datasets.real(name)
    graph, visits, counts = loaded(edges, nodes["visits"])
    for method, expected in (("uniform", uniform), ("choicerank", choicerank)):
        means = averages(node_metrics(graph, counts, baselines.BASELINES[method](graph, visits)))
        assert [means["kl"], means["weighted_kl"]] == pytest.approx(expected, abs=0.002)
