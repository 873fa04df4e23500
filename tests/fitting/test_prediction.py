"""Priors, true counts, entries and exits: on planted traffic, and on real traffic."""

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from benchmarks.traffic import SETS, Traffic
from tests.datasets import data_file, figure1, real
from tests.fitting.graphs import assert_is_a_chain


@pytest.fixture(scope="module")
def planted():
    """Edges whose true `p` falls with `km` and rises on `kind` rail, and the visits that follow."""
    random, n = np.random.default_rng(0), 300
    edges = pd.DataFrame(
        {"source": np.repeat(range(n), 20), "target": random.integers(0, n, 20 * n)}
    )
    edges["km"] = random.exponential(2, len(edges))
    edges["kind"] = random.choice(["bus", "rail"], len(edges))
    appeal = random.normal(size=n)
    edges["appeal"] = appeal[edges["target"]]
    weight = np.exp(-0.5 * edges["km"] + 1.0 * (edges["kind"] == "rail") + edges["appeal"])
    edges["p"] = weight / weight.groupby(edges["source"]).transform("sum")
    counts = random.multinomial(2000, edges["p"].to_numpy().reshape(n, 20)).ravel()
    edges["seen"] = np.where(edges["source"] < 30, counts, np.nan)
    return edges, rpr.pagerank(edges, teleport=0.01, weight="p")


def miss(fit, edges):
    """The mean KL from the truth over the nodes without counts."""
    terms = edges["p"] * np.log(edges["p"] / fit.edges["p_uv"])
    return terms[edges["seen"].isna()].sum() / 270


def test_planted_weights_are_found(planted):
    edges, visits = planted
    fit = rpr.fit(edges, visits, observed="seen", features=["km", "kind"], floor=0)
    weights = fit.feature_weights
    assert weights["km"] == pytest.approx(-0.5, abs=0.04)
    assert weights["kind=rail"] - weights["kind=bus"] == pytest.approx(1, abs=0.08)
    assert miss(fit, edges) < miss(rpr.fit(edges, visits), edges) / 10
    assert_is_a_chain(fit)


def test_a_features_unit_and_gaps_do_not_matter(planted):
    edges, visits = planted
    edges = edges.assign(mm=(1e6 * edges["km"] + 1e9).mask(edges.index % 50 == 0), same=7)
    weights = rpr.fit(
        edges, visits, observed="seen", features=["mm", "kind", "same"]
    ).feature_weights
    assert weights["same"] == pytest.approx(0, abs=1e-9)
    assert weights["mm"] == pytest.approx(-0.5e-6, rel=0.15)


def test_a_feature_of_the_edges_end_alone_does_no_harm():
    edges, nodes = real("us_airports")
    edges["hub"] = np.log(edges.groupby("target")["source"].transform("size"))
    edges["seen"] = edges["count"].where(edges["source"].isin(nodes.index[::20]))
    share = edges["count"] / edges["count"].sum()
    fits = [rpr.fit(edges, nodes["visits"], observed="seen", features=f) for f in ([], ["hub"])]
    without, with_it = (-(share * np.log(fit.edges["p_uv"])).sum() for fit in fits)
    assert with_it < without + 0.01


def test_a_node_is_pulled_to_its_counts_by_their_number():
    edges, visits = figure1()
    pulled = []
    for scale in (0.1, 1, 1000):
        seen = pd.Series({3: 1 * scale, 4: 1 * scale, 5: 8 * scale})  # C → A, B, F
        pulled.append(rpr.fit(edges.assign(seen=seen), visits, observed="seen").edges["p_uv"][5])
    assert pulled == sorted(pulled)
    assert pulled[0] < 0.6
    assert pulled[-1] == pytest.approx(0.8, abs=0.01)


def test_an_edge_without_a_count_is_unknown_and_not_unused():
    edges, visits = figure1()
    p = rpr.fit(edges.assign(seen=pd.Series({3: 900, 4: 100})), visits, observed="seen").edges[
        "p_uv"
    ]
    assert p[3] / p[4] == pytest.approx(9, rel=0.35)
    assert p[5] > 0.05


def test_columns_that_are_not_named_never_reach_the_fit():
    edges, nodes = real("us_airports")
    blind = rpr.fit(edges[["source", "target"]], nodes["visits"])
    assert rpr.fit(edges.assign(weight=edges["count"]), nodes["visits"]).edges.equals(blind.edges)


def test_a_prior_that_meets_the_visits_is_kept(planted):
    edges, visits = planted
    fit = rpr.fit(edges, visits, prior="p", tolerance=1e-9)
    np.testing.assert_allclose(fit.edges["p_uv"], edges["p"], atol=1e-4)


def test_a_prior_of_zero_closes_an_edge_and_the_floor_keeps_the_others_open():
    edges = pd.DataFrame(
        {"source": list("aaabcd"), "target": list("bcdaaa"), "q": [0, 1, 1, 1, 1, 1]}
    )
    p = rpr.fit(
        edges, {"a": 5, "b": 0, "c": 5, "d": 0}, prior="q", floor=0.2, smoothing=0.01
    ).edges["p_uv"]
    assert p[0] == 0
    assert p[2] == pytest.approx(0.2 * 0.5, abs=1e-3)


def test_entries_and_exits_recover_a_funnel():
    edges = pd.DataFrame({"source": ["home", "home", "shop"], "target": ["shop", "help", "pay"]})
    visits = pd.Series({"home": 1000, "shop": 600, "help": 200, "pay": 150})
    exits = {"home": 200, "shop": 450}
    fit = rpr.fit(edges, visits, entries={"home": 1000}, exits=exits, goal="match", tolerance=1e-9)
    np.testing.assert_allclose(fit.edges["p_uv"], [0.75, 0.25, 1], atol=0.005)
    assert fit.divergence < 1e-4 < 0.1 < rpr.fit(edges, visits, goal="match").divergence


def test_visits_out_of_reach_of_the_entries_are_reported():
    edges = pd.DataFrame({"source": list("abc"), "target": list("baa")})
    with pytest.warns(rpr.InputWarning, match=r"1 visited node \(20.0% of the visits\): 'c'"):
        fit = rpr.fit(edges, {"a": 2, "b": 2, "c": 1}, entries={"a": 1})
    assert fit.nodes["share"].tolist() == [0.5, 0.5, 0]


@pytest.mark.parametrize("name", SETS)
def test_the_structural_prior_beats_choicerank_on_its_own_sets(name):
    data_file(name)
    traffic = Traffic(name)
    fit = rpr.fit(traffic.graph, "visits", prior="structure")
    weighted, mean = traffic.ratios(fit)
    assert weighted <= 0.92
    assert mean <= 1
    assert fit.divergence < 0.02
    assert traffic.removed(fit) >= 0.95


def test_distance_halves_the_error_on_citibike():
    data_file("citibike")
    weighted, mean = Traffic("citibike").held_out(0, features=["km"])
    assert weighted <= 0.55
    assert mean <= 0.6
