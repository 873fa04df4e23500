"""The local server, as a user runs it."""

import json
import os
import re
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path

import neo4j
import psutil
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.local.server import LocalServer
from tests.servers import MAIN_LINE, SMALL, Neo4j, given_database

RPR = Path(sys.executable).with_name("rpr")
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """A home, and what two simultaneous starts printed while the port they wanted was taken."""
    home = tmp_path_factory.mktemp("local") / "Zoë's home folder"
    (home / "neo4j").mkdir(parents=True)
    settings = "".join(f"{name} = {value}\n" for name, value in SMALL.items())
    (home / "neo4j" / "settings.conf").write_text(f"# Mine\n\n{settings}")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [RPR, "local", "start", "--port", str(port), "--json"]
        environment = os.environ | {"RPR_HOME": str(home), "PATH": ""}
        starts = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in "ab"]
        outputs = [start.communicate()[0] for start in starts]
    yield home, port, outputs
    LocalServer(home).stop(force=True)


@pytest.fixture
def server(started):
    server = LocalServer(started[0])
    server.start()
    return server


@pytest.fixture
def own_db(server):
    db = Neo4j(server.uri, server.auth)
    with db.driver:
        db.empty()
        yield db


def rpr_local(home, *arguments):
    return CliRunner().invoke(main, ["local", *arguments], env={"RPR_HOME": str(home)})


def test_two_starts_at_once_give_one_server_on_a_free_port(started):
    _, taken, outputs = started
    first, second = map(json.loads, outputs)
    assert first == second
    assert first["running"]
    assert not first["uri"].endswith(f":{taken}")


@pytest.mark.both_lines
def test_it_reports_nothing_and_listens_on_loopback_only(db, servers, line):
    if not (server := servers.local.get(line)):
        pytest.skip("the server under test is not the local one")
    sockets = psutil.Process(server.status().pid).net_connections("inet")
    assert {s.laddr.ip.removeprefix("::ffff:") for s in sockets} == {"127.0.0.1"}
    reporting = db.run(
        "SHOW SETTINGS YIELD name, value WHERE name =~ '.*(usage_report|fleet_[a-z]+).enabled'"
    )
    assert {row["value"] for row in reporting} == {"false"}


def test_the_password_is_its_owners_alone(server):
    status = server.status()
    assert status.password_file.stat().st_mode & 0o077 == 0
    assert server.auth[1] not in rpr_local(server.home, "status").output
    assert server.auth[1] not in " ".join(psutil.Process(status.pid).cmdline())
    with (
        neo4j.GraphDatabase.driver(server.uri, auth=("neo4j", "neo4j")) as driver,
        pytest.raises(neo4j.exceptions.AuthError),
    ):
        driver.verify_connectivity()


def test_the_owners_settings_apply(own_db):
    assert own_db.value("SHOW SETTINGS 'server.memory.pagecache.size' YIELD value") == "256.00MiB"


def test_a_with_block_leaves_alone_a_server_that_it_did_not_start(server):
    with LocalServer(server.home):
        pass
    assert server.status().running


def test_data_is_not_opened_with_another_line(server):
    result = rpr_local(server.home, "start", "--line", "2026" if MAIN_LINE == "5.26" else "5.26")
    assert result.exit_code == 1
    assert f"belongs to Neo4j {MAIN_LINE}" in result.output


def test_the_suite_refuses_a_database_that_holds_data(own_db):
    with given_database(own_db.environment) as db:
        db.run("CREATE (:Test)")
    assert not own_db.holds_data()
    own_db.run("CREATE (:Precious)")
    with (
        pytest.raises(pytest.exit.Exception, match="holds data"),
        given_database(own_db.environment),
    ):
        pass
    assert own_db.holds_data()


def test_the_demo_runs_and_its_hints_work_as_printed(server, own_db):
    """As after `make demo`: `rpr` is not on the PATH. NEO4J_URI names a server that is not ours."""
    names = {"RPR_HOME": str(server.home), "PATH": os.defpath, "NEO4J_URI": "bolt://127.0.0.1:0"}
    shell = partial(subprocess.check_output, env=os.environ | names, text=True)
    shown, _, hints = shell([RPR, "demo"]).partition("Try next")
    assert re.search(r"Recommended after Valjean\n.*\n *(Marius|Cosette)", shown)
    *queries, stop = hints.splitlines()[1:]
    paths, cypher = (shell(hint, shell=True) for hint in queries)
    assert "Valjean → " in paths
    assert own_db.run(cypher)
    assert stop == queries[0].partition(" paths ")[0] + " local stop"


def test_a_demo_of_files_replaces_the_last(server, own_db):
    def demo(*arguments):
        return CliRunner().invoke(main, ["demo", *arguments], env={"RPR_HOME": str(server.home)})

    files = [str(EXAMPLES / name) for name in ("links.csv", "pages.csv")]
    refused = demo(*files, "--visits", "view")
    assert (refused.exit_code, "Did you mean 'views'" in refused.stderr) == (1, True)
    assert demo().exit_code == 0
    result = json.loads(demo(*files, "--json").stdout)
    assert (result["fit"]["nodes"], result["seed"]) == (16, "Chess")
    steps, near = (own_db.run(query) for query in result["cypher"].split(";")[:2])
    assert steps == result["next_steps"]
    assert [row["id"] for row in near] == [row["id"] for row in result["recommendations"]]


def test_it_restarts_offline_after_a_crash_with_its_data_and_its_port(server, own_db, monkeypatch):
    own_db.run("CREATE (:Kept)")
    assert server.stop(force=True)
    assert "stopped" in rpr_local(server.home, "status").output
    monkeypatch.setattr("jgo.maven._core.DEFAULT_REMOTE_REPOS", {})
    monkeypatch.setenv("RPR_HOME", str(server.home))
    rpr.connect().close()
    assert server.uri == own_db.uri
    assert own_db.driver.execute_query("MATCH (n:Kept) RETURN n").records
    java = psutil.Process(server.status().pid)
    assert rpr_local(server.home, "stop").exit_code == 0
    assert not java.is_running()


def test_a_failed_start_gives_the_cause_and_leaves_nothing_running(tmp_path):
    server = LocalServer(tmp_path, port=0, settings=SMALL | {"db.no_such_setting": "1"})
    with pytest.raises(rpr.DatabaseError, match=r"db\.no_such_setting"):
        server.start()
    assert not server.status().running


def test_a_program_that_took_over_the_pid_is_not_stopped(tmp_path):
    (tmp_path / "neo4j").mkdir()
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as other:
        launch = {"line": "5.26", "version": "5.26.0", "port": 0, "pid": other.pid}
        (tmp_path / "neo4j" / "server.json").write_text(json.dumps(launch))
        assert not LocalServer(tmp_path).stop()
        other.communicate(b"\n")
    assert other.returncode == 0


def test_status_and_stop_create_nothing(tmp_path):
    for command in ("status", "stop"):
        assert not json.loads(rpr_local(tmp_path / "none", command, "--json").output)["running"]
    assert not (tmp_path / "none").exists()


def test_mistakes_get_a_message(tmp_path):
    assert "Use 5.26 or 2026" in rpr_local(tmp_path, "start", "--line", "4.4").output
    (tmp_path / "file").touch()
    assert "RPR_HOME" in rpr_local(tmp_path / "file", "start").output
