"""Selections, options and records of `client.fit`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.fits import records
from rpr_neo4j.database.models import state
from rpr_neo4j.database.queries.model_graph import read_model
from rpr_neo4j.database.transfer import subgraph
from rpr_neo4j.database.writeback import whole_model
from tests.database.support import (
    PAGES,
    assert_stored,
    chain,
    put,
    put_figure1,
    random_graph,
    snapshot,
    weights,
)
from tests.datasets import figure1

KNOWN = {"smoothing": 0.03, "floor": 0, "prior": "uniform", "tolerance": 1e-9}


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
def test_figure1_reaches_the_known_answer(db, client):
    put_figure1(db)
    fit = client.fit(**PAGES, key="id", **KNOWN)
    assert fit.objective == pytest.approx(0.0030016, abs=1e-7)
    assert_stored(db, fit)
    [record] = client.fits().to_dict("records")
    assert (record["status"], record["format"], record["nodes"], record["edges"]) == (
        "done",
        1,
        6,
        12,
    )
    assert record["divergence"] == fit.divergence
    assert record["options"]["smoothing"] == record["config"]["smoothing"] == 0.03
    assert record["created_at"] <= record["finished_at"]
    assert min(record[f"{phase}_seconds"] for phase in ("read", "fit", "write")) > 0
    assert db.value("MATCH (l:RprLease) RETURN count(l)") == 0


@pytest.mark.with_and_without_plugin
def test_many_batches_hold_the_pagerank_of_the_weights(db, client, monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 100)
    monkeypatch.setattr(subgraph, "_NODES_A_BATCH", 70)
    monkeypatch.setattr(subgraph, "_IDS_A_SCAN", 110)
    monkeypatch.setattr(state, "_PART_BYTES", 500)
    put(db, *random_graph(300, 1500))
    fit = client.fit(**PAGES)
    assert_stored(db, fit)
    assert weights(db)["p"].notna().sum() == 1500
    ranks = nx.pagerank(chain(fit), 0.99, weight="p_uv", tol=1e-13, max_iter=5000)
    assert fit.nodes.set_index("id")["pi"].to_dict() == pytest.approx(ranks, abs=1e-8)
    assert_stored(db, client.fit(smoothing=2))


def test_options_read_from_properties_as_from_columns(db, client):
    edges, visits = random_graph(60, 500)
    rng = np.random.default_rng(1)
    edges["km"], edges["base"] = rng.random(500), rng.random(500) + 0.1
    edges["kind"] = rng.choice(["road", "rail", "sea"], 500)
    edges["count"] = np.where(edges["source"] < "n3", rng.poisson(9, 500), np.nan)
    put(db, edges, visits)
    db.run("MATCH (n:Page) SET n.`in` = n.views % 7, n.out = n.views % 3")
    options = {"prior": "base", "features": ["km", "kind"], "observed": "count", "tolerance": 1e-10}
    expected = rpr.fit(edges, visits, entries=visits % 7, exits=visits % 3, **options)
    fit = client.fit(**PAGES, entries="in", exits="out", **options)
    sums = [f.edges.groupby(["source", "target"])["p_uv"].sum().to_dict() for f in (fit, expected)]
    assert sums[0] == pytest.approx(sums[1], abs=1e-4)


@pytest.mark.both_lines
def test_several_labels_and_types_with_a_filter(db, client):
    db.run(
        "CREATE (a:P {id: 1, v: 1, lang: 'en'}), (b:Q {id: 2, v: 2, lang: 'en'}), "
        "(c:P:Q {id: 3, v: 3, lang: 'fr'}), (d:P {id: 4, lang: 'de'}), (e:R {id: 5, lang: 'en'}), "
        "(a)-[:S {n: 5}]->(b), (a)-[:T {n: 9}]->(c), (b)-[:S {n: 1}]->(c), (c)-[:T {n: 7}]->(a), "
        "(a)-[:S {n: 9}]->(d), (a)-[:S {n: 9}]->(e), (b)-[:U {n: 9}]->(a)"
    )
    where = {"lang": ["en", "fr"], "r.n": {">=": 5}}
    fit = client.fit(label=["P", "Q"], relationship=["S", "T"], visits="v", where=where)
    assert sorted(zip(fit.edges["source"], fit.edges["target"], strict=True)) == [
        (1, 2),
        (1, 3),
        (3, 1),
    ]
    assert_stored(db, fit)
    assert set(client.next_steps("1")["id"]) == {2, 3}
    with pytest.raises(rpr.InputError, match="does not cover 1 seed: 4"):
        client.next_steps(4)


@pytest.mark.with_and_without_plugin
def test_undirected_relationships_get_both_weights(db, client):
    edges = pd.DataFrame(["AB", "AB", "BC", "CA", "CC", "DC"], columns=["pair"])["pair"]
    edges = pd.DataFrame({"source": edges.str[0], "target": edges.str[1]})
    put(db, edges, pd.Series([4, 3, 5, 1], list("ABCD")))
    fit = client.fit(**PAGES, undirected=True)
    back = weights(db, "p_vu").rename(columns={"source": "target", "target": "source"})
    stored = pd.concat([weights(db), back])
    assert len(fit.edges) == 11
    assert stored["p"].notna().all()
    assert stored.groupby(["source", "target"])["p"].sum().to_dict() == pytest.approx(
        fit.edges.groupby(["source", "target"])["p_uv"].sum().to_dict()
    )
    read = read_model(client._database, "default").graph
    assert sorted(read.edge_data["p_uv"]) == sorted(fit.edges["p_uv"])
    client.fit(undirected=False)
    assert weights(db, "p_vu")["p"].isna().all()


def test_nodes_without_a_key_go_by_element_id(db, client):
    put_figure1(db)
    db.run("MATCH (n) SET n.name = n.id REMOVE n.id")
    client.fit(**PAGES)
    a, b = (db.value("MATCH (n {name: $name}) RETURN elementId(n)", name=name) for name in "AB")
    assert client.next_steps(a).to_numpy().tolist() == [[b, 1.0]]


def test_a_refit_repeats_the_model_and_starts_from_its_last_fit(db, client):
    put(db, *random_graph(200, 900))
    first = client.fit(**PAGES, model="m", **KNOWN)
    again, cold = client.fit(model="m"), client.fit(model="m", start=False)
    assert again.objective == pytest.approx(first.objective, abs=1e-8)
    assert again.iterations < cold.iterations == first.iterations
    assert client.fit(model="m", smoothing=0.3).objective > first.objective
    assert client.models()["config"][0]["smoothing"] == 0.3
    assert client.fit(**PAGES, model="m").objective != pytest.approx(first.objective)
    assert "smoothing" not in client.models()["config"][0]


def test_a_fit_without_writing_changes_nothing(db, client):
    put_figure1(db)
    before = snapshot(db)
    fit = client.fit(**PAGES, write=False, **KNOWN)
    assert fit.objective == pytest.approx(rpr.fit(*figure1(), **KNOWN).objective, abs=1e-8)
    assert snapshot(db) == before


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
def test_any_name_stays_a_name(db, client):
    name = "a b`c) RETURN 1 // страница 頁 x\\u0060 $seeds `Page`\\"
    edges, visits = figure1()
    edges, visits = edges.replace("A", name + "'\""), visits.rename({"A": name + "'\""})
    selection = {"label": name, "relationship": name, "key": name + "k"}
    client.load(edges, visits.rename_axis("id").to_frame(name), **selection)
    written = {"weight_property": name + "w", "rank_property": name + "r"}
    client.fit(**selection, **written, visits=name, model=name, where={name: {">": 0}})
    assert (
        db.value("MATCH (n) WHERE $l IN labels(n) RETURN count(n[$r])", l=name, r=name + "r") == 6
    )
    seed = visits.index[0]
    for query in ("next_steps", "proximity", "recommend"):
        assert getattr(client, query)(seed, model=name)["id"][0] == "B"
        assert db.run(client.cypher(query, seed, model=name))[0]["id"] == "B"
    assert client.paths(seed, length=1, model=name)["ids"][0] == [seed, "B"]


def test_old_records_are_pruned(db, client, monkeypatch):
    monkeypatch.setattr(records, "KEPT_RECORDS", 2)
    put_figure1(db)
    db.run(
        "CREATE (:RprFit {format: 1, id: 'old', model: 'other', status: 'failed', "
        "finishedAt: datetime() - duration({days: 31})})"
    )
    for smoothing in (1, 2, 3):
        client.fit(**PAGES, smoothing=smoothing)
    assert [options["smoothing"] for options in client.fits()["options"]] == [3, 2]


def test_a_model_of_format_1_opens(db, client):
    db.run(
        "CREATE (a:Page {id: 'a', views: 1, pi: 0.5})-[:LINK {p_uv: 1.0}]->"
        "(b:Page {id: 'b', views: 1, pi: 0.5})-[:LINK {p_uv: 1.0}]->(a), "
        "(:RprModel {format: 1, name: 'default', labels: ['Page'], relationships: ['LINK'], "
        "undirected: false, key: 'id', weightProperty: 'p_uv', rankProperty: 'pi', fitId: 'f', "
        "writing: false, revision: 'r', `config.label`: ['Page'], `config.relationship`: ['LINK'], "
        "`config.visits`: 'views', `config.maxIterations`: 77, "
        '`config.where`: \'{"n.views": {">": 0}}\'}), '
        "(:RprFit {format: 1, id: 'f', model: 'default', status: 'done', createdAt: datetime(), "
        "readSeconds: 0.5, options: '{\"teleport\": 0.01}'})"
    )
    record = client.job("f").wait()
    assert (record["read_seconds"], record["options"]) == (0.5, {"teleport": 0.01})
    assert client.next_steps("a")["id"].tolist() == ["b"]
    client.fit()
    assert client.fits()["options"][0]["max_iterations"] == 77


@pytest.mark.parametrize("label", ["RprModel", "RprFit", "RprState"])
def test_a_newer_format_is_refused_and_kept(db, client, label):
    put_figure1(db)
    client.fit(**PAGES)
    db.run(f"MATCH (x:{label}) SET x.format = 2")
    before = snapshot(db)
    for call in (lambda: client.fit(**PAGES, overwrite=True), client.remove, client.submit):
        with pytest.raises(rpr.ConflictError, match=r"format 2.*Upgrade"):
            call()
    assert snapshot(db) == before
