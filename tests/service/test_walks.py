"""The service's copies under many callers, and its worker's process."""

import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.queries.copies import slots
from tests.database.support import chain, exact_proximity
from tests.service.support import (
    RPR,
    SELECTION,
    TOKEN,
    caller,
    ended,
    eventually,
    load_site,
    serving,
    started,
)


def near(api, seed):
    answer = api.get("/models/default/proximity", params={"seed": seed, "k": 20})
    return {r["id"]: r["score"] for r in answer.json()} if answer.is_success else answer.status_code


def exact(fit, seed):
    scores = exact_proximity(chain(fit), {seed: 1}).drop(seed)
    return pytest.approx(scores[scores > 1e-9].to_dict(), abs=1e-9)


@pytest.fixture
def copied(monkeypatch):
    """Asks until the copy answers, and returns the statements that are sent from then on."""
    sent, rows = [], Database.rows
    monkeypatch.setattr(Database, "rows", lambda db, q, **p: sent.append(q) or rows(db, q, **p))

    def takes_one_statement(api):
        sent.clear()
        return near(api, "A") and len(sent) == 1

    return lambda api: eventually(lambda: takes_one_statement(api), 60) and sent


@pytest.mark.with_and_without_plugin
def test_each_caller_gets_its_own_answer_and_the_newest(db, client, copied):
    load_site(client)
    seeds = ["A", "B", "nowhere", "Door", "Pit"] * 8
    with serving(db, worker=False) as api, ThreadPoolExecutor(16) as pool:
        for views in (1, 900):
            db.run("MATCH (n {id: 'D'}) SET n.views = $views", views=views)
            fit = client.fit(**SELECTION)
            if views == 1:
                copied(api)
            expected = [404 if seed == "nowhere" else exact(fit, seed) for seed in seeds]
            assert [*pool.map(lambda seed: near(api, seed), seeds)] == expected
        assert "Trap" in near(api, "Door")
        db.run("MATCH (f {id: 'F'})-[r]->({id: 'Trap'}) DELETE r CREATE (f)-[:LINK]->(f)")
        assert "Trap" not in near(api, "Door")


@pytest.mark.both_lines
def test_a_large_model_is_copied_apart_from_the_requests(db, client, copied, monkeypatch):
    load_site(client)
    db.run("MATCH (n {id: 'A'}) CREATE (n)-[:LINK]->(n)")
    fit = client.fit(**SELECTION, undirected=True)
    monkeypatch.setattr(slots, "COPIED_A_QUESTION", 20)
    with serving(db, worker=False) as api:
        copied(api)
        assert near(api, "A") == exact(fit, "A")


def test_the_workers_process_is_replaced_and_ends_with_the_service(db, client):
    def worker():
        children = psutil.Process(process.pid).children()
        return next((child for child in children if "spawn_main" in str(child.cmdline())), None)

    load_site(client)
    command, environment = [*RPR, "serve", "--port", "0"], os.environ | {"RPR_TOKEN": TOKEN}
    with started(command, env=environment) as (process, url), caller(url) as api:
        eventually(worker).kill()
        eventually(lambda: api.get("/health").status_code == 503)
        assert ended(api, api.post("/fits", json=SELECTION))["status"] == "done"
        eventually(lambda: api.get("/health").is_success)
        last = worker()
    eventually(lambda: not last.is_running() or last.status() == psutil.STATUS_ZOMBIE, 30)


def test_the_plugin_answers_while_relationships_keep_being_deleted(db, client, copied, monkeypatch):
    if not (db.has_plugin and os.environ["RPR_USE_PLUGIN"] == "1"):
        pytest.skip("This needs the plugin.")
    load_site(client)
    client.fit(**SELECTION)
    monkeypatch.setattr(slots, "REST", 1e6)
    with serving(db, worker=False) as api:
        sent = copied(api)
        for lost in ("Pit", "Trap"):
            assert lost in near(api, "Door")
            db.run("MATCH ()-[r]->({id: $id}) DELETE r", id=lost)
            assert lost not in near(api, "Door")
    assert not any("collect(id(u)) AS ids" in statement for statement in sent)
