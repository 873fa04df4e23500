"""Commits that are lost or late, leases that lapse, and what the driver and the server assume."""

import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import neo4j
import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.loading import loader
from tests.database.support import PAGES, assert_stored, once, put_figure1, until
from tests.faults.wire import COMMIT, Wire

NAMES = {"label": "Page", "relationship": "LINK"}
EDGES = pd.DataFrame(np.random.default_rng(0).integers(0, 20, (300, 2)), None, ["source", "target"])


def at_commit(marker, verdict):
    """A fault that strikes the first commit of a transaction which sent the marker."""
    verdicts = [verdict]

    def fault(piece, sent):
        return verdicts.pop() if verdicts and COMMIT in piece and marker in sent else None

    fault.struck = lambda: not verdicts
    return fault


def assert_loaded_once(db):
    stored = db.value("MATCH (a)-[:LINK]->(b) RETURN collect([a.id, b.id])")
    assert Counter(map(tuple, stored)) == Counter(map(tuple, EDGES.to_numpy()))


@pytest.mark.both_lines
@pytest.mark.parametrize("verdict", ["drop", 0, 1], ids=["lost", "unheard", "late"])
def test_a_load_stores_each_edge_once_whatever_befalls_its_commit(db, verdict):
    fault = at_commit(b"CREATE (a)-", verdict)
    with closing(Wire(db.uri, fault)) as wire, rpr.connect(wire.uri, db.auth) as client:
        assert client.load(EDGES, **NAMES).relationships_created == len(EDGES)
        threading.Event().wait(1.5 * (verdict == 1))
    assert fault.struck()
    assert_loaded_once(db)


def test_a_late_commit_queues_a_job_once(db):
    put_figure1(db)
    fault = at_commit(b"MERGE (f:RprFit", 1)
    with closing(Wire(db.uri, fault)) as wire, rpr.connect(wire.uri, db.auth) as client:
        client.submit(**PAGES)
        threading.Event().wait(1.5)
        assert (fault.struck(), len(client.fits())) == (True, 1)


def test_a_batch_whose_commit_was_not_heard_is_not_taken_for_the_users(db):
    put_figure1(db)
    fault = at_commit(b"writeId", 0)
    with closing(Wire(db.uri, fault)) as wire, rpr.connect(wire.uri, db.auth) as client:
        assert_stored(db, client.fit(**PAGES))
    assert fault.struck()


def test_a_load_that_was_overtaken_writes_no_more(db, client, monkeypatch):
    monkeypatch.setattr(loader, "BATCH", 30)

    def overtake():
        db.run("MATCH (l:RprLease) DELETE l")
        client.load(EDGES, **NAMES)

    with pytest.raises(rpr.ConflictError, match="lost the right to write"):
        client.load(EDGES, **NAMES, progress=once("Loading edges", overtake))
    assert_loaded_once(db)


def test_a_slow_load_keeps_the_next_waiting_when_the_server_ends_all_transactions(
    db, client, monkeypatch
):
    """As it does with those that outlast db.transaction.timeout."""
    monkeypatch.setattr(loader, "BATCH", 30)
    second, phases = [], []

    def dawdle():
        db.run(
            "SHOW TRANSACTIONS YIELD transactionId AS id, currentQuery AS query "
            "WHERE NOT query STARTS WITH 'SHOW' TERMINATE TRANSACTIONS id YIELD message RETURN 1"
        )
        hear = {"progress": lambda phase, *_: phases.append(phase)}
        second.append(pool.submit(client.load, EDGES, **NAMES, **hear))
        until(lambda: len(phases) >= 4)
        assert set(phases) == {"waiting"}

    with ThreadPoolExecutor(1) as pool:
        first = client.load(EDGES, **NAMES, progress=once("Loading edges", dawdle))
    assert [first.relationships_created, second[0].result().relationships_created] == [300, 0]
    assert_loaded_once(db)


def test_a_node_that_the_application_creates_meanwhile_is_merged(db, client, monkeypatch):
    monkeypatch.setattr(loader, "BATCH", 2)
    nodes = pd.DataFrame({"id": range(20)})
    create = once("Loading nodes", lambda: db.run("CREATE (:Page {id: 19})"))
    assert client.load(EDGES, nodes, **NAMES, progress=create).nodes_created == 19
    assert_loaded_once(db)


def test_an_old_server_is_refused(db):
    def older(answer):
        return re.sub(rb"Neo4j/[\d.]+", lambda found: b"Neo4j/5.23".ljust(len(found[0])), answer)

    with closing(Wire(db.uri, edit=older)) as wire:
        with pytest.raises(rpr.DatabaseError, match=r"needs Neo4j 5\.24 or later"):
            rpr.connect(wire.uri, db.auth)
        with (
            neo4j.GraphDatabase.driver(wire.uri, auth=db.auth) as driver,
            pytest.raises(rpr.DatabaseError, match=r"needs Neo4j 5\.24 or later"),
        ):
            rpr.Client(driver).models()


def test_a_name_that_does_not_resolve_as_driver_5_reports_it(db, monkeypatch):
    def resolve(address):
        raise ValueError(f"Cannot resolve address {address}")

    monkeypatch.setattr(Database, "patience", 0)
    with (
        neo4j.GraphDatabase.driver(db.uri, auth=db.auth, resolver=resolve) as driver,
        pytest.raises(rpr.DatabaseError, match="cannot be reached"),
    ):
        rpr.Client(driver).models()


def test_a_cluster_worker_sits_out_an_outage_and_follows_the_coordinator(db, client):
    client._database.change("CREATE (:Page)")
    refusals, bookmarks, heard = ["drop"] * 3, client._database.bookmarks, []

    def fault(piece, sent):
        heard.append(piece)
        return refusals.pop() if refusals else None

    with (
        closing(Wire(db.uri, fault)) as wire,
        Database.open(Address(wire.uri, db.auth, db.database), after=bookmarks) as database,
    ):
        assert database.rows("MATCH (n:Page) RETURN count(n) AS n") == [{"n": 1}]
    assert bookmarks[0].encode() in b"".join(heard)


def test_a_lease_that_takes_over_the_id_of_a_deleted_node_is_left_alone(db, client):
    put_figure1(db)
    replace = (
        "MATCH (n:Page {id: 'F'})-[r]-() DELETE r REMOVE n:Page SET n:RprLease, "
        "n = {token: 'other', resources: [], expiresAt: datetime() + duration('PT1H')}"
    )
    client.fit(**PAGES, progress=once("fitting", lambda: db.run(replace)))
    assert db.value("MATCH (l:RprLease) RETURN collect(l.token)") == ["other"]


def test_a_load_clears_away_the_index_of_a_constraint_that_was_cut_off(db, client):
    client.load(EDGES, **NAMES)
    name = db.value("SHOW CONSTRAINTS YIELD name RETURN name")
    db.run(f"DROP CONSTRAINT {name}")
    db.run(f"CREATE INDEX {name} FOR (n:Page) ON n.id")
    client.load(EDGES, **NAMES)
    assert db.value("SHOW CONSTRAINTS YIELD name RETURN name") == name


def as_a_former_leader(answer):
    """Turn a division by zero into the refusal of a cluster's leader that has stepped down."""
    codes = (b"Statement.ArithmeticError", b"General.ForbiddenOnReadOnlyDatabase")
    old, new = (bytes([16 + len(code)]) + b"Neo.ClientError." + code for code in codes)
    if old not in answer:
        return answer
    at = answer.index(b"\xb1\x7f") - 2  # Bolt's FAILURE message comes after its size.
    size = int.from_bytes(answer[at : at + 2]) + len(new) - len(old)
    return answer[:at] + size.to_bytes(2) + answer[at + 2 :].replace(old, new, 1)


def test_a_change_of_leader_is_sat_out_on_a_routed_uri_only(db):
    def write(uri):
        divisors = [1, 0]
        with Database.open(Address(uri, db.auth, db.database)) as database:
            return database.write(lambda tx: tx.run("RETURN 1 / $n", n=divisors.pop()).value())

    with closing(Wire(db.uri, edit=as_a_former_leader)) as wire:
        assert write(wire.uri.replace("bolt", "neo4j")) == [1]
        with pytest.raises(rpr.DatabaseError, match="not its cluster's leader"):
            write(wire.uri)


def test_a_fit_returns_only_once_its_lease_has_stopped_using_the_driver(db):
    put_figure1(db)
    beating, passed_on = threading.Event(), threading.Event()

    def hold_up_a_beat(piece, sent):
        if b"$news" in piece and not beating.is_set():
            beating.set()
            until(lambda: not db.run("MATCH (l:RprLease) RETURN 1"))
            threading.Event().wait(0.2)
            passed_on.set()

    with closing(Wire(db.uri, hold_up_a_beat)) as wire, rpr.connect(wire.uri, db.auth) as client:
        client.fit(**PAGES, progress=once("fitting", lambda: beating.wait(60)))
        assert passed_on.is_set()
