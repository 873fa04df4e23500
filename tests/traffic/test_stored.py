"""A model in Neo4j gives its Fit's traffic, and stored counts keep the promises of a write-back."""

import asyncio
import json

import neo4j
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from tests.database.support import PAGES, put
from tests.traffic.walks import expected, site

EDGES, NODES = expected(*site(12))
COLUMNS = ["count", "low", "high"]
STORED = "MATCH ()-[r:LINK]->() UNWIND keys(r) AS name RETURN collect(DISTINCT name)"


@pytest.fixture(autouse=True)
def _site(db):
    seen = EDGES["count"].round().where(EDGES["source"] < "n2")
    put(db, EDGES[["source", "target"]].assign(seen=seen), NODES["visits"].round())


def assert_same(rows, fit, direction, level=0.8):
    own, other = ("target", "source") if direction == "in" else ("source", "target")
    wanted = fit.traffic(level).query(f"{own} == 'n3'").groupby(other)[COLUMNS].sum()
    assert list(rows) == ["id", *COLUMNS, "share"]
    assert rows["count"].is_monotonic_decreasing
    assert rows["share"].sum() == pytest.approx(1)
    assert rows.set_index("id")[COLUMNS].sort_index().to_numpy() == pytest.approx(wanted.to_numpy())


@pytest.mark.both_lines
@pytest.mark.parametrize(
    "options",
    [
        {"observed": "seen"},
        {"traffic_property": "clicks"},
        {"traffic_property": "clicks", "undirected": True},
    ],
)
def test_a_model_answers_as_its_fit_does(db, client, options):
    fit = client.fit(**PAGES, **options)
    db.run("MATCH (n:Page) SET n.views = 1")
    for direction in ("in", "out"):
        for level in (0.8, 0.5):
            rows = client.traffic("n3", direction=direction, level=level, k=99)
            assert_same(rows, fit, direction, level)
    if "traffic_property" in options:
        assert_same(pd.DataFrame(db.run(client.cypher("traffic", "n3", k=99))), fit, "out")
    else:
        with pytest.raises(rpr.InputError, match="traffic_property"):
            client.cypher("traffic", "n3")
    after = [each.what_if(close="n3").nodes["after"].tolist() for each in (client, fit)]
    assert after[0] == pytest.approx(after[1])
    client.remove()
    assert db.value(STORED) == ["seen"]
    assert db.value("MATCH (s:RprState) RETURN count(s)") == 0


def test_a_model_that_kept_no_counts_reads_its_visits(db, client):
    fit = client.fit(**PAGES)
    db.run("MATCH (s:RprState {kind: 'counts'}) DELETE s")
    assert_same(client.traffic("n3", k=99), fit, "out")


def test_summed_steps_carry_their_counts(client):
    query = "MATCH (a)-[:LINK]->(b) RETURN a AS source, b AS target"
    fit = client.fit(query=query, visits="views", traffic_property="walkers")
    assert_same(client.traffic("n3", direction="in", k=99), fit, "in")
    assert_same(client.traffic("n3", level=0.9, k=99), fit, "out", 0.9)


def test_stored_counts_never_replace_or_remove_the_users(db, client):
    with pytest.raises(rpr.ConflictError, match="Choose another traffic_property"):
        client.fit(**PAGES, traffic_property="seen")
    with pytest.raises(rpr.InputError, match="Choose another traffic_property"):
        client.fit(**PAGES, traffic_property="p_uv")
    assert db.value(STORED) == ["seen"]
    client.fit(**PAGES, traffic_property="clicks")
    client.fit()
    db.run("MATCH ()-[r:LINK]->() WITH r LIMIT 1 SET r.clicks_high = -1")
    with pytest.raises(rpr.ConflictError, match="'clicks_high' is already on 1 relationship"):
        client.fit()
    client.fit(**PAGES)
    assert sorted(db.value(STORED)) == ["clicks_high", "p_uv", "seen"]
    assert db.value("MATCH ()-[r]->() RETURN collect(r.clicks_high)") == [-1]


def test_a_relationship_deleted_during_the_fit_leaves_the_other_counts(db, client):
    def delete(phase, done, total):
        if phase == "writing" and not done:
            db.run("MATCH ({id: 'n3'})-[r]->() WHERE r.p_uv IS NULL WITH r LIMIT 1 DELETE r")

    fit = client.fit(**PAGES, traffic_property="clicks", progress=delete)
    left = pd.DataFrame(db.run("MATCH ({id: 'n3'})-[r]->(v) RETURN v.id AS id, r.clicks, r.p_uv"))
    wanted = fit.traffic().query("source == 'n3'").set_index("target")["count"]
    assert len(left) < len(wanted)
    assert left["r.p_uv"].sum() == pytest.approx(1)
    assert left["r.clicks"].tolist() == wanted[left["id"]].tolist()
    client.remove()
    assert db.value(STORED) == ["seen"]


def test_asyncio_gets_stored_counts_only(db, client):
    async def ask():
        async with neo4j.AsyncGraphDatabase.driver(db.uri, auth=db.auth) as driver:
            return await rpr.AsyncClient(driver, db.database).traffic("n3", k=99)

    client.fit(**PAGES)
    with pytest.raises(rpr.InputError, match="traffic_property"):
        asyncio.run(ask())
    fit = client.fit(traffic_property="clicks")
    assert_same(asyncio.run(ask()), fit, "out")


def test_the_commands_on_two_months_in_one_property(db, client, tmp_path):
    def command(line):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    march = client.fit(**PAGES, model="march")
    db.run("MATCH (n:Page) SET n.views = n.views * 100")
    april = client.fit(**PAGES, model="april", weight_property="p2", rank_property="pi2")
    wanted = rpr.compare(march, april)
    assert wanted.edges["exceeds"].any()
    assert json.loads(command("compare march april --json"))["note"] == wanted.note
    best = client.traffic("n3", direction="in", model="march").loc[0, "id"]
    first = command("traffic n3 --direction in --model march").splitlines()[0]
    assert first.startswith("about ")
    assert first.endswith(f") came from {best}")
    closed = json.loads(command("what-if --close n3 --model march --json"))
    assert {row["id"]: row["after"] for row in closed["nodes"]}["n3"] == 0
    plan = json.loads(command("count-next --budget 3 --unit nodes --model march --json"))
    assert [row["id"] for row in plan] == march.count_next(3, unit="nodes")["id"].tolist()
    command(f"traffic --model march --out {tmp_path}/all.csv")
    total = pd.read_csv(tmp_path / "all.csv")["count"].sum()
    assert total == pytest.approx(march.traffic()["count"].sum())
