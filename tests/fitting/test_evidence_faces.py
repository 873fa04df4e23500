"""Evidence from files, from Neo4j and over HTTP gives the fit that it gives in Python."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.transfer.by_cypher import to_column
from rpr_neo4j.fitting.fit_options import GOALS
from tests.database.support import snapshot
from tests.fitting.zones import EDGES, EVERYTHING, HISTORY, NODES, VECTORS, evidence_of
from tests.service.support import ended, serving

ZONES = {"label": "Zone", "relationship": "TRIP"}
PROPERTIES = {
    "arrivals": "arrivals",
    "departures": "departures",
    "position": "place",
    "embedding": "v",
    "history": ["came", "went"],
}
TABLES = "--embedding vectors.csv --history history.csv"
COUNTS = "--edges edges.csv --nodes nodes.csv --arrivals arrivals --departures departures"


@pytest.fixture(scope="module")
def expected():
    return rpr.fit(EDGES, **EVERYTHING)


def assert_same_evidence(fit, expected):
    ours, theirs = evidence_of(fit), evidence_of(expected)
    order = pd.Index(fit.nodes["id"]).get_indexer(NODES.index)
    assert ours.given == theirs.given
    assert ours.position.geographic
    np.testing.assert_array_equal(ours.position.points[order], theirs.position.points)
    np.testing.assert_array_equal(ours.embedding[order], theirs.embedding)
    np.testing.assert_array_equal(ours.history.departures[:, order], theirs.history.departures)
    np.testing.assert_array_equal(ours.arrivals[order], theirs.arrivals)
    assert fit.objective == pytest.approx(expected.objective, abs=1e-6)


def command(line, code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stderr if code else json.loads(result.stdout)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EDGES.assign(count=[20, 9, 19, 3, 8, 1]).to_csv("edges.csv", index=False)
    NODES.assign(v=VECTORS.to_numpy().tolist()).to_csv("nodes.csv")
    VECTORS.to_csv("vectors.csv")
    hours = HISTORY["time"].map("2024-03-01 {:02}:00".format)
    HISTORY.assign(time=hours).to_csv("history.csv", index=False)


@pytest.mark.parametrize(
    "flags",
    [
        f"--position nodes.csv {TABLES}",
        "--position lat --position lon --embedding v --history history.csv",
    ],
)
def test_from_files(files, expected, flags, monkeypatch):
    fits = []
    monkeypatch.setattr(rpr.Fit, "summary", lambda fit: fits.append(fit) or {})
    command(f"fit {COUNTS} {flags} --json")
    assert_same_evidence(fits[0], expected)


def test_explain_and_evaluate_take_the_same_flags(files, expected):
    flags = f"{COUNTS} --position nodes.csv {TABLES} --json"
    why = command(f"explain {flags} --no-remedies")
    assert why["divergence"] == pytest.approx(expected.divergence, abs=1e-6)
    truth = EDGES.assign(count=[20, 9, 19, 3, 8, 1])
    study = rpr.evaluate(truth, teleports=(), starts=0, **EVERYTHING)
    assert command(f"evaluate {flags} --no-sweeps")["scores"] == study.summary()["scores"]


def test_files_with_gaps_and_faults(files):
    Path("some.csv").write_text("id,visits\nlon,35\npar,\n")
    assert command("fit --edges edges.csv --nodes some.csv --missing estimate --json")["nodes"] == 3
    assert command("fit --edges edges.csv --history history.csv --json")["nodes"] == 3
    NODES.assign(lat=200).to_csv("wrong.csv")
    assert "latitude" in command(f"fit {COUNTS} --position wrong.csv --out weights.csv", 1)
    assert not Path("weights.csv").exists()


@pytest.fixture
def zones(db, client):
    client.load(EDGES, NODES, **ZONES)
    for id, rows in HISTORY.groupby("id"):
        db.run(
            "MATCH (z:Zone {id: $id}) SET z.place = point({latitude: z.lat, longitude: z.lon}), "
            "z.v = $v, z.came = $came, z.went = $went",
            id=id,
            v=VECTORS.loc[id].tolist(),
            came=rows["arrivals"].tolist(),
            went=rows["departures"].tolist(),
        )


def test_from_neo4j_and_again_from_the_stored_model(client, zones, expected):
    assert_same_evidence(client.fit(**ZONES, **PROPERTIES), expected)
    assert_same_evidence(client.fit(position=["lat", "lon"], start=False), expected)


def test_the_drivers_vectors_are_embeddings():
    """Only the Enterprise edition stores them, so they are handed to what reads a property."""
    vector = pytest.importorskip("neo4j.vector").Vector
    column = to_column([vector(row) for row in VECTORS.to_numpy(np.float32)])
    fit = rpr.fit(EDGES, NODES["visits"], embedding=pd.Series(column, NODES.index))
    assert evidence_of(fit).embedding.tolist() == VECTORS.to_numpy().tolist()


def test_over_http(db, zones, expected):
    with serving(db) as api:
        fit = ended(api, api.post("/fits", json=ZONES | PROPERTIES))
    assert (fit["status"], fit["options"]["history"]) == ("done", ["came", "went"])
    assert fit["objective"] == pytest.approx(expected.objective, abs=1e-6)


def test_wrong_properties_are_refused_before_anything_is_written(db, client, zones):
    for name, value, message in [
        ("position", "point({x: 1, y: 2})", "but cartesian on 1 node: 'par'"),
        ("position", "'Paris'", "not a point on 1 node: 'par'"),
        ("embedding", "[1.0]", "unequal lengths.* 'par'"),
        ("history", "[1, -1]", "negative on 1 node: 'par'"),
    ]:
        good = "came" if name == "history" else PROPERTIES[name]
        db.run(f"MATCH (z:Zone) SET z.bad = CASE z.id WHEN 'par' THEN {value} ELSE z.{good} END")
        before = snapshot(db)
        with pytest.raises(rpr.InputError, match=message):
            client.fit(**ZONES, visits="visits", **{name: "bad"})
        assert snapshot(db) == before


@pytest.mark.parametrize(
    ("stored", "given", "prior", "recorded"),
    [
        ({}, {"teleport": 0.1}, "structure", None),
        ({}, {"goal": "match"}, "uniform", None),
        ({}, {"prior": "learned"}, "learned", "learned"),
        ({"prior": "learned"}, {}, "learned", "learned"),
        ({"prior": "learned"}, {"goal": "match"}, "uniform", None),
        ({"prior": "km"}, {"goal": "match"}, "km", "km"),
        ({"goal": "match"}, {"goal": "predict"}, "learned", "learned"),
    ],
)
def test_a_stored_model_keeps_its_prior(stored, given, prior, recorded, monkeypatch):
    monkeypatch.setitem(GOALS["predict"], "prior", "learned")
    config = Config.refit("default", ZONES | {"visits": "visits"} | stored, given)
    assert (config.options.prior, config.arguments.get("prior")) == (prior, recorded)


def test_refits_are_a_second_apart_or_more(client):
    with pytest.raises(rpr.InputError, match="1 second or more, or 0"):
        client.fit(**ZONES, visits="visits", refit_every=1e-9)
    stored = ZONES | {"visits": "visits", "refit_every": 1e-9}
    assert Config.refit("default", stored, {}).arguments["refit_every"] == 1
