import base64
import json
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rpr_neo4j as rpr
from rpr_neo4j.evaluation import study as study_module
from tests.evaluation.graphs import with_traffic
from tests.walks.graphs import frame

QUICK = {"teleports": (), "starts": 0}
EDGES, VISITS = with_traffic()


@pytest.fixture(scope="module")
def study():
    return rpr.evaluate(EDGES, VISITS, starts=2)


def test_every_method_is_scored(study):
    baselines = ["uniform", "in_degree", "jaccard", "traffic", "pagerank", "choicerank"]
    assert list(study.scores.index) == [*baselines, "paper", "convex"]
    assert study.scores["weighted_kl"]["convex"] < study.scores["weighted_kl"]["uniform"] / 2
    last = study.by_degree.groupby("method", sort=False).last()
    assert last[study.scores.columns].to_numpy() == pytest.approx(study.scores.to_numpy())
    assert json.loads(json.dumps(study.summary(), allow_nan=False))["scored_nodes"] == len(VISITS)
    assert "times ChoiceRank's KL" in str(study)


@pytest.mark.parametrize(
    ("table", "row", "options"),
    [
        ("teleports", "method == 'convex' and teleport == 0.01", {}),
        ("teleports", "method == 'convex' and teleport == 0.2", {"teleport": 0.2}),
        (
            "teleports",
            "method == 'paper' and teleport == 0.05",
            {"solver": "paper", "teleport": 0.05},
        ),
        ("starts", "random_seed == 1", {"solver": "paper", "random_starts": 1, "random_seed": 1}),
    ],
)
def test_sweeps_score_the_fits_that_users_get(study, table, row, options):
    edges = EDGES.assign(p=rpr.fit(EDGES, VISITS, **options).edges["p_uv"])
    each = [stats.entropy(rows["count"], rows["p"]) for _, rows in edges.groupby("source")]
    assert getattr(study, table).query(row)["kl"].item() == pytest.approx(np.mean(each), rel=1e-3)


def test_the_tests_pair_the_nodes(study):
    wide = study.nodes.pivot(index="id", columns="method", values="rmse")
    pair = wide["convex"], wide["choicerank"]
    row = study.tests.query("method == 'choicerank' and metric == 'rmse'").iloc[0]
    expected = [test(*pair).pvalue for test in (stats.ttest_rel, stats.median_test, stats.wilcoxon)]
    assert row[["t_test", "mood", "wilcoxon"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("reveal", [0, 0.25])
def test_withheld_counts_never_reach_a_method(monkeypatch, reveal):
    handed = []
    for name, method in {"fit_graph": study_module.fit_graph, **study_module.BASELINES}.items():

        def spy(graph, *arguments, method=method, **options):
            handed.append(graph)
            return method(graph, *arguments, **options)

        monkeypatch.setitem(
            vars(study_module) if name == "fit_graph" else study_module.BASELINES, name, spy
        )
    first = rpr.evaluate(EDGES, VISITS, reveal=reveal, teleports=[0.1], starts=1)
    scored = set(first.nodes["id"])
    assert len(scored) == (1 - reveal) * len(VISITS)
    assert len(handed) == 6 + 5
    for graph in handed:
        assert list(graph.node_data) == ["visits"]
        columns = graph.edge_frame(graph.edge_data).set_index(["source", "target"])
        assert columns.shape[1] == bool(reveal)
        assert columns.loc[list(scored)].isna().all(axis=None)

    other = EDGES["count"].mask(EDGES["source"].isin(scored), EDGES["count"][::-1].to_numpy())
    second = rpr.evaluate(EDGES.assign(count=other), VISITS, reveal=reveal, **QUICK)
    for name, fit in first.fits.items():
        pd.testing.assert_frame_equal(fit.edges, second.fits[name].edges, check_exact=True)
    assert (first.scores["kl"] < second.scores["kl"]).any()


def test_features_are_learned_from_revealed_counts():
    hint = np.log(EDGES["count"]) + np.random.default_rng(0).normal(0, 0.05, len(EDGES))
    without, with_hint = (
        rpr.evaluate(EDGES.assign(hint=hint), VISITS, reveal=0.3, features=features, **QUICK)
        for features in ([], ["hint"])
    )
    assert with_hint.scores["kl"]["convex"] < without.scores["kl"]["convex"]
    assert with_hint.scores["kl"]["choicerank"] == without.scores["kl"]["choicerank"]


def test_observed_nodes_are_not_scored():
    seen = EDGES["count"].where(EDGES["source"].isin(["n0", "n7"]))
    study = rpr.evaluate(EDGES.assign(seen=seen), VISITS, observed="seen", **QUICK)
    assert set(VISITS.index) - set(study.nodes["id"]) == {"n0", "n7"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": "count"}, "is the truth"),
        ({"observed": "count"}, "is the truth.*reveal"),
        ({"features": ["count"], "reveal": 0.1}, "is the truth"),
        ({"truth": "cuont"}, "Did you mean 'count'"),
        ({"reveal": 1}, "No node can be scored"),
        ({"reveal": 5}, "reveal must be a number from 0 to 1"),
        ({"teleports": [2]}, "teleports must be"),
        ({"solver": "paper"}, "both solvers"),
        ({"smothing": 1}, "Did you mean 'smoothing'"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(rpr.InputError, match=message):
        rpr.evaluate(EDGES, VISITS, **options)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_needs_nothing_else_and_keeps_text_as_text(study, tmp_path):
    title = "<script>alert(1)</script> & $x$"
    study.write_report(tmp_path / "report.html", title=title)
    page = Page(tmp_path / "report.html")
    assert title in page.text
    assert not page.tags & {"script", "link"}
    assert f"{study.scores['weighted_kl']['convex']:.4f}" in page.text
    pictures = [link for link in page.links if not link.startswith("#flow-")]
    assert len(pictures) == 5 < len(page.links)
    for link in pictures:
        picture = base64.b64decode(link.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert b"<svg" in picture
        assert not re.search(rb'href="(?!#|data:)', picture)


@pytest.mark.filterwarnings("error")
def test_one_scored_node_and_an_infinite_score_are_reported(tmp_path):
    edges = frame("ab ac ba ca").assign(count=[3, 1, 3, 1])
    study = rpr.evaluate(edges, {"a": 4, "b": 3, "c": 0}, **QUICK)
    assert study.scores["kl"]["traffic"] == np.inf
    json.dumps(study.summary(), allow_nan=False)
    study.write_report(tmp_path / "report.html")
    assert "∞" in Page(tmp_path / "report.html").text


def test_a_scheduler_is_refused_and_not_ignored():
    with pytest.raises(rpr.InputError, match="Leave scheduler out"):
        rpr.evaluate(EDGES, VISITS, scheduler="tcp://127.0.0.1:1", **QUICK)
