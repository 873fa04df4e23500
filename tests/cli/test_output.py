"""What the commands print: any id in any encoding, and nothing that steers a terminal."""

import json
import re

import click
import pandas as pd
import pytest
from click.testing import CliRunner

from rpr_neo4j.cli.main import main

IDS = ["\x1b[31mred", "\x1b]0;title\x07", "\x9b2J", "back\x08\x7f", "\u202eturned", "東京", "é😀"]
STEERING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]")
FILES = ["--edges", "edges.csv", "--nodes", "nodes.csv"]
ENCODINGS = ["utf-8", "cp1252", "cp437", "ascii"]


@pytest.fixture(autouse=True)
def ring(tmp_path, monkeypatch):
    """A ring of the ids, whose visits cannot be met, so that `explain` has them to name."""
    monkeypatch.chdir(tmp_path)
    edges = pd.DataFrame({"source": IDS, "target": IDS[1:] + IDS[:1]})
    nodes = pd.DataFrame({"views": [900, 1, 800, 1, 1, 700, 1]}, pd.Index(IDS, name="id"))
    edges.to_csv("edges.csv", index=False)
    nodes.to_csv("nodes.csv")
    return edges, nodes


def rpr(*arguments, encoding="utf-8", code=0):
    result = CliRunner(encoding).invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    assert not STEERING.search(result.output), ascii(result.output)
    return result


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_table_shows_every_id_in_line(encoding):
    shown = rpr("rank", *FILES, encoding=encoding).stdout
    assert "\\u001b[31mred" in shown
    assert ("東京" if encoding == "utf-8" else "\\u6771\\u4eac") in shown
    assert len({len(line) for line in shown.splitlines()}) == 1


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_json_is_utf8_and_holds_the_ids_as_they_are(encoding):
    ranked = json.loads(rpr("rank", *FILES, "--json", encoding=encoding).stdout_bytes)
    assert sorted(row["id"] for row in ranked["rows"]) == sorted(IDS)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_reports_and_help_can_be_printed(encoding):
    assert "red" in rpr("explain", *FILES, "--visits", "views", encoding=encoding).stdout
    assert "red" in rpr("structure", *FILES, "--node", IDS[0], encoding=encoding).stdout
    for name in main.list_commands(click.Context(main)):
        assert "Usage:" in rpr(name, "--help", encoding=encoding).stdout


def test_errors_are_printed_in_the_same_way():
    said = rpr("rank", "--edges", "\x1b[2J東.csv", encoding="cp1252", code=1).stderr
    assert "\\u001b[2J\\u6771.csv" in said


def test_paths_and_cypher_survive_a_windows_pipe(db, client, ring):
    client.load(*ring, label="Page", relationship="LINK")
    client.fit(label="Page", relationship="LINK", visits="views")
    shown = rpr("paths", IDS[5], "--length", "2", encoding="cp1252").stdout
    assert "\\u6771\\u4eac -> é\\ud83d\\ude00 -> \\u001b[31mred" in shown
    for seed, following in zip(IDS, IDS[1:] + IDS[:1], strict=True):
        query = rpr("cypher", "next-steps", seed, encoding="cp1252").stdout
        assert [row["id"] for row in db.run(query)] == [following]


@pytest.mark.parametrize("line", ["fit --key a --key b", "local start --port 1 --port 2"])
def test_a_flag_of_one_value_is_not_given_twice(line):
    assert "is given more than once" in rpr(*line.split(), code=2).stderr


def test_a_shell_can_complete_a_command():
    asked = {"_RPR_COMPLETE": "bash_complete", "COMP_WORDS": "rpr stru", "COMP_CWORD": "1"}
    assert "structure" in CliRunner().invoke(main, env=asked, prog_name="rpr").stdout
