import itertools
import json

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from tests import datasets
from tests.evaluation.graphs import planted, with_traffic

LEAVES = [f"leaf{i}" for i in range(12)]
FAULTS = {
    "below teleport": ("n0>x x>n1", {"x": 1e-6}, "teleport", "Teleport alone delivers 0.0244%"),
    "no way in": ("x>n0 x>n1", {"x": 0.05}, "starved", "No edge leads to it"),
    "narrow way in": ("y>x x>n0 x>n1", {"x": 0.05, "y": 2e-4}, "starved", "its 1 in-neighbour"),
    "one exit": ("n0>y n3>y y>x x>n1 x>n4", {"y": 0.05, "x": 0.002}, "flooded", "'y' has no other"),
    "trap": ("n0>x x>y y>x", {"x": 0.001, "y": 0.001}, "trap", "spider trap of 2 nodes"),
    "self-loop": ("n0>x x>x", {"x": 0.001}, "trap", "spider trap of 1 node"),
    "scattered on": (
        "n0>end n3>end n4>end n1>x x>n1",
        {"end": 0.15, "x": 0.0005},
        "dead_end",
        "Dead ends hold",
    ),
    "leaking": (
        "n0>x n3>x n4>x " + " ".join(f"n1>{leaf} {leaf}>n1" for leaf in LEAVES),
        {"x": 0.05} | dict.fromkeys(LEAVES, 0),
        "dead_end",
        "It is a dead end",
    ),
}


def added(edges, more):
    return pd.concat([edges, pd.DataFrame(more, columns=["source", "target"])], ignore_index=True)


@pytest.mark.parametrize("goal", ["predict", "match"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_cause_is_found(fault, seed, goal):
    pairs, visits, cause, words = FAULTS[fault]
    why = rpr.explain(rpr.fit(*planted(pairs, visits, seed), goal=goal), remedies=False)
    node = why.nodes.set_index("id").loc["x"]
    assert (node["cause"], words in node["reason"]) == (cause, True), node["reason"]
    assert why.nodes["miss"].sum() == pytest.approx(why.divergence)
    assert why.nodes["miss"].is_monotonic_decreasing
    assert why.irremovable_bound <= why.irremovable <= why.divergence


def test_smoothing_alone_is_named_and_lifted():
    why = rpr.explain(rpr.fit(*with_traffic(), smoothing=3, prior="structure"))
    assert list(why.causes["cause"]) == ["smoothing"]
    assert why.irremovable < why.divergence / 1000
    assert why.remedies[0].options == {"smoothing": 0.003, "floor": 0}


def test_a_fit_that_meets_its_target_needs_nothing():
    ring = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0]})
    why = rpr.explain(rpr.fit(ring, {0: 1, 1: 1, 2: 1}))
    assert why.nodes["cause"].isna().all()
    assert why.remedies == why.summary()["nodes"] == []
    assert "every node is within 1%" in str(why)


@pytest.mark.parametrize(("name", "least"), [("figure1", 0.000367), ("wikispeedia", 0.00373)])
def test_the_irremovable_divergence_is_known(name, least):
    edges, nodes = datasets.figure1() if name == "figure1" else datasets.real(name)
    fit = rpr.fit(edges, nodes if name == "figure1" else nodes["visits"])
    why = rpr.explain(fit, remedies=False)
    assert why.irremovable == pytest.approx(least, rel=0.02)
    assert 0.7 * least < why.irremovable_bound < least


def test_what_teleport_forces_is_proven_exactly():
    edges = pd.DataFrame(itertools.permutations("abc", 2), columns=["source", "target"])
    why = rpr.explain(rpr.fit(edges, {"a": 1, "b": 1, "c": 0}, teleport=0.3), remedies=False)
    assert why.irremovable_bound == pytest.approx(np.log(0.5 / 0.45))


def test_each_remedy_has_the_effect_that_it_states():
    edges, visits = planted("n0>x x>y y>x z>n1", {"x": 0.001, "y": 0.001, "z": 0.03})
    why = rpr.explain(rpr.fit(edges, visits))
    assert {"teleport", "entries", "exits", "new_edges"} <= {r.name for r in why.remedies}
    for remedy in why.remedies:
        graph = added(edges, why.new_edges) if remedy.name == "new_edges" else edges
        refit = rpr.fit(graph, visits, tolerance=1e-8, **remedy.options)
        assert refit.divergence == pytest.approx(remedy.divergence, rel=0.03, abs=1e-4)
        assert refit.divergence < why.divergence
    summary = json.loads(json.dumps(why.summary(), allow_nan=False))
    assert summary["nodes"][0]["id"] == "z"
    assert "'z' gets" in str(why)


def test_the_estimated_entries_and_exits_make_the_visits_reachable():
    edges, visits = planted("n0>x x>y y>x z>n1 n2>end", {"x": 1e-3, "y": 0, "z": 0.1, "end": 0.1})
    nodes = rpr.explain(rpr.fit(edges, visits), remedies=False).nodes.set_index("id")
    fit = rpr.fit(edges, visits, entries=nodes["entries"], exits=nodes["exits"], goal="match")
    assert fit.divergence < 1e-3


@pytest.mark.parametrize("name", ["planted", "us_airports", "wikispeedia"])
def test_suggested_edges_beat_random_ones_and_those_between_the_busiest(name):
    if name == "planted":
        faults = {"x": 0.001, "y": 0.001, "z": 0.03, "u": 0.05, "v": 0.002}
        edges, visits = planted("n0>x x>y y>x z>n1 n0>u n3>u u>v v>n4", faults)
    else:
        edges, nodes = datasets.real(name)
        edges, visits = edges[["source", "target"]], nodes["visits"]
    fit = rpr.fit(edges, visits)
    suggested = rpr.explain(fit, new_edges=3).new_edges
    present, rng = set(edges.itertuples(index=False, name=None)), np.random.default_rng(0)

    def gain(pairs):
        absent = [pair for pair in map(tuple, pairs) if pair not in present][:3]
        assert len(absent) == 3
        return fit.divergence - rpr.fit(added(edges, absent), visits).divergence

    busiest = visits.nlargest(30).index
    by_traffic = sorted(
        itertools.permutations(busiest, 2), key=lambda p: -visits[p[0]] * visits[p[1]]
    )
    rivals = [by_traffic, *(rng.choice(visits.index, (10, 2), replace=False) for _ in range(3))]
    ours = gain(suggested[["source", "target"]].to_numpy())
    assert ours > 0.15 * fit.divergence
    assert ours > 1.5 * max(map(gain, rivals))


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "paper"},
        {"prior": "size"},
        {"features": ["size", "kind"], "observed": "seen"},
        {"entries": {"n0": 1, "z": 1e-3}, "exits": {"n5": 1e-3}},
    ],
)
def test_any_kind_of_fit_is_explained(options):
    edges, visits = planted("z>n1", {"z": 0.05})
    rows = np.arange(len(edges))
    seen = pd.Series(rows % 5).where(edges["source"].isin(["n0", "n1", "n2"]))
    edges = edges.assign(size=1 + rows % 3, kind=np.where(rows % 2, "a", "b"), seen=seen)
    why = rpr.explain(rpr.fit(edges, visits, **options), new_edges=1)
    assert why.nodes.loc[0, ["id", "cause"]].tolist() == ["z", "starved"]
    assert why.new_edges["target"].tolist() == ["z"]


def test_a_bad_miss_points_here():
    assert "rpr explain" in str(rpr.fit(*planted("x>n0", {"x": 0.2})))


def test_only_a_fit_is_explained():
    with pytest.raises(rpr.InputError, match="fit is a DataFrame"):
        rpr.explain(with_traffic()[0])
