import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rpr_neo4j as rpr
from rpr_neo4j.graph.conversion import as_graph
from tests import datasets
from tests.walks.graphs import dense_chain, frame, random_edges, to_networkx


def test_every_part_of_a_bow_tie():
    shape = rpr.structure(frame("ab bc ca ia co it to ix yo yz pq qp"))
    parts = shape.nodes.groupby("part", observed=True)["id"].agg(lambda ids: "".join(sorted(ids)))
    expected = {"core": "abc", "in": "i", "out": "o", "tubes": "t", "tendrils": "xyz"}
    assert parts.to_dict() == expected | {"disconnected": "pq"}
    assert sorted(shape.dead_ends) == ["o", "x", "z"]
    assert [list(trap) for trap in shape.traps] == [["p", "q"]]
    summary = json.loads(json.dumps(shape.summary()))
    assert summary["states"] == {"transient": 6, "recurrent": 2, "absorbing": 3}
    assert summary["largest_traps"] == [{"size": 2, "period": 2, "examples": ["p", "q"]}]
    assert "is reducible, and its core has period 3" in str(shape)


def test_an_irreducible_chain_has_no_trap():
    shape = rpr.structure(datasets.figure1()[0])
    assert shape.irreducible
    assert shape.traps == []
    assert (shape.nodes["state"] == "recurrent").all()
    assert (shape.expected_steps() == 0).all()


def test_an_edge_of_weight_zero_is_absent():
    assert list(rpr.structure(frame("ab ba").assign(p_uv=[1, 0])).dead_ends) == ["b"]


@pytest.mark.parametrize("seed", range(40))
def test_random_graphs_agree_with_networkx(seed):
    edges = random_edges(seed)
    shape, peer = rpr.structure(edges), nx.DiGraph(to_networkx(edges))
    members = shape.nodes.groupby("component")["id"].agg(frozenset)
    assert set(members) == set(map(frozenset, nx.strongly_connected_components(peer)))
    links = shape.condensation.itertuples(index=False, name=None)
    assert sorted(links) == sorted(nx.condensation(peer, list(members)).edges)
    closed = set(map(frozenset, nx.attracting_components(peer)))
    for row in shape.components.itertuples():
        inside = members[row.component]
        period = math.gcd(*map(len, nx.simple_cycles(peer.subgraph(inside))))
        assert row.period == (period or row.dead_end)
        assert (row.state != "transient") == (inside in closed)
        assert row.size == len(inside)
    for node in list(peer)[:5]:
        assert set(shape.out_set(node)) == nx.descendants(peer, node) | {node}
        assert set(shape.in_set(node)) == nx.ancestors(peer, node) | {node}
    hub = min(members[0])
    assert shape.bow_tie["core"] == max(map(len, members))
    assert shape.bow_tie["core"] + shape.bow_tie["in"] == len(nx.ancestors(peer, hub)) + 1
    attached = nx.node_connected_component(peer.to_undirected(), hub)
    assert shape.bow_tie["disconnected"] == len(peer) - len(attached)


@pytest.mark.parametrize("seed", range(20))
def test_absorption_agrees_with_powers_of_the_matrix(seed):
    edges = random_edges(seed)
    shape = rpr.structure(edges)
    nodes = shape.nodes.set_index("id")
    chain, ends = dense_chain(edges, nodes.index), (nodes["state"] != "transient").to_numpy()
    chain[ends] = np.eye(len(nodes))[ends]
    limit = np.linalg.matrix_power(chain, 2**20)
    assert shape.absorption().to_numpy() == pytest.approx(limit.mean(axis=0)[ends], abs=1e-8)
    assert shape.absorption(nodes.index[0]).to_numpy() == pytest.approx(limit[0, ends], abs=1e-8)
    goal = nodes.index[ends][0]
    into = limit[:, nodes["component"] == nodes["component"][goal]].sum(axis=1)
    assert shape.absorption_into(goal).to_numpy() == pytest.approx(into, abs=1e-8)
    steps = np.linalg.solve(np.eye(len(nodes)) - chain * ~ends[:, None], ~ends)
    assert shape.expected_steps().to_numpy() == pytest.approx(steps)


def test_gamblers_ruin_on_a_path_too_long_for_recursion():
    goal = 20_000
    stakes = np.arange(1, goal)
    edges = pd.DataFrame({"source": np.tile(stakes, 2), "target": np.r_[stakes - 1, stakes + 1]})
    shape = rpr.structure(edges)
    assert shape.summary()["core_period"] == 2
    assert shape.expected_steps()[stakes].to_numpy() == pytest.approx(stakes * (goal - stakes))
    assert shape.absorption_into(goal)[stakes].to_numpy() == pytest.approx(stakes / goal)
    assert shape.absorption(5_000).to_dict() == pytest.approx({0: 0.75, goal: 0.25})


def test_a_sticky_state_is_left_in_the_end():
    steps = rpr.structure(frame("aa ab").assign(weight=[1, 1e-30])).expected_steps()
    assert steps["a"] == pytest.approx(1e30)


def test_walks_too_long_for_floating_point_are_not_passed_off():
    with pytest.raises(rpr.InputError, match="too long to compute"):
        rpr.structure(frame("ab ba bc").assign(weight=[1, 1, 1e-30])).expected_steps()
    with pytest.warns(rpr.ConvergenceWarning, match="too long for more precision"):
        rpr.structure(frame("ab ac ba bc ca cd").assign(weight=[3, 7, 2, 9, 1, 3e-13])).absorption()


def test_only_an_end_absorbs():
    with pytest.raises(rpr.InputError, match="No walk ends at 'a'"):
        rpr.structure(frame("ab")).absorption_into("a")


@pytest.mark.parametrize("name", ["wikispeedia", "kosarak", "us_airports"])
def test_real_sets_agree_with_scipy(name):
    graph = as_graph(datasets.real(name)[0])
    shape = rpr.structure(graph)
    count, labels = sparse.csgraph.connected_components(graph.to_scipy(), connection="strong")
    assert (
        len(shape.components)
        == count
        == len(set(zip(labels, shape.nodes["component"], strict=True)))
    )
    assert shape.absorption().sum() == pytest.approx(1, abs=1e-8)


def test_the_web_crawl():
    graph = as_graph(datasets.real("cnr2000")[0])
    shape, rank = rpr.structure(graph), rpr.pagerank(graph).to_numpy()
    moved = 0.85 * (rank / np.maximum(graph.out_degree, 1)) @ graph.to_scipy()
    assert np.abs(moved + (1 - moved.sum()) / len(rank) - rank).sum() < 2e-11
    assert len(shape.components) == 100_977
    assert {k: n for k, n in shape.bow_tie.items() if n} == {"core": 112_023, "out": 213_534}
    assert len(shape.dead_ends) == 78_056
