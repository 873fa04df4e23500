"""What the first release stores, with that release's own code, opens whole today."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import rpr_neo4j as rpr
from rpr_neo4j.service.worker import Worker
from tests.database.support import PAGES, assert_whole, put_figure1, snapshot, weights
from tests.needs import need

FIRST_RELEASE = "440444c"
ROOT = Path(__file__).parents[2]

_STORE = """
import json, sys
import rpr_neo4j as rpr
from click.testing import CliRunner
from rpr_neo4j.cli.main import main
from rpr_neo4j.database import writeback

assert rpr.__file__.startswith(sys.argv[1])
pages = dict(label="Page", relationship="LINK", visits="views")

def interrupt(phase, done, total):
    if phase == "writing" and done == 1:
        raise KeyboardInterrupt

with rpr.connect() as client:
    en = client.fit(**pages, model="en", where={"lang": "en"})
    client.fit(**pages, model="de", where={"lang": "de"}, undirected=True, goal="match")
    rank = "rank --label Page --relationship LINK --where lang=en --write score"
    ranked = CliRunner().invoke(main, rank.split())
    assert ranked.exit_code == 0, ranked.output
    writeback.EDGES_A_BATCH = 2
    try:
        client.fit(**pages, model="cut", where={"lang": "fr"}, goal="match", progress=interrupt)
    except KeyboardInterrupt:
        pass
    print(json.dumps({
        "job": client.submit(model="de", smoothing=0.5).id,
        "objective": en.objective,
        "near": client.proximity("C", model="en").to_numpy().tolist(),
    }))
"""

_CHANGE = """
import rpr_neo4j as rpr
with rpr.connect() as client:
    pages = dict(label="Page", relationship="LINK", visits="views")
    for change in (lambda: client.fit(**pages), client.remove):
        try:
            change()
        except rpr.ConflictError as error:
            print(error)
"""

_REFIT = """
import rpr_neo4j as rpr
with rpr.connect() as client:
    assert len(client.next_steps("C", model="en")) == 3
    try:
        client.fit(model="en")
    except rpr.Error as error:
        print(error)
"""


@pytest.fixture
def first_release(tmp_path):
    """Runs a program with the first release, installed from git."""
    known = subprocess.run(["git", "-C", ROOT, "cat-file", "-e", FIRST_RELEASE], check=False)
    need(known.returncode == 0, f"the commit {FIRST_RELEASE} is not in this clone")
    source, site = tmp_path / "source", tmp_path / "site"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", FIRST_RELEASE], check=True)
    install = ["pip", "install", "--quiet", "--no-deps", "--target", site, source]
    subprocess.run([sys.executable, "-m", *install], check=True)

    def run(program):
        # On graphs this small, its kernels run sooner than they compile.
        environment = os.environ | {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}
        command = [sys.executable, "-c", program, site]
        return subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)

    return run


def test_its_models_and_its_queued_job_are_opened_refitted_and_removed(db, client, first_release):
    for language in ("en", "de", "fr"):
        put_figure1(db)
        db.run("MATCH (n:Page) WHERE n.lang IS NULL SET n.lang = $language", language=language)
    before = snapshot(db)
    said = json.loads(first_release(_STORE))

    models = client.models().set_index("model")
    assert models["writing"].to_dict() == {"cut": True, "de": False, "en": False}
    assert sorted(client.fits()["status"]) == ["done", "done", "failed", "queued"]
    near = client.proximity("C", model="en")
    assert dict(near.to_numpy()) == pytest.approx(dict(said["near"]), abs=1e-3)

    assert Worker(client).run_next()
    assert client.job(said["job"]).wait(0)["options"]["smoothing"] == 0.5

    edited = "MATCH (n {lang: 'en', id: 'A'})"
    rank = db.value(f"{edited} WITH n, n.pi AS rank SET n.pi = 0.5 RETURN rank")
    with pytest.raises(rpr.ConflictError, match="'pi' is already on 1 node"):
        client.fit(model="en")
    db.run(f"{edited} SET n.pi = $rank", rank=rank)
    with pytest.raises(rpr.ConflictError, match="'en' already writes"):
        client.fit(**PAGES, model="other", where={"lang": "en"}, overwrite=True)
    for _ in range(2):  # Whatever the default is today, it keeps the prior that it was made with.
        assert client.fit(model="en").objective == pytest.approx(said["objective"], rel=1e-2)
        assert client.fits("en")["options"][0]["prior"] == "structure"
    assert "Upgrade" in first_release(_REFIT)

    for name in ("de", "cut", "Page.score"):
        client.remove(name)
    assert weights(db)["p"].count() == 12
    assert_whole(db)
    client.remove("en")
    assert snapshot(db) == before


def test_it_refuses_to_change_a_model_of_interactions(db, client, first_release):
    put_figure1(db)
    client.fit_interactions(user="Page", relationship="LINK", item="Page")
    before = snapshot(db)
    assert first_release(_CHANGE).count("Upgrade rpr-neo4j") == 2
    assert snapshot(db) == before
