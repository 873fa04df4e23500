"""Evidence by node, and results by edge, on a cluster as on one machine."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from tests.distributed.checks import assert_same_fit
from tests.fitting.zones import EDGES, EVERYTHING, HISTORY, NODES, VECTORS, evidence_of

BY_NODE = {name: given for name, given in EVERYTHING.items() if name != "history"}


def test_evidence_without_visits(scheduler):
    spread = rpr.fit(dd.from_pandas(EDGES, npartitions=2), scheduler=scheduler, **BY_NODE)
    assert_same_fit(spread, rpr.fit(EDGES, **BY_NODE))
    assert evidence_of(spread).embedding.tolist() == VECTORS.to_numpy().tolist()


def test_evidence_from_files_whose_ids_are_numbers(scheduler, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    number = dict(zip(NODES.index, (7, 8, 9), strict=True))
    EDGES.map(number.get).to_parquet("edges.parquet")
    NODES.rename(number).to_csv("nodes.csv")
    VECTORS.rename(number).to_csv("vectors.csv")
    line = (
        f"fit --edges edges.parquet --nodes nodes.csv --scheduler {scheduler} --out weights "
        "--arrivals arrivals --departures departures --position lat --position lon "
        "--embedding vectors.csv"
    )
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    alone = rpr.fit(EDGES, **BY_NODE).edges
    written = pd.read_parquet("weights")
    assert list(written) == list(alone)
    np.testing.assert_allclose(written["p_uv"], alone["p_uv"], atol=1e-6)


def test_evidence_from_neo4j(scheduler, db):
    zones = {"label": "Zone", "relationship": "TRIP"}
    with rpr.connect() as client:
        client.load(EDGES, NODES.assign(v=VECTORS.to_numpy().tolist()), **zones)
        db.run("MATCH (z:Zone) SET z.place = point({latitude: z.lat, longitude: z.lon})")
        names = dict(zip(BY_NODE, ("arrivals", "departures", "place", "v"), strict=True))
        spread = client.fit(**zones, **names, scheduler=scheduler)
    assert spread.objective == pytest.approx(rpr.fit(EDGES, **BY_NODE).objective, abs=1e-6)
    assert db.value("MATCH ()-[r:TRIP]->() RETURN sum(r.p_uv)") == pytest.approx(3)


def test_a_history_is_refused_with_the_way_round(scheduler):
    with pytest.raises(rpr.InputError, match=r"cannot use a scheduler.*arrivals and departures"):
        rpr.fit(EDGES, history=HISTORY, scheduler=scheduler)
