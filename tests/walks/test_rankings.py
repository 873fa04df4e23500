import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rpr_neo4j as rpr
from rpr_neo4j.graph.conversion import as_graph
from tests import datasets
from tests.walks.graphs import dense_chain, frame, random_edges, to_networkx

EXACT = {"tol": 1e-15, "max_iter": 100_000}


def distance(ours, theirs):
    return (ours - pd.Series(theirs)).abs().sum(skipna=False)


@pytest.mark.parametrize(
    ("pairs", "options", "expected", "margin"),
    [
        ("yy ya ay am ma", {"teleport": 0}, [6 / 15, 6 / 15, 3 / 15], 1e-10),
        ("yy ya ay am mm", {"teleport": 0.2}, [7 / 33, 5 / 33, 21 / 33], 1e-10),
        ("12 23 31 34", {}, [0.21, 0.26, 0.31, 0.21], 0.005),
        ("12 23 31 34", {"seeds": "1", "dead_ends": "uniform"}, [0.30, 0.28, 0.27, 0.15], 0.005),
        (
            "12 23 31 34",
            {"seeds": "1", "dead_ends": "uniform", "teleport": 0.05},
            [0.24, 0.27, 0.30, 0.19],
            0.005,
        ),
        ("ab bc ca", {"teleport": 0, "seeds": "a"}, [1 / 3] * 3, 1e-10),
        ("ab ac ad bb cd dc", {"teleport": 0, "seeds": "a"}, [0, 1 / 3, 1 / 3, 1 / 3], 1e-10),
        ("ab bc", {"teleport": 0, "seeds": "a"}, [1 / 3] * 3, 1e-10),
        ("ab bc", {"teleport": 1, "seeds": {"a": 1, "c": 3}}, [0.25, 0, 0.75], 1e-10),
    ],
)
def test_known_answers(pairs, options, expected, margin):
    assert rpr.pagerank(frame(pairs), **options).tolist() == pytest.approx(expected, abs=margin)


@pytest.mark.parametrize("seed", range(40))
def test_random_graphs_agree_with_a_dense_solve(seed):
    edges, rng = random_edges(seed, weighted=seed % 2), np.random.default_rng(seed)
    teleport = rng.choice([0.001, 0.01, 0.15, 0.7])
    seeds = dict(zip(edges["source"][:2], [1.0, 2.5], strict=False))
    for dead_ends in ("teleport", "uniform"):
        ours = rpr.proximity(edges, seeds, restart=teleport, dead_ends=dead_ends)
        restart = pd.Series(seeds).reindex(ours.index, fill_value=0).to_numpy()
        restart, chain = restart / restart.sum(), dense_chain(edges, ours.index)
        chain[chain.sum(axis=1) == 0] = restart if dead_ends == "teleport" else 1 / len(ours)
        exact = np.linalg.solve(np.eye(len(ours)) - (1 - teleport) * chain.T, teleport * restart)
        assert np.abs(ours - exact).sum() <= ours.attrs["residual"] / teleport + 1e-12
        assert ours.attrs["converged"]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("length", [2, 3, 50, 5000])
def test_cycles_and_paths_converge_in_either_order(length, step):
    nodes = np.arange(length)
    cycle = sparse.csr_array((np.ones(length), (nodes, (nodes + step) % length)))
    path = sparse.eye_array(length, k=step, format="csr")
    expected = 0.99**nodes / (0.99**nodes).sum()
    for matrix in (cycle, path):
        ours = rpr.proximity(matrix, 0 if step == 1 else length - 1, restart=0.01)
        assert np.abs(ours.to_numpy()[::step] - expected).sum() < 1e-8


@pytest.mark.parametrize("name", ["wikispeedia", "citibike", "us_airports", "kosarak"])
def test_real_sets_agree_with_igraph(name):
    edges, _ = datasets.real(name)
    graph = as_graph(edges, columns=["count"])
    peer = igraph.Graph(graph.n_nodes, np.c_[graph.sources(), graph.indices], directed=True)
    assert np.abs(rpr.pagerank(graph) - peer.pagerank()).sum() < 1e-8
    counts, seeds = graph.edge_data["count"], [3, 30, 300]
    ours = rpr.proximity(graph, graph.ids[seeds], weight="count")
    theirs = peer.personalized_pagerank(reset_vertices=seeds, weights=counts.tolist())
    assert np.abs(ours - theirs).sum() < 1e-8


@pytest.mark.parametrize("name", ["wikispeedia", "us_airports"])
def test_real_sets_agree_with_networkx(name):
    edges, _ = datasets.real(name)
    peer = nx.from_pandas_edgelist(edges, create_using=nx.DiGraph)
    topic, anywhere = dict.fromkeys(edges["source"][::1000], 1), dict.fromkeys(peer, 1)
    ours = rpr.pagerank(edges, seeds=topic, dead_ends="uniform")
    assert distance(ours, nx.pagerank(peer, 0.85, topic, dangling=anywhere, **EXACT)) < 1e-8
    theirs = nx.eigenvector_centrality(peer, **EXACT)
    assert distance(rpr.eigenvector_centrality(edges), theirs) < 1e-8


@pytest.mark.parametrize("seed", range(10))
def test_leaderrank_is_the_walk_with_a_ground_node(seed):
    edges = random_edges(seed, weighted=seed % 2)
    peer = to_networkx(edges)
    for node in list(peer):
        mean = peer.out_degree(node, "weight") / max(peer.out_degree(node), 1)
        peer.add_weighted_edges_from([(node, "ground", mean or 1), ("ground", node, 1)])
    scores = pd.Series(nx.pagerank(peer, alpha=1, **EXACT))
    ground = scores.pop("ground")
    assert distance(rpr.leaderrank(edges), scores + ground / len(scores)) < 1e-8


def test_eigenvector_of_the_collaboration_network():
    path = datasets.data_file("raw/CA-GrQc.txt")
    edges = pd.read_csv(path, sep=r"\s+", comment="#", names=["source", "target"])
    ours, graph = rpr.eigenvector_centrality(edges), as_graph(edges)
    assert ours.idxmax() == 21012
    assert (edges["source"] == 21012).sum() == 81
    values, vectors = sparse.linalg.eigsh(graph.to_scipy(), k=1, which="LA")
    assert ours.attrs["eigenvalue"] == pytest.approx(values[0], abs=1e-10)
    assert np.abs(ours - np.abs(vectors[:, 0])).sum() < 1e-8


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_eigenvector_of_a_bipartite_graph(scale):
    peer = nx.complete_bipartite_graph(2, 8)
    nx.set_edge_attributes(peer, scale, "weight")
    ours = rpr.eigenvector_centrality(peer)
    assert ours.attrs["eigenvalue"] / scale == pytest.approx(4)
    assert ours.tolist() == pytest.approx([0.5] * 2 + [0.25] * 8)


def test_spam_mass_finds_a_planted_link_farm():
    web = nx.DiGraph(nx.barabasi_albert_graph(400, 4, seed=1))
    web.add_edges_from((page, "spam") for page in (397, 398, 399))
    for page in range(60):
        web.add_edges_from([("spam", f"farm {page}"), (f"farm {page}", "spam")])
    trusted = dict.fromkeys(range(0, 400, 10), 1)
    rank, mass = rpr.pagerank(web), rpr.spam_mass(web, trusted)
    assert rank.idxmax() == "spam"
    assert mass["spam"] > 0.9
    assert mass[rank.nlargest(20).index].drop("spam").max() < 0.3
    trust = pd.Series(nx.pagerank(web, personalization=trusted, **EXACT))
    assert (mass - (1 - trust / pd.Series(nx.pagerank(web, **EXACT)))).abs().max() < 1e-7


def test_weights_are_found_or_ignored():
    edges = frame("ab ac ba ca").assign(weight=[1, 3, 1, 1], count=[0, 2, 1, 1])
    learned = edges.assign(p_uv=[0.9, 0.1, 1, 1])
    for given, weight, share_of_b in [
        (edges, "auto", 0.25),
        (learned, "auto", 0.9),
        (learned, None, 0.5),
        (edges, "count", 0),
        (edges.assign(weight=edges["weight"] * 5e307), "auto", 0.25),
        (edges.assign(weight=edges["weight"] * 2.0**-1060), "auto", 0.25),
    ]:
        scores = rpr.proximity(given, "a", weight=weight)
        assert scores["b"] / (scores["b"] + scores["c"]) == pytest.approx(share_of_b)


def test_a_node_whose_weights_are_all_zero_is_a_dead_end():
    zeroed = rpr.pagerank(frame("ab bc ca").assign(weight=[1, 1, 0]))
    assert distance(zeroed, rpr.pagerank(frame("ab bc"))) < 1e-10


def test_a_fit_has_its_pi_as_pagerank():
    edges, visits = datasets.figure1()
    fit = rpr.fit(edges, visits.to_dict() | {"alone": 0.01})
    assert distance(rpr.pagerank(fit, teleport=0.01), fit.nodes.set_index("id")["pi"]) < 1e-8


def test_a_tuple_may_be_one_id_or_several():
    grid = nx.grid_2d_graph(2, 2)
    assert rpr.proximity(grid, (0, 1), restart=1).idxmax() == (0, 1)
    assert rpr.proximity(frame("ab bc"), ("a", "b"), restart=1).tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize(
    "rank",
    [
        rpr.pagerank,
        rpr.leaderrank,
        rpr.eigenvector_centrality,
        lambda edges, **cap: rpr.pagerank(edges, teleport=0, **cap),
        lambda edges, **cap: rpr.proximity(edges, "C", **cap),
        lambda edges, **cap: rpr.spam_mass(edges, "C", **cap),
    ],
)
def test_the_cap_is_reported(rank):
    with pytest.warns(rpr.ConvergenceWarning, match="cap of 2 iterations"):
        scores = rank(frame("AB BC CA AC CD DB BA"), max_iterations=2)
    assert not scores.attrs["converged"]
    assert np.isfinite(scores).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: rpr.pagerank(e, teleport=1.5), "teleport must be a number from 0 to 1"),
        (lambda e: rpr.pagerank(e, dead_ends="unifrom"), "Did you mean 'uniform'"),
        (lambda e: rpr.pagerank(e, weight="cuont"), "Did you mean 'count'"),
        (lambda e: rpr.pagerank(e, weight="count"), "negative on 1 edge: 'b → c'"),
        (lambda e: rpr.pagerank(e.assign(weight=[1, None])), "missing or NaN on 1 edge"),
        (lambda e: rpr.pagerank(e, tolerance=0), "tolerance must be"),
        (lambda e: rpr.pagerank(e[:0]), "no nodes"),
        (lambda e: rpr.proximity(e, ["a", "z"]), "lacks 1 seed: 'z'"),
        (lambda e: rpr.proximity(e, []), "no seed"),
        (lambda e: rpr.proximity(e, {"a": 0}), "no seed with a weight"),
        (lambda e: rpr.proximity(e, {"a": -1}), "negative on 1 node: 'a'"),
        (lambda e: rpr.proximity(e, {"a": "much"}), "text"),
        (lambda e: rpr.spam_mass(e, "z"), "lacks 1 trusted node"),
        (rpr.eigenvector_centrality, "no cycle"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(rpr.InputError, match=message):
        call(frame("ab bc").assign(count=[1, -1]))
