"""What the copy of the weights does about fits, other writes, transactions and users."""

import secrets
import time

import neo4j
import pytest

from tests.database.support import (
    PAGES,
    chain,
    exact_proximity,
    once,
    put,
    put_figure1,
    random_graph,
)
from tests.plugin.support import UNFITTED, call, copy_ages, put_weighted, scores, statement
from tests.servers import Neo4j


@pytest.fixture
def model(db, client):
    """The name of a model of Figure 1 whose copy is made. Copies outlive tests, so it is new."""
    name = secrets.token_hex(4)
    put_figure1(db)
    client.fit(model=name, **PAGES)
    call(db, "proximity", "A", model=name)
    assert copy_ages(db, name)
    return name


def assert_current(db, seed, **config):
    """The answer is that of a walk on the store. Returns it."""
    rows = scores(call(db, "proximity", seed, **config))
    assert rows == pytest.approx(scores(call(db, "proximity", seed, maxAge=0, **config)), abs=1e-8)
    return rows


def exact(fit, seed):
    return pytest.approx(exact_proximity(chain(fit), {seed: 1}).drop(seed).to_dict(), abs=1e-8)


@pytest.mark.both_lines
def test_the_copy_is_never_stale_after_a_fit(db, client, model):
    as_any_type = {"relationship": "LINK", "weightProperty": "p_uv"}
    for views in (0.5, 0.01):
        db.run("MATCH (n {id: 'E'}) SET n.views = $views", views=views)
        fit = client.fit(model=model)
        assert scores(call(db, "proximity", "A", model=model)) == exact(fit, "A")
        assert scores(call(db, "proximity", "A", **as_any_type)) == exact(fit, "A")
        assert len(copy_ages(db, model)) == 1


def test_the_last_whole_fit_answers_during_a_write_back(db, client, model):
    before, during = call(db, "proximity", "B", model=model), []
    db.run("MATCH (n {id: 'E'}) SET n.views = 5")
    look = once("writing", lambda: during.append(call(db, "proximity", "B", model=model)), after=1)
    client.fit(model=model, progress=look)
    assert during == [before]
    assert call(db, "proximity", "B", model=model) != before


def test_a_far_weight_set_by_hand_waits_for_max_age(db, model):
    before = call(db, "proximity", "A", model=model)
    db.run("MATCH ({id: 'E'})-[r]->() SET r.p_uv = r.p_uv / 2")
    assert call(db, "proximity", "A", model=model) == before
    time.sleep(0.05)
    assert call(db, "proximity", "A", model=model, maxAge=0.05) != before
    assert_current(db, "A", model=model)


@pytest.mark.parametrize(
    "write",
    [
        "MATCH ({id: 'A'})-[r]->() SET r.p_uv = 0.5",
        "MATCH ({id: 'E'})-[r]->({id: 'F'}) DELETE r",
        "MATCH (n {id: 'D'}) DETACH DELETE n",
        "MATCH (n {id: 'D'}) REMOVE n:Page",
    ],
)
def test_other_writes_that_are_seen_at_once(db, model, write):
    before = scores(call(db, "proximity", "A", model=model))
    db.run(write)
    assert assert_current(db, "A", model=model) != before


def test_what_is_added_since_the_fit_is_passed_over_and_keeps_the_copy(db, model):
    before, [age] = call(db, "proximity", "A", model=model), copy_ages(db, model)
    db.run("MATCH (a {id: 'A'}) CREATE (a)-[:LINK]->(:Page {id: 'new'})-[:LINK]->(a)")
    assert call(db, "proximity", "A", model=model) == before
    assert copy_ages(db, model)[0] > age


SWAP = (
    "MATCH (e {id: 'E'})-[r]->(f {id: 'F'}), (d {id: 'D'}) DELETE r CREATE (f)-[:LINK]->(d)",
    "MATCH (e {id: 'E'})-[r]->(f {id: 'F'}) DELETE r CREATE (e)-[:LINK]->(f)",
)


@pytest.mark.both_lines
@pytest.mark.parametrize("swap", SWAP, ids=["elsewhere", "in its place"])
def test_a_far_relationship_that_is_swapped_for_another_is_not_followed(db, model, swap):
    query, parameters = statement("paths", "A", model=model, length=6, k=100)

    def follows_it(rows):
        return any("EF" in "".join(row["ids"]) for row in rows)

    with db.driver.session(database=db.database) as session, session.begin_transaction() as tx:
        tx.run(swap).consume()
        assert not follows_it(tx.run(query, parameters).data())
        assert follows_it(db.run(query, **parameters))
    assert not follows_it(db.run(query, **parameters))
    assert_current(db, "A", model=model)


def test_without_a_model_a_far_swap_is_seen_at_once(db):
    kind = f"L{secrets.token_hex(4)}"
    chain = [(a, b, 1) for a, b in ("ab", "bc", "cd", "de", "ef", "cf")]
    put_weighted(db, *chain, relationship=kind)
    before = call(db, "proximity", "a", relationship=kind, k=1)
    db.run(f"MATCH ({{id: 'd'}})-[r]->(e), (f {{id: 'f'}}) DELETE r CREATE (f)-[:{kind}]->(e)")
    assert call(db, "proximity", "a", relationship=kind, k=1) != before


@pytest.mark.both_lines
def test_an_application_that_writes_other_things_keeps_the_copy(db, model):
    query, parameters = statement("proximity", "A", model=model)
    [age] = copy_ages(db, model)
    for write in (
        "MATCH (n:Page) SET n.views = n.views + 1 CREATE (n)-[:SEEN {p_uv: 1}]->(:User)",
        "MATCH (a {id: 'E'}) CREATE (a)-[:LINK]->(:Page {id: 'new'})",
        "MATCH (n) WHERE n:User OR n.id = 'new' DETACH DELETE n",
    ):
        db.run(write)
        db.run(query, **parameters)
    assert copy_ages(db, model)[0] > age
    # Only a copy can miss this weight, so the answer shows that a caller who writes still gets it.
    before = db.run(query, **parameters)
    db.run("MATCH ({id: 'E'})-[r]->() SET r.p_uv = r.p_uv / 2")
    with db.driver.session(database=db.database) as session, session.begin_transaction() as tx:
        tx.run("CREATE (:User)-[:SEEN]->(:User)").consume()
        assert tx.run(query, parameters).data() == before


def test_a_procedure_refuses_a_seed_that_could_be_another_models(db, client):
    put_figure1(db)
    for name, ids in (("en", [*"ABC"]), ("de", [*"DEF"])):
        client.fit(model=name, **PAGES, where={"id": ids})
    for name in ("nextSteps", "proximity", "recommend", "paths"):
        assert call(db, name, "E", model="de", k=1)
        with pytest.raises(neo4j.exceptions.ClientError, match="outside the model 'en'"):
            call(db, name, "E", model="en")
    with pytest.raises(neo4j.exceptions.ClientError, match="In target, 1 of 1"):
        call(db, "paths", "A", model="en", target="E")


def test_without_a_model_a_new_relationship_is_seen_at_once(db):
    put_weighted(db, ("a", "b", 1), ("b", "c", 1))
    assert_current(db, "a", **UNFITTED)
    db.run("MATCH (c {id: 'c'}) CREATE (c)-[:LINK {w: 1}]->({id: 'd'})")
    assert "d" in assert_current(db, "a", **UNFITTED)


@pytest.mark.parametrize("fitted", [True, False])
def test_a_node_that_takes_over_an_id_never_appears(db, client, fitted):
    kind = f"L{secrets.token_hex(4)}"
    put(db, *random_graph(20, 60), relationship=kind)
    config = {"model": kind} if fitted else {"relationship": kind}
    if fitted:
        client.fit(model=kind, **PAGES | {"relationship": kind})
    near = scores(call(db, "nextSteps", "n1", **config))
    victim = next(
        node for node in scores(call(db, "proximity", "n1", **config)) if node not in near
    )
    assert copy_ages(db, kind)
    # Neo4j decides when it reuses an id. This is what that leaves: under the same id another node,
    # with the same label and rank, in a graph with as many relationships.
    db.run(
        "MATCH (n {id: $victim}) SET n.id = 'impostor' "
        f"WITH n MATCH (n)-[r]-() DELETE r CREATE (n)-[:{kind}]->(n)",
        victim=victim,
    )
    assert not {victim, "impostor"} & assert_current(db, "n1", **config).keys()


@pytest.mark.both_lines
def test_a_caller_gets_no_node_that_its_own_transaction_has_deleted(db, model):
    query, parameters = statement("proximity", "A", model=model)
    before = scores(db.run(query, **parameters))
    with db.driver.session(database=db.database) as session, session.begin_transaction() as tx:
        tx.run("MATCH (n {id: 'D'}) DETACH DELETE n").consume()
        assert scores(tx.run(query, parameters).data()).keys() == before.keys() - {"D"}
        assert scores(db.run(query, **parameters)) == pytest.approx(before)
        tx.rollback()


def test_uncommitted_writes_reach_their_author_and_nobody_else(db):
    kind = f"L{secrets.token_hex(4)}"
    put_weighted(db, ("a", "b", 1), ("b", "c", 1), relationship=kind)
    query, parameters = statement("proximity", "a", relationship=kind)
    with db.driver.session(database=db.database) as session, session.begin_transaction() as tx:
        tx.run(f"MATCH (c {{id: 'c'}}) CREATE (c)-[:{kind}]->({{id: 'draft'}})").consume()
        assert scores(tx.run(query, parameters).data()).keys() == {"b", "c", "draft"}
        tx.rollback()
    assert assert_current(db, "a", relationship=kind).keys() == {"b", "c"}


def test_users_do_not_share_a_copy(db, model):
    name, password = f"reader{secrets.token_hex(4)}", secrets.token_hex(8)
    create = "CREATE USER $name SET PASSWORD $password CHANGE NOT REQUIRED"
    try:
        db.run(create, name=name, password=password)
    except neo4j.exceptions.Forbidden:
        pytest.skip("the test user may not create another")
    other = Neo4j(db.uri, (name, password), db.database)
    try:
        with other.driver:
            assert other.run("CALL rpr.copies()") == []
            assert call(other, "proximity", "A", model=model) == call(
                db, "proximity", "A", model=model
            )
            assert len(copy_ages(other, model)) == 1
    finally:
        db.run("DROP USER $name", name=name)
