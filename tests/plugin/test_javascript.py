"""Every template and procedure from Neo4j's JavaScript driver, with and without authentication."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.local.folders import cache_folder
from rpr_neo4j.local.server import LocalServer
from rpr_neo4j.service.worker import Worker
from tests.database.support import PAGES, chain, exact_proximity, put_figure1
from tests.needs import need
from tests.plugin.support import scores, statement
from tests.servers import SMALL, Neo4j

DRIVER = "neo4j-driver@6.3.0"


@pytest.fixture(scope="module")
def javascript():
    """A function that runs named statements on a database, and gives the rows of each."""
    npm = need(shutil.which("npm"), "npm is not on the PATH")
    folder = cache_folder() / DRIVER
    if not (installed := folder / "installed").exists():
        quiet = ["--no-package-lock", "--no-audit", "--no-fund", "--ignore-scripts"]
        subprocess.run([npm, "install", "--prefix", folder, *quiet, DRIVER], check=True)
        installed.touch()

    def run(db, statements):
        given = {"uri": db.uri, "auth": db.auth, "database": db.database, "statements": statements}
        ran = subprocess.run(
            ["node", Path(__file__).with_name("from_javascript.js")],
            input=json.dumps(given),
            env=os.environ | {"NODE_PATH": str(folder / "node_modules")},
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert ran.returncode == 0, ran.stderr
        return json.loads(ran.stdout)

    return run


@pytest.fixture(params=["with a login", "without a login"])
def server(request, line, tmp_path):
    if request.param == "with a login":
        yield request.getfixturevalue("db")
        return
    settings = SMALL | {"dbms.security.auth_enabled": "false"}
    local = LocalServer(tmp_path, line=line, port=0, settings=settings)
    try:
        local.start()
        db = Neo4j(local.uri, None)
        with db.driver:
            yield db
    finally:
        local.stop(force=True)


def template_calls():
    """Each template as it stands in its file, with every number that it takes."""
    walk = {"k": 3, "restart": 0.5, "weights": [3, 1]}
    configs = {
        "next_steps": (["C"], {"k": 2, "weights": [2]}),
        "proximity": (["A", "E"], walk),
        "recommend": (["A", "E"], walk),
        "related": (["A", "E"], walk | {"correction": 0}),
        "one_hop": (["alice"], {"k": 1}),
        "score": (["A", "E"], {"restart": 0.5, "weights": [3, 1], "target": "C"}),
        "pixie": (["A", "E"], walk | {"steps": 200}),
        "paths": (["A"], {"k": 1, "length": 4, "beam": 50, "target": "C"}),
        "traffic": (["C"], {"k": 2}),
        "fit": ([], {"maxIterations": 500, "randomSeed": 7}),
        "fits": ([], {"model": "default"}),
        "stale": ([], {}),
    }
    files = {file.stem: file.read_text("utf-8") for file in shipped("cypher").glob("*.cypher")}
    assert files.keys() == configs.keys()
    return {
        name: (files[name], {"seeds": seeds, "config": config})
        for name, (seeds, config) in configs.items()
    }


def procedure_calls(db):
    def packed(kind, *values):
        return {"bytes": np.frombuffer(np.array(values, kind), np.int8).tolist()}

    walk = {"k": 3, "restart": 0.5, "weights": [3, 1], "maxAge": 100}
    [edge] = db.run("MATCH (a {id: 'A'})-[r]->(b) RETURN id(r) AS r, id(a) AS a, id(b) AS b")
    edge = {name: packed("<i8", id_) for name, id_ in edge.items()}
    edge |= {"x": packed("<f8", 0.25), "y": packed("<f8", 0.5)}
    return {
        "rpr.nextSteps": statement("nextSteps", "C", k=2),
        "rpr.proximity": statement("proximity", ["A", "E"], **walk),
        "rpr.recommend": statement("recommend", ["A", "E"], **walk),
        "rpr.recommend by pixie": statement(
            "recommend", ["A", "E"], **walk, method="pixie", steps=200, randomSeed=1
        ),
        "rpr.related": statement("related", ["A", "E"], **walk, correction=0),
        "rpr.score": statement("score", ["A", "E"], restart=0.5, weights=[3, 1], target="C"),
        "rpr.paths": statement("paths", "A", k=1, length=4, target="C"),
        "rpr.copies": ("CALL rpr.copies()", {}),
        "rpr.losses": ("CALL rpr.losses(['Page'], ['LINK'], 'p_uv')", {}),
        "rpr.version": ("CALL rpr.version()", {}),
        "rpr.fit": ("CALL rpr.fit($c)", {"c": {"maxIterations": 500, "randomSeed": 7}}),
        "rpr.fits": ("CALL rpr.fits({model: 'default'})", {}),
        "rpr.bulk.read": ("CALL rpr.bulk.read(['LINK'], $a, false, [])", edge),
        "rpr.bulk.write": ("CALL rpr.bulk.write(['LINK'], 'x', $r, $a, $b, $x)", edge),
        "rpr.bulk.swap": ("CALL rpr.bulk.swap(['LINK'], 'x', $r, $a, $b, $x, $y)", edge),
    }


@pytest.mark.both_lines
def test_every_template_and_procedure(server, javascript):
    put_figure1(server)
    client = rpr.Client(server.driver, server.database)
    graph = chain(client.fit(**PAGES, traffic_property="traffic"))
    server.run(
        "MATCH (m:RprModel) SET m.recency = 0.0 CREATE (:User {userId: 'alice'})-[:RATED]->"
        "(:Movie {id: 'Heat'})-[:LEADS_TO {weight: 0.5}]->(:Movie {id: 'Up'})"
    )
    calls = template_calls() | procedure_calls(server)
    offered = server.run("SHOW PROCEDURES YIELD name WHERE name STARTS WITH 'rpr.'")
    assert {row["name"] for row in offered} <= calls.keys()
    rows = javascript(server, calls)

    steps = dict(sorted(((v, e["p_uv"]) for v, e in graph["C"].items()), key=lambda s: -s[1])[:2])
    near = exact_proximity(graph, {"A": 3, "E": 1}, 0.5).drop(["A", "E"])[:3].to_dict()
    route = {"ids": ["A", "B", "C"], "probability": pytest.approx(graph["B"]["C"]["p_uv"])}
    for name in ("next_steps", "rpr.nextSteps"):
        assert scores(rows[name]) == pytest.approx(steps)
    assert [row["id"] for row in rows["traffic"]] == client.traffic("C", k=2)["id"].tolist()
    for name in ("proximity", "recommend", "related"):
        assert scores(rows[name]) == pytest.approx(near, abs=5e-4)
        assert scores(rows[f"rpr.{name}"]) == pytest.approx(near, abs=5e-4)
    assert rows["one_hop"] == [{"id": "Up", "score": 0.5, "seed": "Heat"}]
    for name in ("score", "rpr.score"):
        assert scores(rows[name]) == pytest.approx({"C": near["C"]}, abs=5e-4)
    assert rows["paths"] == [route] == rows["rpr.paths"]
    assert len(rows["pixie"]) == len(rows["rpr.recommend by pixie"]) == 3
    assert rows["stale"] == [{"model": "default", "stale": False, "reason": None}]
    assert [row["status"] for row in rows["fits"]] == ["queued", "done"]
    assert [row["status"] for row in rows["rpr.fits"]] == ["queued", "queued", "done"]
    assert any(row["edges"] == graph.number_of_edges() for row in rows["rpr.copies"])
    assert rows["rpr.version"] == [{"version": rpr.__version__, "format": 1}]
    assert len(rows["rpr.bulk.read"][0]["ids"]) == 8
    assert server.value("MATCH ({id: 'A'})-[r]->() RETURN r.x") == 0.5
    for name in ("fit", "rpr.fit"):
        assert Worker(client).run_next()
        record = client.job(rows[name][0]["fitId"]).wait(60)
        assert (record["options"]["max_iterations"], record["options"]["random_seed"]) == (500, 7)
