"""The jar, and what it takes from the Python package."""

import json
import re
import zipfile
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.local.lines import LINES
from scripts.plugin_resources import FOLDER, resources


def test_the_resources_are_in_step_with_python():
    stored = {file.name: file.read_text() for file in FOLDER.iterdir()}
    assert stored == resources(), "run `python -m scripts.plugin_resources`"


def test_the_pom_has_our_versions():
    pom = ElementTree.parse(shipped("plugin") / "pom.xml")
    assert pom.findtext("{*}version") == rpr.__version__
    assert pom.findtext("{*}dependencies/{*}dependency/{*}version") == LINES["5.26"].version


def test_the_command_builds_a_jar_for_java_17_with_nothing_on_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr("rpr_neo4j.local.plugin.cache_folder", lambda: tmp_path / "new cache")
    result = CliRunner().invoke(main, ["plugin", "--out", str(tmp_path / "a b"), "--json"])
    with zipfile.ZipFile(json.loads(result.stdout)["jar"]) as jar:
        classes = {name: jar.read(name) for name in jar.namelist() if name.endswith(".class")}
        assert jar.read("rpr/version.txt").decode().strip() == rpr.__version__
    assert {int.from_bytes(content[6:8]) for content in classes.values()} == {61}
    everything = b"".join(classes.values())
    past_the_public_api = {
        re.split(r"[$.]", name)[0]
        for name, content in classes.items()
        if re.search(rb"org/neo4j/(?!graphdb/|procedure/)", content)
    }
    assert past_the_public_api == {"rpr/changes/WatchExtension", "rpr/changes/Uncommitted"}
    assert not re.search(rb"Executor|ForkJoin|Timer|Future|parallel|java/net/", everything)


@pytest.mark.both_lines
def test_the_server_offers_the_procedures(db):
    assert db.run("CALL rpr.version()") == [{"version": rpr.__version__, "format": 1}]
    assert db.value("RETURN rpr.version()") == rpr.__version__
    offered = db.run("SHOW PROCEDURES YIELD name, mode WHERE name STARTS WITH 'rpr.'")
    reading = [
        "nextSteps",
        "proximity",
        "recommend",
        "related",
        "score",
        "paths",
        "fits",
        "copies",
        "losses",
        "version",
        "bulk.read",
    ]
    modes = dict.fromkeys(reading, "READ") | dict.fromkeys(
        ["fit", "bulk.write", "bulk.swap"], "WRITE"
    )
    assert {row["name"].removeprefix("rpr."): row["mode"] for row in offered} == modes
