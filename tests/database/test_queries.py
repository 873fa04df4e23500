"""The four queries against networkx and brute force."""

import asyncio
import math
from itertools import pairwise

import neo4j
import networkx as nx
import numpy as np
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.queries.templates import template
from tests.database.support import PAGES, chain, exact_proximity, put, put_figure1, random_graph
from tests.datasets import real

QUERIES = ("next_steps", "proximity", "recommend", "paths")


@pytest.fixture(autouse=True)
def _no_copy(monkeypatch):
    """Without the plugin, the templates answer. `test_copies.py` is for the client's copy."""
    monkeypatch.setenv("RPR_COPY_MB", "0")


@pytest.fixture(params=[False, True], ids=["directed", "undirected"])
def graph(request, db, client):
    put(db, *random_graph(30, 90))
    return chain(client.fit(**PAGES, undirected=request.param))


def scores(rows):
    assert rows["score"].is_monotonic_decreasing
    return rows.set_index("id")["score"].to_dict()


def probability(graph, path):
    return math.prod(graph[u][v]["p_uv"] for u, v in pairwise(path))


@pytest.mark.with_and_without_plugin
def test_next_steps_are_the_weights(client, graph):
    expected = {v: data["p_uv"] for v, data in graph["n1"].items()}
    assert scores(client.next_steps("n1", k=30)) == pytest.approx(expected)
    assert client.next_steps("n1", k=1)["id"].tolist() == [max(expected, key=expected.get)]


@pytest.mark.with_and_without_plugin
def test_proximity_is_personalised_pagerank(client, graph):
    for seeds, restart in (({"n1": 1}, 0.15), ({"n1": 3, "n2": 1, "n29": 2}, 0.4)):
        exact = exact_proximity(graph, seeds, restart)
        found = client.proximity(seeds, restart=restart, k=8, include_seeds=True)
        assert scores(found) == pytest.approx(exact[:8].to_dict(), abs=5e-4)
        found = client.proximity(seeds, restart=restart, k=8)
        assert scores(found) == pytest.approx(exact.drop(list(seeds))[:8].to_dict(), abs=5e-4)


@pytest.mark.with_and_without_plugin
def test_recommend_filters_and_names_the_seed(db, client, graph):
    seeds = ["n1", "n2"]
    exact = exact_proximity(graph, dict.fromkeys(seeds, 1)).drop(seeds)
    found = client.recommend(seeds, exclude=[exact.index[0], "absent"], k=8)
    assert scores(found) == pytest.approx(exact[1:9].to_dict(), abs=5e-4)
    steps = nx.to_pandas_adjacency(graph, weight="p_uv")
    steps.loc[:, :] = np.linalg.inv(np.eye(len(graph)) - 0.85 * steps)
    assert found["seed"].tolist() == steps.loc[seeds, found["id"]].idxmax().tolist()
    far = exact.drop([*graph["n1"], *graph["n2"]], errors="ignore")
    assert client.recommend(seeds, exclude_neighbors=True, k=3)["id"].tolist() == list(
        far.index[:3]
    )
    db.run("MATCH (n {id: $id}) SET n:Film", id=exact.index[4])
    assert client.recommend(seeds, label="Film")["id"].tolist() == [exact.index[4]]


@pytest.mark.with_and_without_plugin
def test_paths_are_the_likeliest(client, graph):
    sessions = [["n1"]]
    for _ in range(3):
        sessions = [[*path, v] for path in sessions for v in graph[path[-1]]]
    routes = list(nx.all_simple_paths(graph, "n1", "n7", cutoff=5))
    for paths, found in (
        (sessions, client.paths("n1", length=3, k=5)),
        (routes, client.paths("n1", target="n7", length=5, k=3)),
    ):
        best = sorted((probability(graph, path) for path in paths), reverse=True)
        assert len(found) >= 3
        assert found["probability"].tolist() == pytest.approx(best[: len(found)])
        assert [probability(graph, ids) for ids in found["ids"]] == pytest.approx(
            best[: len(found)]
        )


@pytest.mark.with_and_without_plugin
def test_relationships_added_since_the_fit_are_passed_over(db, client):
    put_figure1(db)
    client.fit(**PAGES)
    before = [getattr(client, name)("C", k=3) for name in QUERIES]
    db.run("MATCH (c {id: 'C'}), (d {id: 'D'}) CREATE (d)<-[:LINK]-(c)-[:LINK]->(:Page {id: 'G'})")
    for name, rows in zip(QUERIES, before, strict=True):
        after = getattr(client, name)("C", k=3)
        assert after.iloc[:, 1].tolist() == pytest.approx(rows.iloc[:, 1].tolist())


@pytest.mark.with_and_without_plugin
def test_a_dead_end_has_no_rows(db, client):
    put_figure1(db)
    db.run("MATCH ({id: 'A'})-[r]->() DELETE r")
    client.fit(**PAGES)
    assert all(getattr(client, name)("A").empty for name in QUERIES)
    assert client.paths("A", target="B").empty
    assert scores(client.proximity("A", include_seeds=True)) == {"A": pytest.approx(1)}


@pytest.mark.both_lines
def test_the_files_run_as_they_are_in_each_cypher_version(db, client, line):
    put_figure1(db)
    client.fit(**PAGES)
    for version in ("5",) if line == "5.26" else ("5", "25"):
        for name in QUERIES:
            rows = db.run(f"CYPHER {version} {template(name)}", seeds=["C"], config={"k": 2})
            assert rows == db.run(client.cypher(name, "C", k=2))
            assert len(rows) == 2
        assert not db.run(f"CYPHER {version} {template('stale')}")[0]["stale"]
        [queued] = db.run(f"CYPHER {version} {template('fit')}", config={"maxIterations": 9})
        [listed] = db.run(f"CYPHER {version} {template('fits')}", config={"id": queued["fitId"]})
        assert listed["status"] == "queued"
        assert client.job(listed["fitId"]).record()["config"] == {"max_iterations": 9}


def test_the_cost_of_proximity_does_not_grow_with_the_graph(db):
    def hits(plan):
        return plan["dbHits"] + sum(map(hits, plan.get("children", [])))

    db.run("CREATE INDEX FOR (n:Page) ON n.id")
    db.run("CALL db.awaitIndexes()")
    costs = []
    for size in (8_000, 32_000):
        db.run(
            "UNWIND range(0, $size - 1) AS i CREATE (n:Page {id: $size + i, pi: 1}) "
            "WITH count(*) AS made UNWIND range(0, 3 * $size - 1) AS e "
            "MATCH (a:Page {id: $size + e / 3}), (b:Page {id: $size + (e + 1) % $size}) "
            "CREATE (a)-[:LINK {p_uv: 1.0 / 3}]->(b)",
            size=size,
        )
        values = {"seeds": [size + 5], "config": {}}
        ran = db.driver.execute_query(
            "PROFILE " + template("proximity"), values, database_=db.database
        )
        assert len(ran.records) == 10
        costs.append(hits(ran.summary.profile))
    assert costs[1] < 1.3 * costs[0]


@pytest.mark.parametrize("use_plugin", [False], indirect=True)
def test_wikispeedia(client):
    edges, nodes = real("wikispeedia")
    client.load(edges, nodes, label="Page", relationship="LINK")
    fit = client.fit(label="Page", relationship="LINK", visits="visits", key="id")
    assert fit.divergence < 0.02
    assert all(len(getattr(client, name)("Chess", k=5)) == 5 for name in QUERIES)
    graph, found = chain(fit), []
    for seed in np.random.default_rng(0).choice(edges["source"].unique(), 4):
        exact = exact_proximity(graph, {seed: 1}).drop(seed).index[:10]
        found.append(client.proximity(seed)["id"].isin(exact).sum())
    assert np.mean(found) >= 9
    for _, _, data in graph.edges(data=True):
        data["cost"] = -math.log(data["p_uv"])
    [route] = client.paths("Chess", target="Banana", k=1)["ids"]
    assert route == nx.dijkstra_path(graph, "Chess", "Banana", weight="cost")


@pytest.mark.with_and_without_plugin
def test_pixie_samples_the_two_step_walk(db, client):
    db.run(
        "CREATE (a:Film {id: 'a'}), (b:Film {id: 'b'}), (c:Film {id: 'c'}), (u:User {id: 'u'}), "
        "(v:User {id: 'v'}), (u)-[:RATED]->(a), (u)-[:RATED]->(b), (v)-[:RATED]->(b), "
        "(v)-[:RATED]->(c) FOREACH (n IN [a, b, c, u, v] | SET n.views = 1)"
    )
    selection = {"label": ["Film", "User"], "relationship": "RATED", "undirected": True}
    steps = nx.to_pandas_adjacency(chain(client.fit(**selection, visits="views")), weight="p_uv")
    two = (steps @ steps).to_numpy()
    steps.loc[:, :] = 0.5 * two @ np.linalg.inv(np.eye(5) - 0.5 * two)
    found = client.recommend("a", method="pixie", restart=0.5, steps=20_000)
    expected = 20_000 * steps.loc["a", ["b", "c"]]
    assert scores(found) == pytest.approx(expected.to_dict(), rel=0.15)


@pytest.mark.with_and_without_plugin
def test_a_model_refuses_a_seed_that_could_be_anothers(db, client):
    for lang in ("en", "de"):
        put_figure1(db)
        db.run("MATCH (n:Page) WHERE n.lang IS NULL SET n.lang = $lang", lang=lang)
    db.run("MATCH (n {lang: 'de'}) WHERE n.id <> 'A' SET n.id = toLower(n.id)")
    for lang in ("en", "de"):
        client.fit(model=lang, **PAGES, where={"lang": lang})
    plain = {name: client.cypher(name, model="en") for name in ("next_steps", "pixie")}
    for name in QUERIES:
        with pytest.raises(rpr.InputError, match="'en' does not cover 1 seed: 'c'"):
            getattr(client, name)("c", model="en")
    with pytest.raises(rpr.InputError, match="does not cover 1 target"):
        client.paths("A", target="c", model="en")
    assert not any(db.run(query, seeds=["c"], config={}) for query in plain.values())
    assert [row["id"] for row in db.run(plain["next_steps"], seeds=["A"], config={})] == ["B"]
    assert client.paths("A", target="C", k=1, model="en")["ids"].tolist() == [["A", "B", "C"]]

    db.run("MATCH (n {id: 'C'}) SET n.lang = 'fr'")
    with pytest.raises(rpr.InputError, match="does not cover"):
        client.next_steps("C", model="en")
    client.remove("de")
    assert len(client.next_steps("C", model="en")) == 3
    assert len(db.run(plain["next_steps"], seeds=["C"], config={})) == 3


def test_an_async_driver_is_told_what_to_do(db):
    driver = neo4j.AsyncGraphDatabase.driver(db.uri, auth=db.auth)
    with pytest.raises(rpr.InputError, match=r"synchronous.*asyncio\.to_thread"):
        rpr.Client(driver)
    asyncio.run(driver.close())
