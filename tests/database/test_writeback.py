"""The promises of a write-back."""

import numpy as np
import pytest
from neo4j import Session, Transaction

import rpr_neo4j as rpr
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.subgraph import read_selection
from rpr_neo4j.database.writeback import whole_model
from tests.database.support import (
    PAGES,
    assert_stored,
    assert_whole,
    once,
    put,
    put_figure1,
    random_graph,
    snapshot,
    weights,
)


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 50)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.with_and_without_plugin
def test_an_interrupted_write_leaves_whole_nodes_and_a_rerun_finishes(db, client, small_batches):
    put(db, *random_graph(100, 800))
    statuses = []

    def look_and_stop():
        statuses.append(client.fits()["status"][0])
        interrupt()

    with pytest.raises(KeyboardInterrupt):
        client.fit(**PAGES, progress=once("writing", look_and_stop, after=2))
    assert statuses == ["writing"]
    assert weights(db)["p"].isna().any()
    assert_whole(db)
    assert client.models()["writing"][0]
    assert "fit again" in client.fits()["message"][0]
    assert_stored(db, client.fit(**PAGES))
    assert not client.models()["writing"][0]


@pytest.mark.with_and_without_plugin
def test_an_atomic_write_is_all_or_nothing(db, client, small_batches):
    put(db, *random_graph(100, 800))
    first = client.fit(**PAGES, atomic=True)
    with pytest.raises(KeyboardInterrupt):
        client.fit(goal="match", progress=once("writing", interrupt, after=5))
    assert_stored(db, first)
    assert "goal" not in client.models()["config"][0]
    assert_stored(db, client.fit(goal="match"))


@pytest.mark.with_and_without_plugin
@pytest.mark.parametrize(
    ("change", "arguments"),
    [
        ("RETURN 1", {"where": {"id": {"!=": "C"}}}),
        (
            "MATCH ({id: 'C'})-[r]->({id: 'A'}) SET r.off = 1",
            {"where": {"r.off": {"exists": False}}},
        ),
        ("MATCH (n {id: 'C'}) REMOVE n:Page", {}),
        ("MATCH (a {id: 'C'}), (b {id: 'D'}) CREATE (a)-[:NEW]->(b)", {"relationship": "NEW"}),
        (
            "MATCH (n {id: 'C'}) REMOVE n:Page WITH 1 AS x MATCH (s:RprState) SET s.place = -1 "
            "WITH DISTINCT x MATCH (n {id: 'C'}) SET n:Page",
            {"where": {"id": {"!=": "C"}}},
        ),
    ],
    ids=["node filter", "relationship filter", "label", "type", "rebuilt database"],
)
def test_what_leaves_the_selection_loses_its_properties(db, client, change, arguments):
    put_figure1(db)
    client.fit(**PAGES)
    db.run(change)
    fit = client.fit(**arguments)
    assert len(fit.edges) < 12
    assert_stored(db, fit)


def test_new_property_names_replace_the_old_ones(db, client):
    put_figure1(db)
    client.fit(**PAGES)
    client.fit(weight_property="w", rank_property="rank")
    assert weights(db)["p"].isna().all()
    assert weights(db, "w")["p"].notna().all()
    assert db.value("MATCH (n:Page) RETURN [count(n.pi), count(n.rank)]") == [0, 6]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            "MATCH ({id: 'A'})-[r]->() SET r.p_uv = 'mine'",
            "'p_uv' is already on 1 relationship.*A → B",
        ),
        ("MATCH (n {id: 'A'}) SET n.pi = 3.14", "'pi' is already on 1 node.*'A'.*overwrite=True"),
    ],
)
def test_the_users_property_is_kept_unless_overwritten(db, client, change, message):
    put_figure1(db)
    db.run(change)
    before = snapshot(db)
    with pytest.raises(rpr.ConflictError, match=message):
        client.fit(**PAGES)
    assert snapshot(db) == before
    assert_stored(db, client.fit(**PAGES, overwrite=True))
    db.run("MATCH (a {id: 'A'}) CREATE (a)-[:LINK]->(:Page {id: 'G', views: 1, pi: 3.14})")
    with pytest.raises(rpr.ConflictError, match="'G'"):
        client.fit()


def test_models_share_a_graph_but_never_a_property(db, client):
    put_figure1(db)
    first = client.fit(**PAGES)
    with pytest.raises(
        rpr.ConflictError, match="'default' already writes 'pi' on 6 selected nodes"
    ):
        client.fit(**PAGES, model="even", weight_property="w", overwrite=True)
    client.fit(**PAGES, model="even", weight_property="w", rank_property="r", goal="match")
    assert not client.next_steps("C").equals(client.next_steps("C", model="even"))
    client.remove("even")
    assert_stored(db, first)


def test_models_on_separate_nodes_may_use_the_same_names(db, client):
    for lang in ("en", "de"):
        put_figure1(db)
        db.run("MATCH (n:Page) WHERE n.lang IS NULL SET n.lang = $lang", lang=lang)
    db.run("MATCH ({lang: 'de', id: 'B'})-[r]->({id: 'C'}) DELETE r")
    for lang in ("en", "de", "en"):
        client.fit(**PAGES, model=lang, where={"lang": lang})
    assert [len(client.next_steps("B", model=lang)) for lang in ("en", "de")] == [2, 1]
    client.remove("de")
    assert db.value("MATCH (a)-[r]->() WHERE r.p_uv > 0 RETURN collect(a.lang)") == ["en"] * 12


@pytest.mark.with_and_without_plugin
def test_remove_takes_out_the_model_and_nothing_else(db, client):
    put_figure1(db)
    db.run(
        "MATCH (a {id: 'A'}) CREATE (a)-[:LINK {p_uv: 7}]->(:Circle {pi: 3.14})<-[:X {p_uv: 8}]-(a)"
    )
    before = snapshot(db)
    client.fit(**PAGES, undirected=True)
    client.fit()
    client.remove()
    assert snapshot(db) == before


def test_a_ranking_is_written_and_removed_like_a_fit(db, client):
    put_figure1(db)
    before, database = snapshot(db), client._database
    subgraph = read_selection(database, Selection.parse("Page", "LINK"))
    with pytest.raises(rpr.ConflictError, match="'views' is already on 6 nodes"):
        whole_model.write_ranking(database, subgraph, np.ones(6), "views")
    for scale in (1.0, 2.0):
        owner = whole_model.write_ranking(database, subgraph, scale * np.arange(6), "rank")
    found = db.run("MATCH (n:Page) RETURN n.id AS id ORDER BY n.rank")
    assert [row["id"] for row in found] == list(subgraph.graph.ids)
    assert db.value("MATCH (n) RETURN max(n.rank)") == 10
    client.remove(owner)
    assert snapshot(db) == before


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
def test_a_weight_needs_the_ends_and_the_type_that_were_read(db, client):
    db.run("CREATE (a)-[:LINK]->(b), (b)-[:OTHER]->(a)")
    [link], [other] = (
        db.run(f"MATCH (a)-[r:{kind}]->(b) RETURN id(r) AS r, id(a) AS a, id(b) AS b")
        for kind in ("LINK", "OTHER")
    )
    r, a, b = link.values()
    columns = np.array([(r, b, a), (r, a, a), tuple(other.values()), (2**30, a, b)]).T
    database = client._database
    count = database.write(
        lambda tx: by_cypher.swap_weights(
            database, tx, "p_uv", ["LINK"], *columns, None, np.ones(4)
        )
    )
    assert count == 0
    assert weights(db)["p"].isna().all()


@pytest.mark.with_and_without_plugin
@pytest.mark.parametrize("atomic", [False, True])
def test_a_node_that_is_no_longer_the_one_read_gets_nothing(db, client, atomic):
    put_figure1(db)

    def change():
        db.run("MATCH (n {id: 'F'}) SET n.id = 'stranger' REMOVE n:Page")
        db.run("MATCH ({id: 'B'})-[r]->({id: 'A'}) DELETE r")

    client.fit(**PAGES, atomic=atomic, progress=once("writing", change))
    stored = weights(db)
    touches = (stored["source"] == "stranger") | (stored["target"] == "stranger")
    assert stored["p"].isna().equals(touches)
    assert db.value("MATCH (n {id: 'stranger'}) RETURN n.pi") is None
    assert_whole(db)


@pytest.mark.both_lines
@pytest.mark.parametrize("use_plugin", [False], indirect=True)
def test_batches_seek_by_id_and_never_scan(db, client, monkeypatch):
    put_figure1(db)
    db.run("CREATE INDEX FOR (n:Page) ON n.id")
    db.run("CALL db.awaitIndexes()")
    sent = {}

    def recording(run):
        def recorded(runner, query, parameters=None, **more):
            sent[str(query)] = (parameters or {}) | more
            return run(runner, query, parameters, **more)

        return recorded

    for kind in (Transaction, Session):
        monkeypatch.setattr(kind, "run", recording(kind.run))
    client.fit(**PAGES, undirected=True)
    client.remove()
    batches = {query: values for query, values in sent.items() if query.startswith("UNWIND")}
    assert len(batches) >= 8
    for query, values in batches.items():
        plan = db.driver.execute_query(
            "EXPLAIN " + query, values, database_=db.database
        ).summary.plan
        table = plan["args"]["string-representation"]
        assert "ByIdSeek" in table, query
        assert "Scan" not in table, query
