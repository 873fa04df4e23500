"""A refit writes only what has moved, and what it leaves stays near the fit."""

import networkx as nx
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.writeback import whole_model
from tests.database.support import (
    PAGES,
    assert_stored,
    assert_whole,
    once,
    put,
    random_graph,
    snapshot,
    weights,
)

SUMMED = PAGES | {"direction": "both"}
EDGES, VISITS = random_graph(120, 600)
BUSY = EDGES["source"].mode()[0]


@pytest.fixture(autouse=True)
def _graph(db, monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 300)
    put(db, EDGES, VISITS)


def visit(db, id_, factor):
    db.run("MATCH (n {id: $id}) SET n.views = n.views * $factor", id=id_, factor=factor)


def settled(db, client, arguments):
    """A first refit may also go on where the first fit stopped."""
    client.fit(**arguments)
    visit(db, BUSY, 1.001)
    return client.fit()


def written(client):
    return client.fits().loc[0, ["weights_written", "ranks_written"]].tolist()


def all_but_records(db):
    found = [row for row in snapshot(db) if row["kind"] != ["RprFit"]]
    return [row | {"data": row["data"] | {"fitId": None}} for row in found]


def by_pair(db, name="p_uv"):
    return weights(db, name).dropna().groupby(["source", "target"])["p"].sum()


def ranks(db):
    return pd.Series(dict(db.value("MATCH (n:Page) RETURN collect([n.id, n.pi])")))


def distances(stored, fitted, column="p_uv"):
    """For each node, its differences as a part of what is stored."""
    wanted = fitted.groupby(["source", "target"])[column].sum()
    assert stored.index.equals(wanted.index)
    return (stored - wanted).abs().groupby("source").sum() / stored.groupby("source").sum()


@pytest.mark.parametrize(
    "arguments",
    [PAGES, PAGES | {"undirected": True, "traffic_property": "n", "overwrite": True}, SUMMED],
    ids=["plain", "traffic", "own relationships"],
)
def test_the_same_inputs_write_nothing(db, client, arguments):
    fit = client.fit(**arguments, write_tolerance=0)
    assert written(client) == [len(fit.edges), len(VISITS)]
    before = all_but_records(db)
    for again in ({}, arguments | {"write_tolerance": 0}):
        client.fit(**again)
        assert written(client) == [0, 0]
    assert all_but_records(db) == before
    assert client.models()[["fit_id", "stale"]].iloc[0].tolist() == [client.fits()["id"][0], False]


@pytest.mark.parametrize("arguments", [PAGES | {"traffic_property": "n"}, SUMMED], ids=["", "own"])
def test_small_steps_never_add_up_to_more_than_the_tolerance(db, client, arguments):
    edges, counts = len(settled(db, client, arguments).edges), []
    for _ in range(10):
        before = by_pair(db)
        visit(db, BUSY, 1.02)
        fit = client.fit()
        counts.append(written(client)[0])
        stored = by_pair(db)
        assert distances(stored, fit.edges).max() <= 0.01
        assert (stored != before).sum() <= counts[-1] < edges
        assert (ranks(db) / fit.nodes.set_index("id")["pi"]).between(0.99, 1.0102).all()
        if "traffic_property" in arguments:
            assert distances(by_pair(db, "n"), fit.traffic(), "count").max() <= 0.01
    assert 0 < sum(counts) < 2 * edges
    assert_whole(db)
    assert not client.models()["stale"][0]
    assert db.value("MATCH (s:RprState) RETURN count(DISTINCT s.writeId)") <= 8
    client.remove()
    assert weights(db)["p"].isna().all()
    assert ranks(db).isna().all()


def test_a_change_that_moves_no_node_keeps_the_revision(db, client):
    settled(db, client, PAGES | {"write_tolerance": 0.2})
    revision, before = db.value("MATCH (m:RprModel) RETURN m.revision"), by_pair(db)
    visit(db, BUSY, 1.05)
    assert client.models()["stale"][0]
    client.fit()
    assert written(client) == [0, 0]
    assert db.value("MATCH (m:RprModel) RETURN m.revision") == revision
    assert by_pair(db).equals(before)
    assert not client.models()["stale"][0]


def test_the_stored_ranks_stay_near_the_pagerank_of_the_stored_weights(db, client):
    db.run("MATCH (a:Page) WHERE NOT (a)-->() CREATE (a)-[:LINK]->(a)")
    arguments = PAGES | {"goal": "match", "teleport": 0.15}
    client.fit(**arguments)
    visit(db, BUSY, 1.3)
    client.fit()
    assert 0 < written(client)[0] < len(EDGES)
    graph = nx.from_pandas_edgelist(
        by_pair(db).reset_index(), edge_attr="p", create_using=nx.DiGraph
    )
    exact = pd.Series(nx.pagerank(graph, 0.85, weight="p", tol=1e-12, max_iter=500))
    assert (ranks(db) - exact).abs().sum() < 0.01
    assert_stored(db, client.fit(start=False))


@pytest.mark.with_and_without_plugin
def test_what_the_user_did_in_between_is_noticed(db, client):
    client.fit(**PAGES)
    one = f"MATCH (a {{id: '{BUSY}'}})-[r]->() WITH a, r LIMIT 1"
    degree = (EDGES["source"] == BUSY).sum()
    client.fit(progress=once("fitting", lambda: db.run(f"{one} REMOVE r.p_uv, a.pi")))
    assert written(client) == [degree, 1]
    db.run(f"{one} SET r.p_uv = r.p_uv + 1e-12")
    with pytest.raises(rpr.ConflictError, match="'p_uv' is already on 1 relationship"):
        client.fit()
    client.fit(overwrite=True)
    assert written(client) == [degree, 0]
    db.run(f"{one} DELETE r")
    client.fit(write_tolerance=0.5)
    db.run(f"{one} MATCH (b {{id: 'n0'}}) CREATE (a)-[:LINK]->(b) DELETE r")
    db.run("MATCH (n {id: 'n1'}) REMOVE n:Page")
    fit = client.fit()
    assert degree - 1 <= written(client)[0] < len(EDGES) / 2
    assert distances(by_pair(db), fit.edges).max() <= 0.5
    assert_whole(db)
    assert db.value("MATCH (n {id: 'n1'}) RETURN n.pi") is None
    client.fit()
    assert written(client) == [0, 0]


def test_a_changed_relationship_of_the_models_own_is_put_right(db, client):
    client.fit(**SUMMED)
    db.run("MATCH ()-[r:FLOWS_TO]->() WITH r LIMIT 1 SET r.p_uv = r.p_uv + 1e-9")
    fit = client.fit()
    assert distances(by_pair(db), fit.edges).max() < 1e-12


def test_a_fit_that_was_cut_short_goes_on(db, client):
    with pytest.warns(rpr.ConvergenceWarning):
        fits = [client.fit(**PAGES, max_iterations=2, write_tolerance=0) for _ in range(2)]
    assert not fits[0].edges.equals(fits[1].edges)
    assert_stored(db, fits[1])


def test_arguments_with_no_say_in_the_answer_are_kept_and_write_nothing(db, client):
    client.fit(**PAGES)
    client.fit(write_tolerance=0.5, threads=1, refit_every=3600, atomic=True)
    assert written(client) == [0, 0]
    visit(db, BUSY, 1.05)
    client.fit()
    assert written(client)[0] == 0
    assert_stored(db, client.fit(write_tolerance=0))
    client.fit(**PAGES)
    assert written(client) == [0, 0]
    assert not [key for key in db.value("MATCH (m:RprModel) RETURN keys(m)") if "Every" in key]
