"""What an application needs of the queries: filters, unknown seeds, no fit, a pair, and asyncio."""

import asyncio
import math

import neo4j
import networkx as nx
import pytest

import rpr_neo4j as rpr
from tests.database.support import PAGES, chain, exact_proximity, put, random_graph


@pytest.fixture(scope="module")
def site(module_db):
    """The database, the edges with a weight `w`, the views, and the fitted chain."""
    edges, views = random_graph(20, 90)
    edges["w"] = range(1, 91)
    put(module_db, edges, views)
    fit = rpr.Client(module_db.driver, module_db.database).fit(**PAGES)
    return module_db, edges, views, chain(fit)


@pytest.fixture
def asker(site, use_plugin):
    return rpr.Client(site[0].driver, site[0].database)


def scores(rows):
    return dict(zip(rows["id"], rows["score"], strict=True))


@pytest.mark.with_and_without_plugin
def test_where_chooses_the_rows_before_k_does(site, asker):
    _, _, views, graph = site
    where, rare = {"views": {"<": 50}}, set(views.index[views < 50])
    exact = exact_proximity(graph, {"n1": 1}).drop("n1")
    best = exact[exact.index.isin(rare)][:3].to_dict()
    assert set(best) != set(exact.index[:3])
    assert scores(asker.proximity("n1", k=3, where=where)) == pytest.approx(best, abs=2e-3)
    assert set(asker.next_steps("n1", where=where)["id"]) == rare & set(graph["n1"])
    for rows in (asker.recommend("n1", where=where), asker.related("n1", where=where)):
        assert set() < set(rows["id"]) <= rare
    ways = asker.paths("n1", length=2, where=where)["ids"]
    assert set() < {id_ for way in ways for id_ in way[1:]} <= rare
    with pytest.raises(rpr.InputError, match="Did you mean 'views'"):
        asker.next_steps("n1", where={"veiws": 1})


@pytest.mark.with_and_without_plugin
def test_unknown_seeds_are_passed_over_on_request(site, asker):
    alone = asker.next_steps({"n1": 1, "n2": 3})
    mixed = asker.next_steps({"gone": 9, "n1": 1, None: 2, "n2": 3}, skip_unknown=True)
    assert scores(mixed) == pytest.approx(scores(alone))
    for seeds in ([], "gone", None, [math.nan]):
        assert asker.recommend(seeds, skip_unknown=True).shape == (0, 3)
    assert asker.paths("n1", target="gone", skip_unknown=True).empty
    assert math.isnan(asker.score("n1", "gone", skip_unknown=True))


def test_a_batch_of_procedure_calls_survives_unknown_seeds(site):
    if not (db := site[0]).has_plugin:
        pytest.skip("this server lacks the plugin")
    rows = db.run(
        "UNWIND ['n1', 'gone', 'n2'] AS id OPTIONAL MATCH (s:Page {id: id}) MATCH (m:RprModel) "
        "CALL rpr.proximity([s, m], {k: 1, skipUnknown: true}) YIELD node RETURN id"
    )
    assert [row["id"] for row in rows] == ["n1", "n2"]


@pytest.mark.with_and_without_plugin
def test_a_walk_with_no_fit_and_the_score_of_a_pair(site, asker):
    db, edges, _, graph = site
    weighted = nx.from_pandas_edgelist(edges, edge_attr="w", create_using=nx.MultiDiGraph)
    exact = nx.pagerank(weighted, 0.85, {"n1": 1}, weight="w", tol=1e-12, max_iter=1000)
    walk = {"relationship": "LINK", "weight_property": "w"}
    near = asker.proximity("n1", k=30, include_seeds=True, **walk)
    assert scores(near) == pytest.approx({n: s for n, s in exact.items() if s > 1e-9}, abs=2e-3)
    others = [
        *edges["target"][edges["source"] == "n19"],
        *edges["source"][edges["target"] == "n19"],
    ]
    query = asker.cypher("next_steps", relationship="LINK", undirected=True)
    steps = {r["id"]: r["score"] for r in db.run(query, seeds=["n19"], config={})}
    assert steps == pytest.approx({n: others.count(n) / len(others) for n in others})
    sampled = asker.recommend("n1", method="pixie", steps=100, undirected=False, **walk)
    assert set() < set(sampled["id"]) <= nx.descendants(weighted, "n1")
    fitted = exact_proximity(graph, {"n1": 1})
    assert asker.score("n1", "n7") == pytest.approx(fitted["n7"], abs=2e-3)
    assert asker.score("n19", "n7") == 0


@pytest.mark.with_and_without_plugin
def test_the_async_client_answers_as_the_other_does(site, asker):
    db = site[0]

    async def ask():
        async with neo4j.AsyncGraphDatabase.driver(db.uri, auth=db.auth) as driver:
            client = rpr.AsyncClient(driver, db.database)
            with pytest.raises(rpr.InputError, match="lacks 1 seed"):
                await client.next_steps("gone")
            return await asyncio.gather(
                client.next_steps(iter(["n1", "n2"])), client.score("n1", "n7")
            )

    steps, score = asyncio.run(ask())
    assert steps.equals(asker.next_steps(["n1", "n2"]))
    assert score == pytest.approx(asker.score("n1", "n7"))
