"""The commands, as a user types them."""

import json
import shlex

import pandas as pd
import pytest
from click.testing import CliRunner

from rpr_neo4j.cli.main import main
from rpr_neo4j.database.queries.templates import template
from tests.database.support import put_figure1, snapshot
from tests.datasets import figure1


def rpr(line, code=0):
    result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stderr if code else result.stdout


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges, visits = figure1()
    edges.to_csv("edges.csv", index=False)
    visits.rename_axis("id").rename("views").to_csv("nodes.csv")


def test_from_fit_to_remove(db):
    put_figure1(db)
    before = snapshot(db)
    assert "Did you mean 'Page'" in rpr("fit --label page --relationship LINK --visits views", 1)
    rpr("fit --label Page --relationship LINK --visits views --where 'views>0.1' --where id!=Z")
    assert json.loads(rpr("fit --goal match --json"))["nodes"] == 5
    assert [fit["options"]["goal"] for fit in json.loads(rpr("fits --json"))] == [
        "match",
        "predict",
    ]
    assert rpr("fits").count("done") == 2
    assert json.loads(rpr("next-steps A --json")) == [{"id": "B", "score": pytest.approx(1)}]
    assert json.loads(rpr("proximity A --include-seeds --restart 0.9 --json"))[0]["id"] == "A"
    assert "B" not in rpr("recommend A F --exclude B -k 2")
    assert "A → B → C" in rpr("paths A --target C")
    assert db.run(rpr("cypher next-steps A")) == [{"id": "B", "score": pytest.approx(1)}]
    assert db.run(rpr("cypher next-steps"), seeds=["A"], config={}) == [
        {"id": "B", "score": pytest.approx(1)}
    ]
    rpr("remove")
    assert snapshot(db) == before


def test_a_fit_from_files_needs_no_database(files):
    rpr("fit --edges edges.csv --nodes nodes.csv --visits views --out out.csv")
    written = pd.read_csv("out.csv")
    assert written[["source", "target"]].equals(figure1()[0])
    assert written.groupby("source")["p_uv"].sum().to_numpy() == pytest.approx(1)
    assert "--label is for a graph in Neo4j" in rpr("fit --edges edges.csv --label Page", 2)
    assert rpr("cypher fit") == template("fit")
