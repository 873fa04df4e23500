"""A value that the user set is theirs, wherever and whenever they set it."""

import threading

import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.writeback import whole_model
from tests.database.support import (
    PAGES,
    assert_stored,
    assert_whole,
    once,
    put_figure1,
    snapshot,
    until,
    weights,
)
from tests.faults.support import held_open

PLACES = {
    "rank": ("MATCH (x {id: 'C'})", "pi", "'C'"),
    "weight": ("MATCH ({id: 'C'})-[x]->({id: 'A'})", "p_uv", "C → A"),
}
everywhere = pytest.mark.parametrize(("match", "name", "shown"), PLACES.values(), ids=PLACES)


@pytest.fixture(autouse=True)
def _figure1(db):
    put_figure1(db)


def test_a_node_that_takes_over_an_id_keeps_its_rank(db, client):
    client.fit(**PAGES)
    freed = db.value("MATCH (n {id: 'F'}) WITH n, id(n) AS id DETACH DELETE n RETURN id")
    fill = "UNWIND range(1, 500) AS i CREATE (n:Filler) RETURN collect(id(n))"
    until(lambda: freed in db.value(fill))
    db.run("MATCH (n) WHERE id(n) = $id SET n:Page, n = {id: 'F', views: 1, pi: 0.5}", id=freed)
    with pytest.raises(rpr.ConflictError, match=r"'pi' is already on 1 node.*'F'"):
        client.fit()
    client.remove()
    assert db.value("MATCH (n) RETURN collect(n.pi)") == [0.5]


@everywhere
@pytest.mark.parametrize("value", [0.25, "mine", [0.5]])
def test_a_value_set_over_the_models_own_is_kept(db, client, match, name, shown, value):
    client.fit(**PAGES)
    db.run(f"{match} SET x.{name} = $value", value=value)
    before = snapshot(db)
    with pytest.raises(rpr.ConflictError, match=f"'{name}' is already on 1 .*{shown}"):
        client.fit(goal="match")
    assert snapshot(db) == before
    client.remove()
    assert db.value(f"{match} RETURN x.{name}") == value
    left = "MATCH (n) OPTIONAL MATCH (n)-[r]->() RETURN count(r.p_uv) + count(DISTINCT n.pi)"
    assert db.value(left) == 1


@everywhere
def test_a_value_set_during_the_fit_stops_it_before_it_writes(db, client, match, name, shown):
    with pytest.raises(rpr.ConflictError, match=shown):
        client.fit(**PAGES, progress=once("fitting", lambda: db.run(f"{match} SET x.{name} = 7")))
    assert db.value(f"{match} RETURN x.{name}") == 7
    assert client.models().empty


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
@everywhere
def test_a_value_that_is_committed_while_the_write_waits_is_kept(db, client, match, name, shown):
    client.fit(**PAGES)
    waiting = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'"
    with held_open(db, f"{match} SET x.{name} = 7") as tx:
        commit = threading.Thread(target=lambda: (until(lambda: db.run(waiting)), tx.commit()))
        with pytest.raises(rpr.ConflictError, match=f"{shown}.*fit again"):
            client.fit(goal="match", progress=once("writing", commit.start))
        commit.join()
    assert db.value(f"{match} RETURN x.{name}") == 7
    assert_stored(db, client.fit(overwrite=True))


def test_a_value_set_during_a_removal_stays(db, client):
    client.fit(**PAGES)
    both = "MATCH (a {id: 'C'})-[r]->({id: 'A'})"
    client.remove(progress=once("removing", lambda: db.run(f"{both} SET a.pi = 1, r.p_uv = 2")))
    assert db.value(f"{both} RETURN [a.pi, r.p_uv]") == [1, 2]
    assert weights(db)["p"].count() == 1


def test_overwrite_takes_weights_off_what_the_filter_leaves_out(db, client):
    db.run("MATCH ({id: 'C'})-[r]->({id: 'A'}) SET r.off = true, r.p_uv = 'mine'")
    assert_stored(db, client.fit(**PAGES, where={"r.off": {"exists": False}}, overwrite=True))


@pytest.mark.with_and_without_plugin
@pytest.mark.parametrize("refit", [False, True])
def test_a_key_that_is_edited_during_a_fit_costs_the_node_nothing(db, client, refit):
    if refit:
        client.fit(**PAGES, goal="match")
    rename = "MATCH (n {id: $old}) SET n.id = $new"
    fit = client.fit(**PAGES, progress=once("fitting", lambda: db.run(rename, old="C", new="Z")))
    db.run(rename, old="Z", new="C")
    assert_stored(db, fit)


def test_a_rebuilt_database_still_tells_the_models_values_from_the_users(db, client):
    client.fit(**PAGES, undirected=True)
    db.run(
        "MATCH (n:Page) CREATE (m:Copy) SET m = properties(n) WITH count(*) AS done "
        "MATCH (a:Page)-[r]->(b), (x:Copy {id: a.id}), (y:Copy {id: b.id}) "
        "CREATE (x)-[s:LINK]->(y) SET s = properties(r)"
    )
    db.run("MATCH (s:RprState) CREATE (t:RprState) SET t = properties(s) DELETE s")
    db.run("MATCH (n:Page) DETACH DELETE n")
    db.run("MATCH (n:Copy) SET n:Page REMOVE n:Copy")
    db.run("CREATE (:Page {id: 'G', views: 1, pi: 0.5})")
    client.fit(where={"id": {"!=": "G"}}, undirected=False)
    assert_whole(db)
    assert weights(db, "p_vu")["p"].count() == 0
    client.remove()
    assert db.value("MATCH (n) RETURN collect(n.pi)") == [0.5]
    assert weights(db)["p"].count() == 0


def test_receipts_do_not_pile_up(db, client, monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 3)
    count = "MATCH (s:RprState) RETURN count(s)"
    client.fit(**PAGES)
    first = db.value(count)
    client.fit()
    assert db.value(count) == first
