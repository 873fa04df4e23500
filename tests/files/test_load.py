"""Loading into a real Neo4j."""

import datetime
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.loading import loader as loading
from tests.files.frames import rows

NAMES = {"label": "Loaded", "relationship": "LINK"}
EDGES = pd.DataFrame(
    [("b", "a", 1), ("a", "b", 2), ("a", "b", 2), ("a", "a", None), ("a", "b", 3)],
    columns=["source", "target", "count"],
)
NODES = pd.DataFrame({"id": ["a", "b", "alone"], "views": [5, 6, 0], "kind": ["x", None, "y"]})


def stored(db):
    found = db.run("MATCH (a)-[r]->(b) RETURN a.id, b.id, r.count")
    return Counter(tuple(row.values()) for row in found)


@pytest.fixture
def many(monkeypatch):
    """A multigraph that takes some twenty batches."""
    monkeypatch.setattr(loading, "BATCH", 50)
    return pd.DataFrame(
        np.random.default_rng(0).integers(0, [20, 20, 3], (1000, 3)), columns=EDGES.columns
    )


@pytest.mark.both_lines
def test_loading_twice_keeps_parallel_edges_and_adds_nothing(client, db):
    first, second = (client.load(EDGES, NODES, **NAMES) for _ in range(2))
    assert (first.nodes_created, first.relationships_created) == (3, 5)
    assert (second.nodes_created, second.relationships_created) == (0, 0)
    assert stored(db) == Counter(rows(EDGES))
    assert db.value("MATCH (n {id: 'b'}) RETURN properties(n)") == {"id": "b", "views": 6}
    constraints = db.run("SHOW CONSTRAINTS YIELD labelsOrTypes, properties")
    assert {"labelsOrTypes": ["Loaded"], "properties": ["id"]} in constraints


@pytest.mark.both_lines
def test_a_newer_file_updates_and_adds_and_keeps_the_rest(client, db):
    client.load(EDGES, NODES, **NAMES)
    db.run("MATCH ()-[r]->() SET r.before = r.count")
    newer = pd.DataFrame(
        [("a", "b", 9), ("a", "b", 3), ("a", "b", 2), ("b", "c", 7)], columns=EDGES.columns
    )
    assert client.load(newer, **NAMES).relationships_created == 1
    found = db.run("MATCH ({id: 'a'})-[r]->({id: 'b'}) RETURN r.before, r.count ORDER BY r.count")
    assert [tuple(row.values()) for row in found] == [(2, 2), (3, 3), (2, 9)]
    assert stored(db).total() == 6
    assert db.value("MATCH (n {id: 'a'}) RETURN n.views") == 5


def test_an_interrupted_load_is_finished_by_the_next(client, db, many):
    def interrupt(phase, done, total):
        if phase == "Loading edges" and done > 300:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.load(many, **NAMES, progress=interrupt)
    left = len(many) - stored(db).total()
    assert 0 < left < 700
    assert client.load(many, **NAMES).relationships_created == left
    assert stored(db) == Counter(rows(many))


def test_a_transaction_that_is_repeated_after_its_commit_adds_nothing(db, many):
    class Repeating(Database):
        def write(self, work, **settings):
            super().write(work, **settings)
            return super().write(work, **settings)

    loading.load(Repeating(db.driver, db.database), many, **NAMES)
    assert stored(db) == Counter(rows(many))


def test_loads_at_once_duplicate_nothing(client, db, many):
    with ThreadPoolExecutor() as pool:
        loads = [pool.submit(client.load, many, **NAMES) for _ in range(3)]
    assert sorted(load.result().relationships_created for load in loads) == [0, 0, len(many)]
    assert stored(db) == Counter(rows(many))
    assert db.value("MATCH (n) RETURN count(n)") == 20


def test_any_name_and_every_kind_of_value(client, db):
    odd = "a` {b}) \\u0060 $c 中"
    values = {
        odd: "text",
        "day": datetime.date(2020, 1, 2),
        "tags": ["p", "q"],
        "yes": True,
        "x": 0.5,
    }
    edges = pd.DataFrame([{"source": 1, "target": 2, **values}])
    nodes = pd.DataFrame([values] * 2, index=pd.Index([1, 2], name="id"))
    for created in (1, 0):
        loaded = client.load(edges, nodes, label=odd, relationship=odd, key=odd + "!")
        assert loaded.relationships_created == created
    [row] = db.run("MATCH (a)-[r]->() RETURN labels(a), type(r), properties(a), properties(r)")
    assert list(row.values()) == [[odd], odd, {odd + "!": 1, **values}, values]


@pytest.mark.parametrize(
    ("edges", "nodes", "cause"),
    [
        (EDGES, NODES[1:], "1 node that the nodes lack: 'a'"),
        (EDGES, pd.concat([NODES, NODES[:1]]), "more than once: 'a'"),
        (EDGES, NODES.drop(columns="id"), "called 'id'"),
        (EDGES, NODES.assign(id=["a", "b", None]), "id is empty"),
        (EDGES, NODES.assign(views=[1, "many", 3]), "column 'views'.* 1, 'many'"),
        (EDGES, NODES.assign(views=[{"a": 1}] * 3), "cannot be a map"),
        (EDGES, NODES.assign(views=[1, 2, 2**63]), "column 'views'"),
        (EDGES.assign(count=[[1, None]] * 5), None, "gaps"),
        (EDGES.assign(target=[*"abab", None]), None, "target is empty"),
        (EDGES.assign(target="é" * 4001), None, "8,000 bytes"),
        (EDGES.assign(source=0.5, target=1.5), None, "text or whole numbers"),
        (EDGES.rename(columns={"count": 3}), None, "must be a name"),
        ("edges.csv", None, "rpr.read"),
    ],
)
def test_bad_input_writes_nothing(client, db, edges, nodes, cause):
    with pytest.raises(rpr.InputError, match=cause):
        client.load(edges, nodes, label="Refused", relationship="LINK")
    assert db.value("MATCH (n) RETURN count(n)") == 0
    assert not db.run("SHOW CONSTRAINTS WHERE labelsOrTypes = ['Refused']")


@pytest.mark.parametrize(
    ("label", "before", "cause"),
    [
        ("Twice", "CREATE (:Twice {id: 'a'}), (:Twice {id: 'a'})", "share 1 value of it: 'a'"),
        ("Numbered", "CREATE (:Numbered {id: 7})", "Text never equals a number"),
        ("Indexed", "CREATE INDEX old IF NOT EXISTS FOR (n:Indexed) ON n.id", "DROP INDEX `old`"),
    ],
)
def test_what_stands_against_the_key_is_named(client, db, label, before, cause):
    db.run(before)
    with pytest.raises(rpr.ConflictError, match=cause):
        client.load(EDGES, label=label, relationship="LINK")
    assert not stored(db)


def test_the_command(db, saved):
    files = [saved("From;To;Count\na;b;1,5\nb;007;2\n"), saved("ID,Views\na,1\nb,2\n", "n.csv")]
    command = ["load", *map(str, files), "--label", "Loaded", "--relationship", "LINK"]
    refused = CliRunner().invoke(main, command)
    assert (refused.exit_code, stored(db)) == (1, {})
    assert "--missing zero" in refused.stderr
    result = json.loads(CliRunner().invoke(main, [*command, "--missing", "zero", "--json"]).stdout)
    assert (result["nodes_created"], result["node_properties"]) == (3, ["id", "views"])
    assert stored(db) == {("a", "b", 1.5): 1, ("b", "007", 2): 1}
    assert (
        "2 relationships (0 new)" in CliRunner().invoke(main, [*command, "--missing=zero"]).stdout
    )
