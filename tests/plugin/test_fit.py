"""Queueing fits from Cypher."""

import pytest
from neo4j.exceptions import ClientError

from rpr_neo4j.service.worker import Worker
from tests.database.support import PAGES, assert_whole, put_figure1

BAD_FITS = [
    ({"smothing": 1}, "no key 'smothing'. Did you mean 'smoothing'"),
    ({"max_iterations": 5}, "Did you mean 'maxIterations'"),
    ({"scheduler": "anywhere"}, "no key 'scheduler'"),
    ({"teleport": 2}, "teleport must be a number from 0.0001 to 0.999"),
    ({"goal": "macth"}, "Did you mean 'match'"),
    ({"refitEvery": 1e-9}, "refitEvery must be 1 second or more"),
    ({"atomic": "yes"}, "atomic must be true or false"),
    ({"label": ["Page", 7]}, "label must be a name"),
    ({"label": []}, "needs label"),
    ({"visits": None}, "needs visits"),
    ({"where": "n.views > 0"}, "data and never Cypher"),
    ({"where": {"views": {"like": 1}}}, "no operator 'like'"),
    ({"where": {"views": None}}, "cannot compare with null"),
]


def queue(db, **config):
    return db.value("CALL rpr.fit($config)", config=config)


@pytest.mark.both_lines
def test_a_worker_runs_what_is_queued(db, client):
    put_figure1(db)
    where = {"id": {"not in": ['"é\\\n😀', "F"]}, "views": {">": 0.01}}
    first = queue(db, **PAGES, model="m", goal="match", maxIterations=900.0, where=where)
    assert client.job(first).record()["config"]["where"] == where
    with Worker(client):
        record = client.job(first).wait(60)
        second = queue(db, model="m", smoothing=1)
        assert client.job(second).wait(60)["options"]["smoothing"] == 1
    assert (record["nodes"], record["options"]["max_iterations"]) == (5, 900)
    assert_whole(db)
    listed = db.run("CALL rpr.fits({model: 'm'}) YIELD fitId, model, status, message, record")
    assert [(row["fitId"], row["status"]) for row in listed] == [(second, "done"), (first, "done")]
    assert listed == db.run(client.cypher("fits"), config={"model": "m"})
    assert db.run("CALL rpr.fits({model: 'other'})") == []
    assert db.run("CALL rpr.fits({id: $id})", id=first) == listed[1:]


def test_the_record_is_that_of_the_template(db, client):
    config = {"label": ["Page"], "relationship": ["LINK"], "visits": "views", "floor": 0.5}
    queue(db, **config)
    db.run(client.cypher("fit"), config=config)
    one, other = db.run("MATCH (f:RprFit) RETURN f {.*, id: 0, createdAt: 0}")
    assert one == other


def test_arrivals_stand_in_for_visits(db, client):
    queued = queue(db, label="Page", relationship="LINK", arrivals="in")
    assert client.job(queued).record()["config"]["arrivals"] == "in"


def test_a_bad_configuration_queues_nothing(db):
    for config, message in BAD_FITS:
        with pytest.raises(ClientError, match=message):
            queue(db, **PAGES | config)
    assert not db.holds_data()


def test_the_queue_has_a_limit(db):
    with pytest.raises(ClientError, match="100 fits are queued already"):
        db.run("UNWIND range(1, 101) AS i CALL rpr.fit($c) YIELD fitId RETURN fitId", c=PAGES)
    db.run("UNWIND range(1, 100) AS i CALL rpr.fit($c) YIELD fitId RETURN fitId", c=PAGES)
    assert len(db.run("CALL rpr.fits()")) == 100
