"""A database as format 1 leaves it opens whole. `format_1.json` is a real dump: never edit it."""

import base64
import json
from datetime import datetime
from pathlib import Path

import networkx
import pytest

from rpr_neo4j.database.models.state import load_state
from rpr_neo4j.fitting.solver.start import Start

DUMP = Path(__file__).with_name("format_1.json")


def decode(value):
    if "$bytes" in value:
        return base64.b64decode(value["$bytes"])
    return datetime.fromisoformat(value["$time"]) if "$time" in value else value


@pytest.fixture
def stored(db):
    dump = json.loads(DUMP.read_text("utf-8"), object_hook=decode)
    for node in dump["nodes"]:
        db.run(f"CREATE (n:{node['label']}) SET n = $values", values=node["values"])
    db.run(
        "UNWIND $links AS link MATCH (a:Page {id: link.source}), (b:Page {id: link.target}) "
        "CREATE (a)-[r:LINK]->(b) SET r = link.values",
        links=dump["links"],
    )
    return dump


@pytest.mark.both_lines
@pytest.mark.with_and_without_plugin
def test_the_model_answers_refits_and_goes(stored, db, client):
    [record] = client.fits().to_dict("records")
    assert (record["status"], record["nodes"], record["edges"]) == ("done", 6, 12)
    assert record["divergence"] == pytest.approx(0.000922, abs=1e-5)
    weights = {x["target"]: x["values"]["p_uv"] for x in stored["links"] if x["source"] == "C"}
    assert dict(client.next_steps("C").to_numpy()) == pytest.approx(weights)
    graph = networkx.DiGraph((x["source"], x["target"], x["values"]) for x in stored["links"])
    exact = networkx.pagerank(graph, 0.85, {"C": 1}, weight="p_uv", tol=1e-10, max_iter=500)
    near = client.proximity("C", include_seeds=True)
    assert dict(near.to_numpy()) == pytest.approx(exact, abs=2e-3)
    assert len(Start.from_bytes(load_state(client._database, "default", "start")[0]).keys) == 6
    assert client.fit().objective == pytest.approx(0.0030016, abs=2e-7)
    client.remove()
    assert db.value("MATCH (n) UNWIND keys(n) AS k RETURN collect(DISTINCT k)") in (
        ["id", "views"],
        ["views", "id"],
    )
