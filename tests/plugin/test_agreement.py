"""The procedure, the plain template, the Python function and networkx give the same answers."""

import math
import time
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from tests.database.support import PAGES, chain, exact_proximity, put, random_graph
from tests.datasets import real
from tests.plugin.support import UNFITTED, call, copy_ages, scores

SEEDS = {"n1": 1.0, "n2": 3.0, "n3": 0.5}

# In the order of `answers`. The template walks for a fixed number of rounds.
ERRORS = (1e-7, 1e-7, 1e-3)

directed_only = pytest.mark.parametrize("fit", [False], ids=["directed"], indirect=True)


@pytest.fixture(params=[False, True], ids=["directed", "undirected"])
def fit(request, db, client):
    """A fitted graph with parallel edges, self-loops and dead ends."""
    put(db, *random_graph(30, 100))
    return client.fit(**PAGES, undirected=request.param)


@pytest.fixture
def answers(db, client):
    """The rows of the procedure on its copy, of the same on the store, and of the template."""

    def answers(name, seeds, **config):
        template = client.cypher(name.replace("nextSteps", "next_steps"))
        return [
            call(db, name, seeds, **config),
            call(db, name, seeds, maxAge=0, **config),
            db.run(template, seeds=list(seeds), config=config),
        ]

    return answers


def assert_best(rows, exact, k, error):
    """The rows are the k best, in order, but for swaps within the error."""
    found = scores(rows)
    assert found == pytest.approx(exact[list(found)].to_dict(), abs=error)
    assert list(found.values()) == pytest.approx(exact.nlargest(k).tolist(), abs=error)


def probability(graph, path):
    return math.prod(graph[u][v]["p_uv"] for u, v in pairwise(path))


def walks(graph, node, length):
    if length == 0:
        return [[node]]
    return [[node, *rest] for v in graph[node] for rest in walks(graph, v, length - 1)]


def assert_likeliest(rows, graph, candidates, k):
    """The rows are k different candidates, and none that is left out is more likely."""
    expected = sorted((probability(graph, path) for path in candidates), reverse=True)[:k]
    assert [row["probability"] for row in rows] == pytest.approx(expected)
    assert [probability(graph, row["ids"]) for row in rows] == pytest.approx(expected)
    assert len({tuple(row["ids"]) for row in rows} & set(map(tuple, candidates))) == len(rows) > 0


@pytest.mark.both_lines
def test_proximity(fit, answers):
    for restart in (0.15, 0.6):
        exact = exact_proximity(chain(fit), SEEDS, restart)
        assert rpr.proximity(fit, SEEDS, restart).to_dict() == pytest.approx(
            exact.to_dict(), abs=1e-8
        )
        config = {"weights": list(SEEDS.values()), "restart": restart, "k": 12}
        for rows, error in zip(answers("proximity", SEEDS, **config), ERRORS, strict=True):
            assert_best(rows, exact.drop(SEEDS), 12, error)
        for rows in answers("proximity", SEEDS, includeSeeds=True, **config | {"k": 100}):
            assert sum(scores(rows).values()) == pytest.approx(1, abs=1e-7)


@pytest.mark.both_lines
def test_next_steps(fit, answers):
    graph = chain(fit)
    mixed = pd.DataFrame(
        [(v, w * edge["p_uv"]) for u, w in SEEDS.items() for v, edge in graph[u].items()]
    )
    expected = mixed.groupby(0)[1].sum() / sum(SEEDS.values())
    for rows in answers("nextSteps", SEEDS, weights=list(SEEDS.values()), k=100):
        assert scores(rows) == pytest.approx(expected.to_dict())


@directed_only
def test_recommend_filters_and_names_the_leading_seed(db, fit, answers):
    graph, exact = chain(fit), exact_proximity(chain(fit), SEEDS)
    films = [f"n{i}" for i in range(30) if i % 3]
    db.run("MATCH (n:Page) WHERE n.id IN $ids SET n:Film", ids=films)
    known = {*SEEDS, *(v for seed in SEEDS for v in graph[seed])}
    best, *rest = [node for node in exact.index if node in films and node not in known]
    # Row u holds the expected visits between two restarts, for a walker who starts at u.
    visits = np.linalg.inv(np.eye(30) - 0.85 * nx.to_numpy_array(graph, weight="p_uv"))
    parts = pd.DataFrame(visits, list(graph), list(graph)).loc[list(SEEDS)].mul(SEEDS, axis=0)
    config = {"label": "Film", "exclude": [best], "excludeNeighbors": True, "k": 4}
    found = answers("recommend", SEEDS, weights=list(SEEDS.values()), **config)
    for rows, error in zip(found, ERRORS, strict=True):
        assert_best(rows, exact[rest], 4, error)
        assert [row["seed"] for row in rows] == [parts[row["id"]].idxmax() for row in rows]


@pytest.mark.both_lines
def test_sessions_and_routes(fit, answers):
    graph = chain(fit)
    for rows in answers("paths", ["n2"], length=3, k=8):
        assert_likeliest(rows, graph, walks(graph, "n2", 3), 8)
    target = min(nx.descendants_at_distance(graph, "n2", 2))
    for rows in answers("paths", ["n2"], target=target, length=5, k=3):
        assert_likeliest(rows, graph, list(nx.all_simple_paths(graph, "n2", target, cutoff=5)), 3)


def test_routes_are_exact_for_any_target_and_length(db, fit):
    graph = chain(fit)
    for i, target in enumerate(islice(sorted(nx.descendants(graph, "n2")), 12)):
        length = nx.shortest_path_length(graph, "n2", target) + i % 3
        routes = list(nx.all_simple_paths(graph, "n2", target, cutoff=length))
        assert_likeliest(
            call(db, "paths", "n2", target=target, length=length, k=20), graph, routes, 20
        )
    assert call(db, "paths", "n2", target="n2") == [{"ids": ["n2"], "probability": 1}]


def test_paths_keep_off_what_is_excluded(db, fit):
    graph = chain(fit)
    avoided = next(v for v in graph["n2"] if v != "n2")
    allowed = [walk for walk in walks(graph, "n2", 2) if avoided not in walk]
    assert_likeliest(call(db, "paths", "n2", length=2, exclude=[avoided]), graph, allowed, 10)


@directed_only
def test_the_client_answers_alike_with_and_without_the_plugin(db, client, fit, monkeypatch):
    def ask(client):
        return [
            client.next_steps("n2", k=3),
            client.proximity(SEEDS, k=5, exclude=["n4"], include_seeds=True, label="Page"),
            client.recommend(["n1", "n2"], k=5, exclude_neighbors=True),
            client.paths("n2", target=min(nx.descendants_at_distance(chain(fit), "n2", 2)), k=2),
        ]

    monkeypatch.setenv("RPR_USE_PLUGIN", "0")
    plain = ask(rpr.Client(db.driver, database=db.database))
    monkeypatch.setenv("RPR_USE_PLUGIN", "1")
    began = time.monotonic()
    fast = ask(rpr.Client(db.driver, database=db.database))
    assert min(copy_ages(db, "default")) < time.monotonic() - began
    for one, other in zip(fast, plain, strict=True):
        pd.testing.assert_frame_equal(one, other, atol=ERRORS[-1])


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("weight", ["w", None])
def test_any_relationship_type_with_no_fit(db, weight, undirected):
    edges, visits = random_graph(30, 100, seed=1)
    edges["w"] = np.random.default_rng(1).integers(0, 5, len(edges))
    put(db, edges, visits)
    kind = nx.MultiGraph if undirected else nx.MultiDiGraph
    graph = nx.from_pandas_edgelist(edges, edge_attr="w", create_using=kind)
    exact = nx.pagerank(graph, personalization={"n2": 1}, weight=weight, tol=1e-14, max_iter=500)
    config = UNFITTED | {"weightProperty": weight, "undirected": undirected, "includeSeeds": True}
    found = dict.fromkeys(exact, 0) | scores(call(db, "proximity", "n2", k=100, **config))
    assert found == pytest.approx(exact, abs=1e-8)


def test_the_error_bound_holds(db):
    edges, visits = random_graph(2000, 12_000)
    put(db, edges, visits)
    exact = rpr.proximity(edges, "n2")
    for tolerance in (0.5, 1e-2, 1e-5, 1e-9, None):
        rows = call(db, "proximity", "n2", relationship="LINK", k=2000, tolerance=tolerance)
        found = pd.Series(scores(rows)).reindex(exact.index.drop("n2"), fill_value=0)
        assert (found - exact).abs().max() <= rows[0]["error"] + 1e-10
        assert rows[0]["error"] <= (tolerance or 1)


def test_the_default_walk_finds_the_top_ten_of_a_real_graph(db, client):
    edges, nodes = real("us_airports")
    client.load(edges, nodes, label="Page", relationship="LINK")
    fit = client.fit(**PAGES | {"visits": "visits"})
    found = []
    for seed in edges["source"].drop_duplicates().sample(30, random_state=0):
        exact = rpr.proximity(fit, seed).drop(seed).nlargest(10)
        top = scores(call(db, "proximity", seed))
        found += [node in top for node in exact[exact > 0].index]
    assert np.mean(found) >= 0.98


def test_a_short_list_has_the_hubs_that_rise_late(db, client):
    """From Chess, United_States is second, on what it gathers from all over the graph."""
    edges, nodes = real("wikispeedia")
    client.load(edges[["source", "target"]], nodes[["visits"]], label="Page", relationship="LINK")
    fit = client.fit(**PAGES | {"visits": "visits"}, prior="structure")
    assert list(scores(call(db, "proximity", "Chess", k=2))) == ["Board_game", "United_States"]
    for seed in edges["source"].drop_duplicates().sample(40, random_state=0):
        exact = rpr.proximity(fit, seed).drop(seed)
        for k in (1, 3):
            top = list(scores(call(db, "proximity", seed, k=k)))
            assert exact.drop(top).max() <= 1.02 * exact[top].min()
