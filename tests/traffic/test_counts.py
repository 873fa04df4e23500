"""Counts on edges add up with those on nodes, and their ranges mean what they say."""

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from benchmarks.traffic_sets import available, load
from tests.needs import need
from tests.traffic.walks import expected, site, sums

EDGES, NODES = expected(*site())
LINKS = EDGES[["source", "target"]]


def fit_to(*names, edges=LINKS, scale=1, **options):
    return rpr.fit(edges, **{name: NODES[name] * scale for name in names}, **options)


def held(traffic, truth):
    return ((traffic["low"] <= truth) & (truth <= traffic["high"]))[traffic["count"] >= 20].mean()


@pytest.mark.parametrize("prior", ["learned", "uniform"])
@pytest.mark.parametrize(
    ("given", "met"),
    [
        ("visits", ""),
        ("visits exits", "departures"),
        ("visits entries", "arrivals"),
        ("visits entries exits", "arrivals departures"),
        ("arrivals departures", "arrivals departures"),
    ],
)
def test_the_counts_add_up(given, met, prior):
    traffic = fit_to(*given.split(), prior=prior).traffic()
    assert list(traffic) == ["source", "target", "count", "low", "high"]
    assert traffic[["source", "target"]].to_numpy().tolist() == LINKS.to_numpy().tolist()
    assert traffic.eval("0 <= low <= count <= high").all()
    for end, name in (("source", "departures"), ("target", "arrivals")):
        if name in met:
            assert sums(traffic, end, NODES) == pytest.approx(NODES[name].to_numpy(), rel=1e-5)
        assert (sums(traffic, end, NODES) <= NODES["visits"] * (1 + 1e-6)).all()


def test_a_count_that_the_nodes_settle_is_exact():
    edges = pd.DataFrame({"source": [*"aab"], "target": [*"bcc"]})
    counts = {"departures": {"a": 100, "b": 21, "c": 0}, "arrivals": {"a": 0, "b": 70, "c": 51}}
    traffic = rpr.fit(edges, **counts).traffic()
    assert traffic["count"].tolist() == pytest.approx([70, 30, 21], rel=1e-4)
    assert (traffic["high"] <= np.array([70, 51, 21]) * 1.0001).all()


def test_entries_and_exits_that_differ_by_rounding_are_both_met():
    edges = pd.DataFrame({"source": [*"aab"], "target": [*"bcc"]})
    counts = {"entries": {"a": 1000}, "exits": {"b": 491, "c": 510}}
    traffic = rpr.fit(edges, {"a": 1000, "b": 700, "c": 510}, **counts).traffic()
    assert traffic["count"].tolist() == pytest.approx([700, 300, 209], abs=1)


def test_ranges_widen_with_the_level_narrow_with_evidence_and_keep_to_the_scale():
    fit = fit_to("visits")
    widths = [fit.traffic(level).eval("high - low") for level in (0.05, 0.5, 0.8, 0.85, 0.999)]
    assert (np.diff(widths, axis=0) >= 0).all()
    assert (np.diff(np.sum(widths, axis=1)) > 0).all()
    assert fit_to("arrivals", "departures").traffic().eval("high - low").sum() < widths[2].sum()
    small = fit_to("visits", scale=1e-6).traffic().eval("high - low")
    assert small.to_numpy() * 1e6 == pytest.approx(widths[2].to_numpy(), rel=1e-2)
    with pytest.raises(rpr.InputError, match="level must be"):
        fit.traffic(80)


@pytest.mark.parametrize("name", ["web_fifa98", "road_anaheim", "bart_od"])
def test_the_ranges_hold_real_counts(name):
    need(name in available(), f"{name} is not in the data folder")
    data = load(name)
    fit = rpr.fit(data.edges, **dict(data.nodes[["arrivals", "departures"]].items()))
    assert 0.65 < held(fit.traffic(), data.counts) < 0.95
    assert held(fit.traffic(0.5), data.counts) < 0.75


@pytest.mark.parametrize(("spread", "way"), [(0.1, -1), (3.0, 1)])
def test_observed_edges_are_kept_and_recalibrate_the_others(spread, way):
    edges, nodes = site(120)
    edges, nodes = expected(edges.assign(appeal=edges["appeal"] ** spread), nodes)
    seen = edges["source"].isin(nodes.index[:30])
    counts = dict(nodes[["arrivals", "departures"]].items())
    edges["seen"] = edges["count"].where(seen)
    blind, taught = (rpr.fit(edges, **counts, observed=name).traffic() for name in (None, "seen"))
    for column in ("count", "low", "high"):
        assert taught[column][seen].tolist() == edges["count"][seen].tolist()
    assert sums(taught, "target", nodes) == pytest.approx(nodes["arrivals"].to_numpy(), rel=1e-3)
    before, after = (held(each[~seen], edges["count"][~seen]) for each in (blind, taught))
    assert way * (after - before) > 0


def test_a_sample_of_the_walkers_is_not_taken_for_all_of_them():
    edges = EDGES.assign(seen=EDGES["count"].where(EDGES["source"] < "n2") / 100)
    traffic = fit_to("arrivals", "departures", edges=edges, observed="seen").traffic()
    assert sums(traffic, "source", NODES) == pytest.approx(NODES["departures"].to_numpy())


@pytest.mark.parametrize("unit", ["edges", "nodes"])
def test_counting_what_is_named_cuts_the_error_more_than_chance(unit):
    fit, keys = fit_to("arrivals", "departures"), ["source", "target"]
    plan = fit.count_next(8 if unit == "nodes" else 40, unit=unit)
    if unit == "nodes":
        named, by_chance = EDGES["source"].isin(plan["id"]), EDGES["source"].isin(NODES.index[:8])
    else:
        named, by_chance = (
            EDGES.set_index(keys).index.isin(plan.set_index(keys).index),
            EDGES.index < 40,
        )

    def refit(seen):
        edges = EDGES.assign(seen=EDGES["count"].where(seen))
        return fit_to("arrivals", "departures", edges=edges, observed="seen")

    fits = refit(named), refit(by_chance)
    errors = [(each.traffic()["count"] - EDGES["count"]).abs().sum() for each in fits]
    assert errors[0] < errors[1]
    assert fits[0].count_next(1000).merge(EDGES[named], on=keys).empty


def test_the_summary_says_how_far_to_trust_an_edge_and_names_stay_text():
    names = {name: f"<b>{name}" for name in NODES.index}
    fit = rpr.fit(LINKS.replace(names), NODES["visits"].rename(names))
    assert "may have" in repr(fit)
    assert "visits right" not in repr(fit)
    assert fit._repr_html_().count("<svg") == 2
    assert "<b>n" not in fit._repr_html_()


@pytest.mark.parametrize(
    "visits", [{"a": 1, "b": 0}, {"a": 0, "b": 1e300}, {"a": 1e-300, "b": 0.0}]
)
def test_extreme_counts_give_finite_answers(visits):
    fit = rpr.fit(pd.DataFrame({"source": [*"aaa"], "target": [*"bba"]}), visits)
    assert np.isfinite(fit.traffic()[["count", "low", "high"]].to_numpy()).all()
    assert np.isfinite(fit.what_if(remove=("a", "a")).nodes["after"]).all()
    assert "nan" not in repr(fit) + fit._repr_html_().replace("dominant", "")
    assert len(fit.count_next()) <= 3
