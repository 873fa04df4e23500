"""Fits over HTTP, and the service when things go wrong."""

from urllib.parse import quote

import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.fits import queue
from rpr_neo4j.service import context, schemas
from tests.faults.wire import Wire
from tests.service.support import SELECTION, ended, load_site, serving, site


@pytest.fixture
def api(db, client):
    load_site(client)
    with serving(db) as api:
        yield api


@pytest.fixture
def idle_api(db, client):
    """With no worker, so that fits stay queued."""
    load_site(client)
    with serving(db, worker=False) as api:
        yield api


def test_a_posted_fit_is_the_fit_of_the_same_options(api, db):
    fit = ended(api, api.post("/fits", json=SELECTION | {"goal": "match", "tolerance": 1e-7}))
    edges, nodes = site()
    expected = rpr.fit(edges, nodes["views"], goal="match", tolerance=1e-7)
    assert (fit["status"], fit["nodes"], fit["edges"]) == ("done", 10, 17)
    assert fit["objective"] == pytest.approx(expected.objective, abs=1e-6)
    assert db.value("MATCH (p:Page) RETURN sum(p.pi)") == pytest.approx(1)
    assert set(fit) == schemas.FitRecord(**fit).model_fields_set
    assert [schemas.StoredModel(**m).fit_id for m in api.get("/models").json()] == [fit["id"]]

    refit = ended(api, api.post("/fits", json={"teleport": 0.1}))
    assert (refit["options"]["goal"], refit["options"]["teleport"]) == ("match", 0.1)
    assert [f["id"] for f in api.get("/fits?model=default").json()] == [refit["id"], fit["id"]]
    assert api.delete(f"/fits/{fit['id']}").status_code == 409


def test_a_failed_fit_says_what_to_do(api, db):
    db.run("MATCH (p:Page {id: 'C'}) REMOVE p.views")
    fit = ended(api, api.post("/fits", json=SELECTION))
    assert fit["status"] == "failed"
    assert "'C'" in fit["message"]
    assert "missing" in fit["message"]


@pytest.mark.with_and_without_plugin
def test_other_names_number_ids_and_both_directions(db, client):
    db.run(
        "CREATE (u:`A user` {no: 7, `seen by`: 3}), (a:Film {no: 1, `seen by`: 2}), "
        "(b:Film {no: 2, `seen by`: 1}), (u)-[:SAW]->(a), (u)-[:SAW]->(b)"
    )
    names = {"label": ["A user", "Film"], "relationship": "SAW", "visits": "seen by", "key": "no"}
    fit = client.fit(model="films/ü ?", **names, undirected=True)
    to_film = fit.edges.set_index(["source", "target"])["p_uv"][7, 1]
    model = f"/models/{quote('films/ü ?', safe='')}"
    with serving(db, worker=False) as api:
        assert api.get(f"{model}/next-steps?seed=1").json() == [
            {"id": 7, "score": pytest.approx(1)}
        ]
        around = api.get(f"{model}/neighborhood?seed=1").json()
        shown = api.get(f"{model}/cypher?seed=1").json()
    assert around["incoming"]["edges"] == [{"id": 7, "p_uv": pytest.approx(to_film), "share": 1}]
    assert around["outgoing"]["edges"] == [{"id": 7, "p_uv": pytest.approx(1), "share": 1}]
    assert [row["id"] for row in db.run(shown["procedure"] or shown["plain"])] == [7, 2]


def test_wrong_arguments_are_refused_and_queue_nothing(idle_api):
    for change, words in [
        ({"label": "Pgae"}, "Did you mean 'Page'?"),
        ({"smothing": 1}, "Did you mean 'smoothing'?"),
        ({"teleport": 2}, "teleport must be"),
        ({"model": 7}, "model must be"),
        ({"self": 1}, "no option 'self'"),
        ({"where": "n.views > 5"}, "never Cypher"),
        ({"scheduler": str(idle_api.base_url)}, "cannot choose its scheduler"),
    ]:
        answer = idle_api.post("/fits", json=SELECTION | change)
        assert answer.status_code == 422
        assert words in answer.json()["detail"]
    assert idle_api.get("/fits").json() == []


def test_a_full_queue_takes_more_once_a_fit_is_cancelled(idle_api, monkeypatch):
    monkeypatch.setattr(queue, "MAX_QUEUED", 2)
    first, _, refused = (idle_api.post("/fits", json=SELECTION) for _ in range(3))
    assert (first.json()["status"], refused.status_code) == ("queued", 429)
    assert "Retry-After" in refused.headers
    assert idle_api.delete(first.headers["Location"]).json()["status"] == "cancelled"
    assert idle_api.post("/fits", json=SELECTION).status_code == 202
    assert (
        idle_api.get("/fits/none").status_code == idle_api.delete("/fits/none").status_code == 404
    )


def test_a_record_written_by_hand_spoils_no_listing(db):
    db.run(
        "CREATE (:RprFit {id: 'odd', status: 'done', model: point({x: 1, y: 2}), gap: 0.0 / 0.0, "
        "divergence: 'high', finishedAt: duration('P1D'), `config.where`: $text})",
        text='{"a": "\\ud800"}',
    )
    with serving(db, worker=False) as api:
        [record] = api.get("/fits").json()
        assert (record["id"], record["gap"]) == ("odd", None)
        assert 'rpr_fits{status="done"} 1.0' in api.get("/metrics").text


def test_a_query_past_the_time_limit_is_ended(db, client, monkeypatch):
    pairs = pd.DataFrame({"source": ["u", "u"], "target": ["a", "b"]})
    client.load(
        pairs, pd.DataFrame({"id": list("uab"), "views": 1}), label="Page", relationship="LINK"
    )
    client.fit(**SELECTION, undirected=True)
    monkeypatch.setattr(context._Impatient, "timeout", 0.001)
    with serving(db, worker=False) as api:
        answer = api.get("/models/default/recommend?seed=a&method=pixie&steps=100000000")
    assert answer.status_code == 504


def test_without_neo4j_it_says_so_and_keeps_the_password(db):
    wire = Wire(db.uri)
    with serving(db, worker=False, uri=wire.uri) as api:
        wire.cut()
        assert api.get("/fits").status_code == 200
        wire.close()
        health, fits, metrics = (api.get(path) for path in ("/health", "/fits", "/metrics"))
    assert (health.status_code, health.json()) == (503, {"status": "unavailable", "neo4j": False})
    assert fits.status_code == 503
    assert "cannot be reached" in fits.text
    assert db.auth[1] not in fits.text
    assert 'rpr_up{part="neo4j"} 0.0' in metrics.text
