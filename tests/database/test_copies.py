"""Walks on the client's own copy of a model: the same answers, and never outdated ones."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import neo4j
import networkx as nx
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.queries.copies import slots
from tests.database.support import PAGES, chain, exact_proximity, once, put, random_graph

RING = pd.DataFrame(
    map(list, ["ab", "bc", "cd", "de", "ea", "bf", "fa"]), columns=["source", "target"]
)
SWAP = "MATCH ({id: 'c'})-[r]->(), (e {id: 'e'}), (f {id: 'f'}) DELETE r CREATE (e)-[:LINK]->(f)"


@pytest.fixture
def use_plugin(monkeypatch):
    monkeypatch.setenv("RPR_USE_PLUGIN", "0")


@pytest.fixture
def client(db):
    """With a driver of its own, which has no copy of an earlier test's model."""
    with rpr.connect() as client:
        yield client


@pytest.fixture
def sent(monkeypatch):
    """The statements that clients read with."""
    sent, rows = [], Database.rows
    monkeypatch.setattr(Database, "rows", lambda db, q, **p: sent.append(q) or rows(db, q, **p))
    return sent


@pytest.fixture
def ring(db, client):
    """A fitted model, of which the client has a copy."""
    put(db, RING, pd.Series(range(1, 7), list("abcdef")))
    fit = client.fit(**PAGES)
    assert set(client.proximity("a")["id"]) == set("bcdef")
    return fit


def scores(rows):
    return dict(zip(rows["id"], rows["score"], strict=True))


def reads(sent):
    return sum("collect(id(u)) AS ids" in statement for statement in sent)


def as_stored(db, seed):
    """networkx on what is in the database. What a node's weights lack of 1 goes to the seed."""
    graph = nx.DiGraph()
    for row in db.run("MATCH (u:Page)-[r]->(v:Page) WHERE r.p_uv > 0 RETURN u.id, v.id, r.p_uv"):
        graph.add_edge(row["u.id"], row["v.id"], p_uv=row["r.p_uv"])
    for node, total in list(graph.out_degree(weight="p_uv")):
        graph.add_edge(node, "lost", p_uv=max(1 - total, 0))
    exact = exact_proximity(graph, {seed: 1}).drop("lost")
    return pytest.approx((exact / exact.sum()).drop(seed).loc[lambda s: s > 1e-9].to_dict())


@pytest.mark.both_lines
def test_the_copy_the_plugin_and_the_templates_agree(db, line, monkeypatch):
    put(db, *random_graph(30, 90))
    db.run("MATCH (n:Page) SET n.title = toUpper(n.id)")
    db.run("MATCH (n:Page) WHERE n.views % 2 = 0 SET n:Film, n.code = n.id REMOVE n:Page, n.id")
    names = {"label": ["Page", "Film"], "key": {"Page": "id", "Film": "code"}, "caption": "title"}
    with rpr.connect() as client:
        client.fit(**PAGES | names, undirected=True)
    questions = [
        ("proximity", {"n1": 3, "n2": 1, "n3": 0}, {"restart": 0.4, "k": 5}),
        ("proximity", "N1", {"include_seeds": True, "exclude": ["N4", "absent"]}),
        ("related", ["n5", "gone"], {"skip_unknown": True, "correction": 1.0, "label": "Film"}),
        ("recommend", ["n1", "n2"], {"exclude_neighbors": True, "k": 3}),
        ("recommend", ["n1", "n2"], {"k": 3}),
        ("score", "n1", {"target": "n7"}),
    ]
    answers = []
    for plugin, megabytes in (("0", "1"), ("1", "0"), ("0", "0"))[: 3 if line == "5.26" else 2]:
        monkeypatch.setenv("RPR_USE_PLUGIN", plugin)
        monkeypatch.setenv("RPR_COPY_MB", megabytes)
        with rpr.connect() as client:
            answers.append([getattr(client, q)(seeds, **more) for q, seeds, more in questions])
    for *tables, score in answers[1:]:
        assert score == pytest.approx(answers[0][-1], rel=0.02)
        for theirs, ours in zip(tables, answers[0], strict=False):
            assert len(ours) >= 3
            pd.testing.assert_frame_equal(ours, theirs, rtol=0.02)


def test_a_question_takes_one_statement(client, ring, sent):
    exact = exact_proximity(chain(ring), {"c": 1}).drop("c")
    assert scores(client.proximity("c")) == pytest.approx(exact.to_dict())
    related = (exact / ring.nodes.set_index("id")["pi"] ** 0.6).drop(["c", "a"])
    assert scores(client.related("c", exclude=["a"])) == pytest.approx(related.to_dict())
    assert len(sent) == 2
    with pytest.raises(rpr.InputError, match="lacks 1 seed: 'z'"):
        client.proximity("z")


def test_each_change_shows_in_the_next_answer(db, client, ring):
    for change in (
        "MATCH ({id: 'b'})-[r]->({id: 'c'}) SET r.p_uv = r.p_uv / 2",
        "MATCH (n {id: 'e'}) SET n.id = 'E'",
        "MATCH (n {id: 'E'}) SET n.id = 'e'",
        "MATCH (n {id: 'f'}) REMOVE n:Page",
        "MATCH (n {id: 'f'}) SET n:Page",
        "MATCH ({id: 'e'})-[r]->() DELETE r",
        SWAP,
        "MATCH (n {id: 'c'}) DETACH DELETE n CREATE (:Page {id: 'c'})",
    ):
        db.run(change)
        assert scores(client.proximity("a")) == as_stored(db, "a"), change
    with pytest.raises(rpr.InputError, match="does not cover 1 seed"):
        client.proximity("c")
    client.remove()
    with pytest.raises(rpr.InputError, match="no fitted model"):
        client.proximity("a")


def test_captions_and_filters_are_read_anew_and_cost_no_copy(db, client, ring, sent):
    db.run("MATCH (n:Page) SET n.title = 'old'")
    client.fit(caption="title")
    assert set(client.proximity("a")["caption"]) == {"old"}
    db.run("MATCH (n:Page) SET n.title = 'new' CREATE (n)-[:LINK]->(:Page {id: n.id + '2'})")
    db.run("MATCH (n {id: 'e'}) SET n.views = 99")
    assert set(client.proximity("a")["caption"]) == {"new"}
    assert client.proximity("a", where={"views": 99})["id"].tolist() == ["e"]
    assert reads(sent) == 1


def test_a_rare_filter_finds_the_far_nodes_that_pass(db, client):
    put(db, *random_graph(400, 2000))
    exact = exact_proximity(chain(client.fit(**PAGES)), {"n1": 1}).drop("n1")
    far = exact.iloc[[3, 150, 330]]
    db.run("MATCH (n:Page) WHERE n.id IN $ids SET n.rare = true", ids=list(far.index))
    found = client.proximity("n1", where={"rare": True})
    assert scores(found) == pytest.approx(far.to_dict(), rel=0.02)


def test_a_fit_shows_once_it_is_whole(db, client, ring):
    before, during = scores(client.proximity("a")), []
    db.run("MATCH (n {id: 'f'}) SET n.views = 500")
    client.fit(progress=once("writing", lambda: during.append(scores(client.proximity("a"))), 1))
    assert during == [before]
    assert before != scores(client.proximity("a")) == as_stored(db, "a")


def test_a_large_model_is_copied_only_after_some_questions(db, client, sent, monkeypatch):
    put(db, RING, pd.Series(range(1, 7), list("abcdef")))
    client.fit(**PAGES)
    monkeypatch.setattr(slots, "COPIED_A_QUESTION", 6)  # The model has 13 nodes and edges.
    for copies in (0, 0, 1, 1):
        assert len(client.proximity("a")) == 5
        assert reads(sent) == copies


def test_only_a_commit_costs_a_census_and_none_goes_unseen(db, client, ring, sent):
    db.run("CREATE (:Other)")
    for _ in range(3):
        client.proximity("a")
    assert sum("AS tags" in statement for statement in sent) == 1
    db.run(SWAP)  # The counts stay, and the seed's own relationships.
    assert scores(client.proximity("a")) == as_stored(db, "a")


@pytest.mark.parametrize("options", [{}, {"label": "Page"}])
def test_a_node_that_a_refit_added_is_answered_from_a_new_copy(db, client, ring, sent, options):
    db.run("MATCH (a {id: 'a'}) CREATE (:Page {id: 'new', views: 1})-[:LINK]->(a)")
    client.fit()
    assert scores(client.proximity("new", **options)) == as_stored(db, "new")
    assert reads(sent) == 1


def test_copies_keep_within_their_memory(db, client, sent, monkeypatch):
    put(db, RING, pd.Series(range(1, 7), list("abcdef")))
    client.fit(**PAGES)
    client.fit(**PAGES, model="other", weight_property="w", rank_property="rank")
    monkeypatch.setattr(slots, "BYTES_A_NODE", 100_000)
    for megabytes, copies in (("1", 2), ("2", 3)):
        monkeypatch.setenv("RPR_COPY_MB", megabytes)
        for model in ("other", "other", "default", "default"):
            client.proximity("a", model=model)
        assert reads(sent) == copies
    monkeypatch.setattr(slots, "BYTES_A_NODE", 1_000_000)
    with rpr.connect() as other:
        assert len(other.proximity("a")) == 5
        assert reads(sent) == 3
        monkeypatch.setenv("RPR_COPY_MB", "lots")
        with pytest.raises(rpr.InputError, match="RPR_COPY_MB must be a whole number"):
            other.proximity("a")


def test_threads_share_one_copy(client, ring, sent):
    expected = [scores(client.related(seed)) for seed in "abcdef" * 4]
    with rpr.connect() as other, ThreadPoolExecutor(8) as pool:
        assert [*map(scores, pool.map(other.related, "abcdef" * 4))] == expected
    assert reads(sent) == 1


def test_tasks_share_one_copy_and_may_be_cancelled(db, client, ring):
    async def ask():
        async with neo4j.AsyncGraphDatabase.driver(db.uri, auth=db.auth) as driver:
            other = rpr.AsyncClient(driver, db.database)
            for turns in range(0, 60, 3):
                task = asyncio.create_task(other.proximity("a"))
                for _ in range(turns):
                    await asyncio.sleep(0)
                task.cancel()
            found = await asyncio.gather(*map(other.proximity, "abcdef"))
            assert [*map(scores, found)] == [scores(client.proximity(seed)) for seed in "abcdef"]
            db.run(SWAP)
            assert scores(await other.proximity("a")) == as_stored(db, "a")

    asyncio.run(ask())
