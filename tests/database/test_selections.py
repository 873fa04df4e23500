"""Graphs as they stand: keys by label, counted visits, summed steps, queries and filters."""

import json
from datetime import date, datetime, timedelta, timezone

import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.client import database_of
from rpr_neo4j.database.models.catalog import need_model
from rpr_neo4j.service import browse
from rpr_neo4j.service.worker import Worker
from tests.database.support import chain, exact_proximity, snapshot
from tests.database.tutorials import PRODUCTS, put_films, put_orders, put_trips

FILMS = {
    "label": ["Person", "Movie"],
    "relationship": "ACTED_IN",
    "undirected": True,
    "key": {"Person": "name", "Movie": "title"},
    "visits": "degree",
}
TRIPS = {"label": "Station", "via": ("FROM", "Trip", "TO"), "key": "name"}
ORDERS = {"label": ["Order", "Product"], "relationship": "ORDERS", "undirected": True}


def visits(fit, column="id"):
    return fit.nodes.set_index(column)["visits"].to_dict()


def flows(db, value="count", kind="FLOWS_TO"):
    found = db.run(f"MATCH (a)-[r:{kind}]->(b) RETURN a.name AS a, b.name AS b, r.{value} AS v")
    return {(row["a"], row["b"]): row["v"] for row in found}


def test_keys_by_label_give_the_walk_that_networkx_gives(db, client, monkeypatch):
    put_films(db)
    fit = client.fit(**FILMS)
    assert (visits(fit)["Person:Cleo"], visits(fit)["Movie:Harbour Lights"]) == (2, 3)
    exact = exact_proximity(chain(fit), {"Movie:Cleo": 1}).drop(["Movie:Cleo", "Person:Eva"])
    with pytest.raises(rpr.InputError, match="'Movie:Cleo', 'Person:Cleo'"):
        client.next_steps("Cleo")
    monkeypatch.setenv("RPR_USE_PLUGIN", "0")
    for asker in (client, rpr.Client(db.driver, db.database)):
        near = asker.proximity("Movie:Cleo", exclude=["Person:Eva"], k=4)
        scores = dict(zip(near["label"] + ":" + near["id"], near["score"], strict=True))
        assert scores == pytest.approx(exact[:4].to_dict(), abs=0.01)
    steps = db.run(client.cypher("next_steps"), seeds=["Person:Cleo"], config={})
    assert {(r["label"], r["id"]) for r in steps} == {
        ("Movie", "Cleo"),
        ("Movie", "Harbour Lights"),
    }
    assert db.value("MATCH (m:RprModel) RETURN m.format") == 3
    for label, key in FILMS["key"].items():
        db.run(f"CREATE INDEX FOR (n:{label}) ON n.{key}")
    db.run("CALL db.awaitIndexes()")
    explained = "EXPLAIN " + client.cypher("next_steps")
    plan = db.driver.execute_query(explained, seeds=["Ben"], config={}, database_=db.database)
    assert str(plan.summary.plan).count("'operatorType': 'NodeIndexSeek") == 2


def test_labels_may_share_keys_or_have_none(db, client):
    db.run(
        "CREATE (u:User {id: 1})-[:L]->(i:Item {id: 1, name: 'Lamp'}), (u)-[:L]->(:Item {id: 2}), "
        "(i)-[:L]->(:Tag {name: 'light'})-[:L]->(u)"
    )
    given = {"label": "*", "relationship": "*", "key": "id"}
    client.fit(**given, visits="uniform", caption={"Item": "name"})
    rows = client.next_steps("User:1").sort_values("id")[["id", "label", "caption"]]
    assert rows.to_numpy().tolist() == [[1, "Item", "Lamp"], [2, "Item", "2"]]
    assert client.paths("light", length=1)["captions"].tolist() == [["light", "1"]]
    assert client.next_steps("User:1", exclude=["Lamp"])["id"].tolist() == [2]
    with pytest.raises(rpr.InputError, match="Did you mean 'light'"):
        client.next_steps("ligth")
    fit = client.fit(key="elementId", write=False)
    assert set(fit.nodes["id"]) == {
        r["id"] for r in db.run("MATCH (n)--() RETURN elementId(n) AS id")
    }


def test_visits_are_counted_and_a_property_keeps_its_name(db, client):
    lines = put_orders(db)
    given = ORDERS | {"key": {"Product": "productID"}, "write": False}

    def of_products(**more):
        nodes = client.fit(**given, **more).nodes
        return nodes[nodes["label"] == "Product"].set_index("id")["visits"].to_dict()

    by_product = lines.groupby("product")
    assert of_products(visits="degree") == by_product.size().to_dict()
    assert of_products(visits={"sum": "quantity"}) == by_product["quantity"].sum().to_dict()
    assert of_products(visits={"count": "Order"}) == by_product.size().to_dict()
    for named in ("unitsSold", {"Product": "unitsSold"}):
        nodes = client.fit(**given, visits=named).nodes.groupby("label")["visits"]
        assert nodes.min()["Order"] > 0
        assert nodes.max()["Product"] == 15
    db.run("MATCH (n) SET n.degree = 7")
    assert set(of_products(visits="degree").values()) == {7}
    assert of_products(visits={"is": "degree"}) == by_product.size().to_dict()


@pytest.mark.both_lines
def test_events_become_relationships_that_the_model_owns(db, client):
    trips = put_trips(db)
    before, counts = snapshot(db), trips.groupby(["source", "target"]).size()
    client.fit(**TRIPS)
    assert flows(db) == counts.to_dict()
    shares = counts / counts.groupby("source").transform("sum")
    assert flows(db, "p_uv") == pytest.approx(shares.to_dict())
    steps = client.next_steps("Abbey").set_index("id")["score"].to_dict()
    assert steps == {b: p for (a, b), p in flows(db, "p_uv").items() if a == "Abbey"}
    assert client.models()["stale"].tolist() == [False]
    db.run("MATCH (s:Station {name: 'Abbey'}) CREATE (s)<-[:FROM]-(:Trip {late: true})-[:TO]->(s)")
    assert client.models()["stale_reason"].tolist() == ["its steps changed"]
    if db.has_plugin:
        assert "its steps changed" in db.value("CALL rpr.fits() YIELD message RETURN message")
    client.fit(write_relationship="RIDES")
    assert not flows(db)
    assert sum(flows(db, kind="RIDES").values()) == len(trips) + 1
    db.run("MATCH (t:Trip {late: true}) DETACH DELETE t")
    client.remove()
    assert snapshot(db) == before


def test_chains_directions_and_weights(db, client):
    lines = put_orders(db)
    client.fit(
        label=["Customer", "Product"],
        via=("PURCHASED", "Order", "ORDERS"),
        type_weight={"ORDERS": "quantity"},
        undirected=True,
    )
    back = db.run(
        "MATCH (p:Product)-[r]->(c) RETURN c.customerID AS c, p.productID AS p, r.weight AS w"
    )
    bought = lines.groupby(["customer", "product"])["quantity"].sum()
    assert {(r["c"], r["p"]): r["w"] for r in back} == bought.to_dict()
    db.empty()
    db.run(
        "CREATE (a:Page {name: 'a'}), (b:Page {name: 'b'}), (c:Page {name: 'c'}), "
        "(x:View)-[:NEXT]->(y:View)-[:NEXT]->(z:View), (x)-[:OF]->(a), (y)-[:OF]->(b), "
        "(z)-[:OF]->(c), (a)-[:CITES]->(b), (a)-[:LIKES]->(c)"
    )
    fit = client.fit(
        label="Page", key="name", via=("OF", "View", "NEXT", "View", "OF"), visits={"count": "View"}
    )
    assert flows(db) == {("a", "b"): 1, ("b", "c"): 1}
    assert visits(fit) == {"a": 1, "b": 1, "c": 1}
    ways = {"direction": {"CITES": "in", "LIKES": "both"}, "type_weight": {"LIKES": 3}}
    client.fit(label="Page", relationship="*", visits="degree", **ways)
    assert flows(db, "weight") == {("b", "a"): 1, ("a", "c"): 3, ("c", "a"): 3}


def test_a_query_gives_the_edges_and_only_reads(db, client):
    counts = put_trips(db).groupby(["source", "target"]).size().to_dict()
    pairs = "MATCH (a)<-[:FROM]-(:Trip)-[:TO]->(b) RETURN "
    client.fit(query=pairs + "a AS source, b AS target", key="name")
    assert flows(db) == counts
    for ends in ("a.name AS source, b.name AS target", "id(a) AS source, id(b) AS target"):
        query = f"{pairs}{ends}, count(*) AS weight"
        fit = client.fit(query=query, label="Station", key="name", write=False)
        assert fit.edges.set_index(["source", "target"])["p_uv"].to_dict() == pytest.approx(
            flows(db, "p_uv"), abs=1e-3
        )
    before = snapshot(db)
    for query, said in {
        "MATCH (a:Station) SET a.x = 1 RETURN a AS source, a AS target": "only reads",
        pairs + "a, b": "must return source and target",
        pairs + "a AS source, b AS target, -1 AS weight": "negative in 400 rows",
    }.items():
        with pytest.raises(rpr.InputError, match=said):
            client.fit(query=query)
    assert snapshot(db) == before
    for job in (client.submit(), client.submit(query=pairs + "a AS source, b AS target")):
        Worker(client).run_next()
        assert "--allow-queries" in job.record()["message"]
    job = client.submit()
    Worker(client, allow_queries=True).run_next()
    assert job.status == "done"


@pytest.mark.both_lines
def test_filters_on_dates_and_times(db, client):
    start = put_trips(db)["start"]
    noon = datetime(2024, 3, 5, 12, tzinfo=timezone(timedelta(hours=2)))
    for test, expected in [
        ({">=": noon}, start >= noon),
        ({"<": "2024-03-05 12:00"}, start < "2024-03-05 12:00Z"),
        ({"between": [date(2024, 3, 2), "2024-03-03"]}, start.dt.day.isin([2, 3])),
        ({"between": ["07:00", "09:00"]}, start.dt.hour.isin([7, 8, 9])),
    ]:
        fit = client.fit(**TRIPS, where={"start": test}, write=False)
        assert fit.nodes["visits"].sum() == 2 * expected.sum()


def test_a_filter_applies_to_the_label_that_it_is_meant_for(db, client):
    lines = put_orders(db)
    given = ORDERS | {"visits": "degree", "key": {"Product": "productID", "Order": "orderID"}}
    for where in (
        {"discontinued": False},
        {"Product.tags": {"has": "food"}, "Product": {"productName": {"!=": "Jam"}}},
    ):
        fit = client.fit(**given, where=where, write=False)
        assert fit.nodes["label"].value_counts().to_dict() == {"Order": 30, "Product": 5}
    with pytest.raises(rpr.InputError, match="Did you mean 'Product'"):
        client.fit(**given, where={"Prodcut": {"discontinued": False}})
    if not db.has_plugin:
        return
    db.run(
        "CALL rpr.fit({label: ['Order', 'Product'], relationship: 'ORDERS', undirected: true, "
        "visits: {sum: 'quantity'}, key: {Product: 'productName', Order: null}, "
        "where: {Order: {orderDate: {`<`: date('2024-01-11')}}, ORDERS: {quantity: {`>`: 2}}}})"
    )
    Worker(client).run_next()
    [record] = db.run("CALL rpr.fits()")
    kept = lines[(lines["order"] < 10) & (lines["quantity"] > 2)]
    assert (record["message"], record["record"]["edges"]) == (None, 2 * len(kept))
    assert json.loads(db.value("MATCH (m:RprModel) RETURN m.keyByLabel"))["Order"] is None


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"via": ("FROM", "Trip")}, "takes a type, then a label"),
        ({"via": ("FROM", "Trips", "TO")}, "Did you mean 'Trip'"),
        ({"via": ("FROM>", "Trip", "TO")}, "No step joins"),
        ({"relationship": "TO"}, "Give one of relationship and via"),
        ({"write_relationship": "TO"}, "The fit reads 'TO'"),
        ({"type_weight": {"TO": "minutes"}}, "no number on 5 steps"),
        ({"key": {"Stations": "name"}}, "Did you mean 'Station'"),
        ({"visits": {"count": "Trips"}}, "Did you mean 'Trip'"),
        ({"where": {"start": pd.NaT}}, "is compared with NaT"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(db, client, more, said):
    put_trips(db, 5)
    before = snapshot(db)
    with pytest.raises(rpr.InputError, match=said):
        client.fit(**TRIPS | more)
    assert snapshot(db) == before


def test_the_page_shows_the_visits_that_a_fit_counted(db, client):
    put_orders(db)
    database = database_of(client)
    given = {"label": ["Customer", "Product"], "via": ("PURCHASED", "Order", "ORDERS")}
    for counting in ("degree", {"sum": "quantity", "of": "ORDERS"}):
        fit = client.fit(
            **given, undirected=True, visits=counting, caption={"Product": "productName"}
        )
        shown = browse.sample(database, need_model(database, "default"), 100)["sample"]
        products = {row["caption"]: row["visits"] for row in shown if row["label"] == "Product"}
        assert products == {name: visits(fit, "caption")[name] for name in PRODUCTS}
