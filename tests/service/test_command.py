"""`rpr serve` as an operator runs it."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from rpr_neo4j.cli.main import main
from rpr_neo4j.service.server import listen
from tests.service.support import RPR, SELECTION, caller, load_site, serving, started

REFERENCE = Path(__file__).parents[2] / "docs" / "http.md"


def test_the_references_example_runs_on_a_generated_token(db, client, monkeypatch):
    load_site(client)
    db.run("MATCH (p:Page {id: 'A'}) SET p.id = 'Chess'")
    monkeypatch.delenv("RPR_TOKEN", raising=False)
    [example] = re.findall(r"```sh\n(api\(\).*?)```", REFERENCE.read_text("utf-8"), re.DOTALL)
    with started([*RPR, "serve", "--port", "0"], stderr=subprocess.PIPE) as (process, url):
        token = process.stdout.readline().split()[-1]
        with caller(url, None) as stranger:
            assert stranger.get("/fits").status_code == 401
        script = example.replace("http://127.0.0.1:8000", url)
        environment = os.environ | {"RPR_TOKEN": token, "no_proxy": "*"}
        shown = subprocess.check_output(["sh", "-ec", script], env=environment, timeout=180)
        process.send_signal(signal.SIGINT)
        output, log = process.communicate(timeout=60)
    assert url.startswith("http://127.0.0.1:")
    assert b'[{"id":"B","score":' in shown
    assert "is done" in log
    assert process.returncode == 0
    assert db.auth[1] not in output + log


def test_a_port_in_use_is_told_before_anything_starts():
    with listen("127.0.0.1", 0) as taken:
        result = CliRunner().invoke(main, ["serve", "--port", str(taken.getsockname()[1])])
    assert result.exit_code == 1
    assert "Choose another --host or --port" in result.output


@pytest.mark.parametrize(
    ("variable", "words"), [("NEO4J_PASSWORD", "refused the user"), ("RPR_TOKEN", "ASCII")]
)
def test_a_wrong_secret_ends_it_without_being_shown(db, variable, words):
    result = CliRunner().invoke(main, ["serve", "--port", "0"], env={variable: "geheim-ü"})
    assert result.exit_code == 1
    assert words in result.output
    assert "geheim" not in result.output


def test_structure_is_the_same_as_over_http(db, client):
    load_site(client)
    client.fit(**SELECTION)
    db.run("MATCH (a {id: 'Pit'}), (b {id: 'A'}) CREATE (a)-[:LINK]->(b)")  # It has no weight.
    with serving(db, worker=False) as api:
        answer = api.get("/models/default/structure").json()
    assert answer == json.loads(CliRunner().invoke(main, ["structure", "--json"]).stdout)
    assert answer["traps"] == 1


def test_a_bad_cap_on_copies_is_refused_at_the_start(db):
    result = CliRunner().invoke(main, ["serve", "--port", "0"], env={"RPR_COPY_MB": "abc"})
    assert result.exit_code == 1
    assert "RPR_COPY_MB must be a whole number" in result.output


def test_ctrl_c_while_the_worker_starts_is_quiet(db):
    command = [*RPR, "serve", "--port", "0"]
    with started(command, stderr=subprocess.PIPE, start_new_session=True) as (process, url):
        with caller(url, None) as anyone:
            anyone.get("/health")
        os.killpg(process.pid, signal.SIGINT)
        _, log = process.communicate(timeout=60)
    assert "Traceback" not in log
    assert process.returncode == 0
