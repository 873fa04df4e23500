"""A model says when its graph has changed, and a record when its process has died."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

from rpr_neo4j.cli.main import main
from tests.database.support import PAGES, put, put_figure1, snapshot

DELETE = "MATCH ({id: 'E'})-[r]->({id: 'F'}) DELETE r"
ADD = "MATCH (a {id: 'A'}), (f {id: 'F'}) CREATE (a)-[:LINK]->(f)"


def reason(db, client, model="default"):
    """Why the model is stale, on which the client, the procedure and the template must agree."""
    found = client.models().set_index("model").loc[model]
    said = found["stale_reason"] if found["stale"] else None
    [fit] = db.run("CALL rpr.fits({id: $id})", id=found["fit_id"])
    assert fit["record"].get("staleReason") == said
    assert fit["message"] == (said and f"The model is stale: {said}.")
    plain = db.run(client.cypher("stale", model=model))
    assert plain == [{"model": model, "stale": bool(said), "reason": said}]
    return said


@pytest.mark.both_lines
def test_each_change_is_named_until_the_next_fit(db, client):
    put_figure1(db)
    client.fit(**PAGES)
    db.run("MATCH (n:Page) SET n.hit = 1 CREATE (n)-[:LINK]->(:Other)<-[:OTHER]-(n)")
    assert reason(db, client) is None
    db.run(DELETE)
    assert reason(db, client) == "1 relationship deleted"
    db.run(ADD)
    assert reason(db, client) == "1 relationship deleted, 1 relationship added"
    client.fit()
    assert reason(db, client) is None
    db.run("CREATE (:Page {id: 'G', views: 1}), (:Page {id: 'H', views: 1})")
    assert reason(db, client) == "2 nodes added"
    db.run("MATCH (n {id: 'G'}) DELETE n")
    client.fit()
    db.run("MATCH (n {id: 'H'}) DELETE n CREATE (:Page {id: 'H', views: 1})")
    before = snapshot(db)
    assert reason(db, client) == "1 node deleted, 1 node added"
    said = CliRunner().invoke(main, ["fits"]).stdout
    assert "The model 'default' is stale: 1 node deleted, 1 node added." in said
    listed = json.loads(CliRunner().invoke(main, ["fits", "--json"]).stdout)
    assert [fit["stale"] for fit in listed] == [True, False, False]
    assert snapshot(db) == before


def test_changed_counts_are_seen_even_if_their_total_stays(db, client):
    put_figure1(db)
    client.fit(**PAGES)
    db.run(
        "MATCH (a {id: 'A'}), (f {id: 'F'}) SET a.views = a.views - 0.01, f.views = f.views + 0.01"
    )
    assert reason(db, client) == "views changed"
    db.run(DELETE)
    assert reason(db, client) == "1 relationship deleted, views changed"
    db.run("MATCH (m:RprModel) REMOVE m.inputs, m.inputTotals, m.inputsByRank")
    assert reason(db, client) == "1 relationship deleted"


def test_a_refit_that_writes_no_value_ends_a_kept_answer(db, client):
    large = "MATCH (f:RprFit) SET f.edges = 100000000"  # Only then is an answer kept.
    put_figure1(db)
    client.fit(**PAGES, write_tolerance=0.5)
    db.run("MATCH (n:Page {id: 'A'}) SET n.views = 1.01 * n.views")
    db.run(large)
    assert "views changed" in reason(db, client)
    client.fit()
    assert client.fits().loc[0, ["weights_written", "ranks_written"]].tolist() == [0, 0]
    db.run(large)
    assert "views changed" not in reason(db, client)


def test_undirected_relationships_and_loops_count_once(db, client):
    put_figure1(db)
    db.run("MATCH (a {id: 'A'}) CREATE (a)-[:LINK]->(a)")
    client.fit(**PAGES, undirected=True)
    assert reason(db, client) is None
    db.run(DELETE)
    db.run(ADD)
    assert reason(db, client) == "1 relationship deleted, 1 relationship added"
    db.run("MATCH (a)-[r]->(a) DELETE r")
    assert reason(db, client) == "2 relationships deleted, 1 relationship added"


@pytest.mark.both_lines
def test_only_what_passes_the_filter_counts_and_its_values_stay_data(db, client):
    odd = "\\u0022 \\\" ' ` */ $config `Page` é😀\n"
    edges = pd.DataFrame([(*pair, 9) for pair in ("ab", "bc", "ca")], columns=[*"st", "count"])
    put(db, edges.rename(columns={"s": "source", "t": "target"}), pd.Series(1, [*"abc"]))
    db.run("MATCH (n) SET n[$odd] = $odd", odd=odd)
    where = {odd: [odd, 1], "r.count": {">=": 5, "<": 1e100}, "views": {"exists": True}}
    client.fit(model=odd, **PAGES, where=where)
    db.run(
        "MATCH (a {id: 'a'}) CREATE (a)-[:LINK {count: 1}]->(a), "
        "(a)-[:LINK {count: 9}]->(:Page {id: 'other', views: 5})-[:LINK {count: 9}]->(a)"
    )
    assert reason(db, client, odd) is None
    assert client.next_steps("a", model=odd)["id"].tolist() == ["b"]
    db.run("MATCH (n {id: 'other'}) SET n[$odd] = 1", odd=odd)
    assert reason(db, client, odd) == "2 relationships added, 1 node added"


def test_a_model_that_is_half_written_is_stale_once_its_writer_is_gone(db, client):
    put_figure1(db)
    client.fit(**PAGES)
    db.run(
        "MATCH (m:RprModel) SET m.writing = true "
        "CREATE (:RprLease {fitId: m.fitId, expiresAt: datetime() + duration('PT1H')})"
    )
    db.run(DELETE)
    assert reason(db, client) is None
    db.run("MATCH (l:RprLease) SET l.expiresAt = datetime()")
    assert reason(db, client) == "its last fit stopped while writing"


@pytest.mark.both_lines
def test_a_fit_without_a_live_lease_shows_as_queued_or_failed(db, client):
    cases = {
        "alive": ("writing", False, 1, 3600, "writing"),
        "expired": ("writing", False, 1, -1, "failed"),
        "submitted": ("running", True, 4, None, "queued"),
        "given up": ("running", True, 5, None, "failed"),
        "ended": ("done", True, 1, None, "done"),
    }
    db.run(
        "UNWIND keys($cases) AS id WITH id, $cases[id] AS c CREATE (:RprFit {format: 1, id: id, "
        "model: 'm', status: c[0], submitted: c[1], attempts: c[2], phase: 'fitting', "
        "createdAt: datetime()}) "
        "WITH * WHERE c[3] IS NOT NULL "
        "CREATE (:RprLease {fitId: id, expiresAt: datetime() + duration({seconds: c[3]})})",
        cases=cases,
    )
    by_procedure, by_template = (
        {row["fitId"]: row for row in db.run(query, config={})}
        for query in ("CALL rpr.fits()", client.cypher("fits"))
    )
    assert by_procedure == by_template
    for id_, (*_, shown) in cases.items():
        row = by_procedure[id_]
        assert row["status"] == row["record"]["status"] == shown
        assert ("process died" in (row["message"] or "")) == (shown == "failed")
        in_python = client.job(id_).record()
        for field in ("status", "message", "phase"):
            assert row["record"].get(field) == in_python[field]
