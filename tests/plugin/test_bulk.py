"""The byte-array procedures against the Cypher statements whose twins they are."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from neo4j.exceptions import ClientError

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.transfer import by_cypher, by_plugin
from tests.database.support import put, random_graph

pytestmark = pytest.mark.both_lines


@pytest.fixture
def plain(db):
    """The database as a client sees it that knows of no plugin, with a graph in it."""
    edges, visits = random_graph(20, 80)
    put(db, edges.assign(km=[None, 1, 2.5, -3] * 20, kind="road"), visits)
    db.run("MATCH (a {id: 'n1'}), (b {id: 'n2'}) CREATE (a)-[:OTHER]->(b)")
    database = Database(db.driver, db.database)
    database.procedures = frozenset()
    return database


def node_ids(db):
    return np.array([*db.value("MATCH (n) RETURN collect(id(n))"), 10**9])


def test_read(db, plain):
    def table(columns):
        return pd.DataFrame(dict(enumerate(columns))).sort_values(0, ignore_index=True)

    nodes, names = node_ids(db), ["km", "absent"]
    with plain.session() as session, session.begin_transaction() as tx:
        for against in (False, True):
            twin = by_cypher.edges_from(
                plain, tx, ["LINK"], nodes, against=against, properties=names
            )
            assert len(twin[0]) == 80
            found = by_plugin.edges_from(tx, ["LINK"], nodes, against, names)
            pd.testing.assert_frame_equal(table(found), table(twin))
        assert by_plugin.edges_from(tx, ["LINK"], nodes, False, ["kind"]) is None


@pytest.mark.parametrize("twin", ["plugin", "cypher"])
def test_a_swap_lands_only_on_the_relationship_and_the_value_that_were_read(db, plain, twin):
    nodes = node_ids(db)
    ids, starts, ends = plain.read(
        lambda tx: by_cypher.edges_from(plain, tx, ["LINK", "OTHER"], nodes)
    )
    order = np.argsort(ids == db.value("MATCH ()-[r:OTHER]->() RETURN id(r)"), kind="stable")
    ids, starts, ends, values = ids[order], starts[order], ends[order], np.arange(81) / 7
    db.run("MATCH ()-[r]->() SET r.p = -1")
    db.run("MATCH ()-[r]->() WHERE id(r) = $id DELETE r", id=int(ids[0]))
    starts[1] += 1
    ends[2] += 1
    values[3] = np.nan
    old = np.where(np.arange(81) == 4, 0.5, -1)
    swap = by_plugin.swap_weights if twin == "plugin" else partial(by_cypher.swap_weights, plain)
    count = plain.write(lambda tx: swap(tx, "p", ["LINK"], ids, starts, ends, old, values))
    stored = dict(db.value("MATCH ()-[r]->() RETURN collect([id(r), r.p])"))
    assert count == 76
    assert [stored[i] for i in ids[1:]] == [-1, -1, None, -1, *values[5:-1], -1]


def test_the_first_releases_write_sets_whatever_is_there(db, plain):
    [found] = db.run(
        "MATCH (a)-[r:OTHER]->(b) SET r.p = 7 RETURN id(r) AS r, id(a) AS a, id(b) AS b"
    )
    packed = {name: np.int64(value).tobytes() for name, value in found.items()}
    write = "CALL rpr.bulk.write(['OTHER'], 'p', $r, $a, $b, $p)"
    assert db.value(write, **packed, p=np.float64(0.25).tobytes()) == 1
    assert db.value("MATCH ()-[r:OTHER]->() RETURN r.p") == 0.25


def test_malformed_arrays_are_refused(db):
    with pytest.raises(ClientError, match="64-bit"):
        db.run("CALL rpr.bulk.read(['LINK'], $odd, false, [])", odd=b"123")
    with pytest.raises(ClientError, match="equally long"):
        db.run("CALL rpr.bulk.write(['LINK'], 'p', $a, $a, $a, $b)", a=bytes(8), b=bytes(16))
