"""The routes that read a model, against networkx and against the fit itself."""

import threading
from dataclasses import replace

import networkx as nx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from rpr_neo4j.service import analyses, schemas
from rpr_neo4j.service.routes import models
from tests.service.support import MARKUP, ended, serving


@pytest.fixture(scope="module")
def graph(fitted):
    return nx.from_pandas_edgelist(fitted.edges, edge_attr="p_uv", create_using=nx.DiGraph)


@pytest.fixture(scope="module")
def ask(api):
    def ask(route, **parameters):
        answer = api.get(f"/models/default/{route}", params=parameters)
        assert answer.status_code == 200, answer.text
        return answer.json()

    return ask


def scores(rows):
    return {row["id"]: row["score"] for row in rows}


def test_next_steps_are_the_weights(ask, graph):
    assert scores(ask("next-steps", seed="A")) == pytest.approx(
        {v: e["p_uv"] for v, e in graph["A"].items()}
    )


def test_proximity_from_weighted_seeds(ask, graph):
    exact = nx.pagerank(graph, 0.7, {"A": 3, "E": 1}, weight="p_uv", tol=1e-12)
    rows = ask("proximity", seed=["A", "E"], weight=[3, 1], restart=0.3, include_seeds=True, k=5)
    assert list(scores(rows)) == sorted(exact, key=exact.get, reverse=True)[:5]
    assert scores(rows) == pytest.approx({id_: exact[id_] for id_ in scores(rows)}, abs=0.01)


def test_recommend_leaves_out_what_it_is_told_to(ask):
    rows = ask("recommend", seed="Door", exclude=["B", MARKUP], exclude_neighbors=True)
    assert set(scores(rows)) == {"C", "D", "E", "F", "Trap", "Pit"}
    assert {row["seed"] for row in rows} == {"Door"}


def test_the_route_to_a_target(ask, graph):
    probability = pytest.approx(graph["A"][MARKUP]["p_uv"])
    found = ask("paths", seed="Door", target=MARKUP)
    assert found == [{"ids": ["Door", "A", MARKUP], "probability": probability}]


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("defualt/proximity?seed=A", 404, "Did you mean 'default'?"),
        ("default/proximity?seed=Dor", 404, "Did you mean 'Door'?"),
        ("default/neighborhood?seed=Dor", 404, "Did you mean 'Door'?"),
        ("default/proximity", 422, "seed"),
        ("default/proximity?seed=A&k=10001", 422, "from 1 to 10,000"),
        ("default/proximity?seed=A&k=0", 422, "from 1 to 10,000"),
        ("default/proximity?seed=A&k=ten", 422, "k: "),
        ("default/proximity?seed=A&restart=nan", 422, "restart must be"),
        ("default/proximity?seed=A&restrat=0.2", 422, "Did you mean 'restart'?"),
        ("default/proximity?seed=A&seed=B&weight=1", 422, "1 weight for 2 seeds"),
        ("default/paths?seed=A&seed=B", 422, "one seed"),
        ("default/nodes?k=10001", 422, "10000"),
        ("%00/structure", 422, "must be a name"),
    ],
)
def test_a_wrong_question_is_told_what_is_wrong(api, path, status, words):
    answer = api.get(f"/models/{path}")
    assert answer.status_code == status
    assert words in answer.json()["detail"]


def test_search_puts_the_exact_match_before_higher_ranks(ask):
    assert [node["id"] for node in ask("nodes", search="a")] == ["A", "Trap", MARKUP]
    assert [node["id"] for node in ask("nodes", search="' & ü")] == []
    assert [node["id"] for node in ask("nodes", search="& Ü")] == [MARKUP]


def test_a_small_sample_is_the_whole_fit(ask, fitted):
    found = schemas.Sample(**ask("sample"))
    assert found.nodes == len(found.sample) == 10
    for node in found.sample:
        expected = fitted.nodes.set_index("id").loc[node.id]
        assert (node.share, node.pi) == pytest.approx((expected["share"], expected["pi"]))
    assert len(ask("sample", k=3)["sample"]) == 3


def test_a_neighborhood_has_the_edges_with_most_traffic(ask, graph, fitted):
    pi = fitted.nodes.set_index("id")["pi"]
    flows = {u: pi[u] * graph[u]["A"]["p_uv"] for u in graph.pred["A"]}
    busiest = max(flows, key=flows.get)
    found = ask("neighborhood", seed="A", k=1)
    edge = {"id": busiest, "p_uv": pytest.approx(graph[busiest]["A"]["p_uv"])}
    edge["share"] = pytest.approx(flows[busiest] / sum(flows.values()))
    assert found["incoming"] == {"count": 3, "edges": [edge]}
    assert schemas.Neighborhood(**found).outgoing.count == 2


def test_the_cypher_shown_gives_the_recommendations(ask, module_db):
    shown, expected = ask("cypher", seed="Door", k=3), scores(ask("recommend", seed="Door", k=3))
    for query in filter(None, shown.values()):
        assert scores(module_db.run(query)) == pytest.approx(expected, abs=0.01)


def test_structure_and_explanation_find_the_trap(ask):
    bow_tie = {part: size for part, size in ask("structure")["bow_tie"].items() if size}
    assert bow_tie == {"core": 6, "in": 1, "out": 3}
    causes = {node["id"]: node["cause"] for node in ask("explain")["nodes"]}
    assert (causes["Pit"], causes["Door"]) == ("trap", "starved")


def test_an_analysis_past_its_limit_is_refused(api, monkeypatch):
    monkeypatch.setattr(analyses, "STRUCTURE", replace(analyses.STRUCTURE, max_edges=16))
    answer = api.get("/models/default/structure")
    assert answer.status_code == 422
    assert "17 edges" in answer.json()["detail"]


def test_a_slow_analysis_runs_once_a_fit_and_blocks_nothing(api, ask, monkeypatch):
    go_on, runs = threading.Event(), []

    def slow(*arguments):
        runs.append(go_on.wait(60))
        return {"runs": len(runs)}

    monkeypatch.setattr(analyses, "STRUCTURE", replace(analyses.STRUCTURE, run=slow))
    with monkeypatch.context() as patch:
        patch.setattr(models, "WAIT_SECONDS", 0.01)
        assert [api.get("/models/default/structure").status_code for _ in "12"] == [202, 202]
        assert ask("next-steps", seed="Door")[0]["id"] == "A"
    go_on.set()
    assert ask("structure") == ask("structure") == {"runs": 1}
    ended(api, api.post("/fits", json={"start": False}))
    assert ask("structure") == {"runs": 2}


def test_metrics_count_requests_by_route_and_describe_models(module_db, fitted):
    with serving(module_db, worker=False) as api:
        for seed in ("A", "B", "nowhere"):
            api.get("/models/default/proximity", params={"seed": seed})
        families = text_string_to_metric_families(api.get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert found["rpr_http_requests_total", "/models/{model}/proximity", "200"] == 2
    assert found["rpr_http_requests_total", "/models/{model}/proximity", "404"] == 1
    assert found["rpr_model_divergence", "default"] == pytest.approx(fitted.divergence)
    assert (found["rpr_up", "neo4j"], found["rpr_fits", "queued"]) == (1, 0)
