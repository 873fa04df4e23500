"""A model replaces and removes its own relationships, and no others."""

import numpy as np
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.client import database_of
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer.subgraph import read_nodes
from rpr_neo4j.database.writeback import owned_relationships
from rpr_neo4j.database.writeback.owned_relationships import Ends, OwnedType, Relationships
from tests.database.support import once, put_figure1, snapshot

TYPE = "NE`XT"


def write(client, pairs, model="m", name=TYPE, progress=lambda *_: None):
    """Relationships between the pages that two letters name, with equal shares."""
    database = database_of(client)
    nodes = read_nodes(database, Selection(("Page",), ("LINK",)))
    ends = Ends.of(nodes, ["Page"])
    sources, targets = (nodes.ids.get_indexer([pair[end] for pair in pairs]) for end in (0, 1))
    shares = {"p": 1 / np.bincount(sources)[sources]}
    with Lease(database, f"model {model}", progress=progress) as lease:
        new = Relationships(ends, ends, sources, targets, shares, ["p"])
        OwnedType(model, name, "weights").replace(lease, new)


def stored(db):
    found = db.run("MATCH (a)-[r:`NE``XT`]->(b) RETURN a.id + b.id AS pair, r.p AS p")
    return sorted((row["pair"], row["p"]) for row in found)


def test_they_are_replaced_and_removed_beside_the_users_own(db, client):
    put_figure1(db)
    before = snapshot(db)
    write(client, ["AB", "AC", "BB"])
    db.run("MATCH (a {id: 'B'}), (b {id: 'F'}) CREATE (a)-[:`NE``XT` {p: 7}]->(b)")
    write(client, ["AB", "CD"])
    assert stored(db) == [("AB", 1), ("BF", 7), ("CD", 1)]
    client.remove("m")
    assert stored(db) == [("BF", 7)]
    db.run("MATCH ()-[r:`NE``XT`]->() DELETE r")
    assert snapshot(db) == before


def test_a_type_in_use_is_refused(db, client):
    put_figure1(db)
    write(client, ["AB"])
    before = snapshot(db)
    with pytest.raises(rpr.ConflictError, match="no model wrote"):
        write(client, ["AB"], name="LINK")
    with pytest.raises(rpr.ConflictError, match="weights of the model 'm'"):
        write(client, ["AB"], model="other")
    assert snapshot(db) == before


def test_a_node_that_changed_since_the_read_is_left_out(db, client):
    put_figure1(db)
    rename = once("writing", lambda: db.run("MATCH (n {id: 'C'}) SET n.id = 'Z'"))
    write(client, ["AB", "AC", "AD", "CA"], progress=rename)
    assert stored(db) == [("AB", 0.5), ("AD", 0.5)]


def test_an_interrupted_write_leaves_each_node_whole(db, client, monkeypatch):
    put_figure1(db)
    write(client, ["AB", "BA"])
    monkeypatch.setattr(owned_relationships, "RELATIONSHIPS_A_BATCH", 1)
    with pytest.raises(ZeroDivisionError):
        write(client, ["AC", "AD", "BC", "BD"], progress=once("writing", lambda: 1 / 0, after=1))
    assert stored(db) == [("AC", 0.5), ("AD", 0.5), ("BA", 1)]
