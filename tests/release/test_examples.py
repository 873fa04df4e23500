"""The examples of the manual and of the docstrings run.

Those that need a scheduler, the service or the plugin's own fixtures run beside their subjects.
"""

import doctest
import re
import shlex
import subprocess
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from benchmarks.traffic import distances
from rpr_neo4j.cli.main import main
from rpr_neo4j.files.formats.table_formats import FORMATS
from tests.database.tutorials import put_films, put_orders, put_trips
from tests.datasets import figure1, real

ROOT = Path(__file__).parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rpr_command(line):
    result = CliRunner().invoke(main, shlex.split(line, comments=True)[1:], catch_exceptions=False)
    assert result.exit_code == 0, f"{line}\n{result.output}"
    return result.stdout


def run(text, db):
    """Run each block of a text in turn. Returns the Python names, and the last Cypher's rows."""
    names, rows, blocks = {"rpr": rpr}, [], re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
    assert blocks
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        elif language == "cypher":
            if "CALL rpr." in code and not db.has_plugin:
                continue
            rows = [db.run(statement) for statement in code.split(";\n")][-1]
            assert rows or "RETURN" not in code, code
        elif language == "sh":
            for line in code.splitlines():
                if line.startswith("rpr "):
                    assert rpr_command(line)
                elif not line.startswith(("make ", "pip ")):
                    subprocess.run(line, shell=True, check=True)
    return names, rows


def section(title, page="guide"):
    whole = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    [text] = [part for part in whole.split("\n## ") if part.startswith(title)]
    return text


def write_site(edges, visits):
    edges.to_csv("links.csv", index=False)
    visits.rename("views").rename_axis("id").to_csv("pages.csv")


def test_the_readme_runs_as_written_in_a_clone(db, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    _, steps = run((ROOT / "README.md").read_text("utf-8"), db)
    assert "Board game" in capsys.readouterr().out
    assert len(steps) == 5


@pytest.mark.parametrize(
    "page", ["commands", "cypher", "evaluate", "explain", "python", "traffic", "walks"]
)
def test_a_page_on_a_small_site(page, db):
    edges, visits = figure1()
    titles = {"A": "Chess", "B": "Go", "C": "Game", "E": "Banana"}
    write_site(edges.replace(titles).assign(count=range(1, 13)), 100 * visits.rename(titles))
    rpr_command("rpr load links.csv pages.csv --label Page --relationship LINK")
    rpr_command("rpr fit --label Page --relationship LINK --visits views")
    run((ROOT / "docs" / f"{page}.md").read_text("utf-8"), db)


def test_the_page_on_files(db):
    run((ROOT / "docs" / "files.md").read_text("utf-8"), db)
    assert db.value("MATCH (p:Page {id: 'Chess'}) RETURN p.views") == 1250


def test_the_guide_on_clicks(db):
    edges, nodes = real("wikispeedia")
    write_site(edges[["source", "target"]], nodes["visits"])
    _, busiest = run(section("Click-through"), db)
    truth = edges.set_index(["source", "target"])["count"]
    assert sum(row["low"] <= truth[row["page.id"], "Chess"] <= row["high"] for row in busiest) >= 6
    assert db.value("MATCH (f:RprFit) RETURN max(f.divergence)") < 0.02


def test_the_guide_on_trips():
    edges, nodes = real("citibike")
    counted = edges["count"].where(edges["source"].isin(nodes.index[::20]))
    routes = edges[["source", "target"]].assign(km=distances(edges), counted=counted)
    routes.to_csv("routes.csv", index=False)
    nodes["arrivals"].to_csv("stations.csv")
    names, _ = run(section("Trips"), None)
    leaving = edges.groupby("source")["count"].transform("size")
    evenly = edges["source"].map(nodes["arrivals"]) / leaving
    misses = [(trips - edges["count"]).abs().sum() for trips in (names["trips"]["count"], evenly)]
    assert misses[0] < 0.75 * misses[1]


@pytest.mark.with_and_without_plugin
def test_the_guide_on_untouched_databases(db):
    put_films(db)
    put_orders(db)
    trips = put_trips(db)
    names, _ = run(section("Films"), db)
    assert names["answer"]["id"][0] == "Harbour Nights"
    assert db.value("MATCH ()-[r:DIRECTED]->() RETURN sum(size(keys(r)))") == 0
    names, _ = run(section("Orders"), db)
    assert names["answer"]["caption"][0] == "Scones"
    assert "Jam" not in set(names["answer"]["caption"])
    names, busiest = run(section("Rides"), db)
    counts = trips[trips["start"].dt.hour.between(6, 11)].groupby(["source", "target"]).size()
    assert busiest[0]["flow.count"] == counts.max()
    assert names["answer"]["id"][0] == counts["Abbey"].idxmax()


def test_the_page_on_selections(db):
    put_films(db)
    names, _ = run((ROOT / "docs" / "selections.md").read_text("utf-8"), db)
    with names["client"] as client:
        assert client.next_steps("Ada", model="colleagues")["id"][0] == "Ben"


def test_docstring_examples():
    package = Path(rpr.__file__).parent
    paths = [path for path in package.rglob("*.py") if ">>>" in path.read_text("utf-8")]
    names = [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in paths]
    results = [doctest.testmod(import_module(name)) for name in names]
    assert sum(result.failed for result in results) == 0 < len(results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_recipe_for_a_file_format():
    recipe = section("Adding a file format", "contributing")
    known = list(FORMATS)
    try:
        run(recipe, None)
        pd.read_csv(ROOT / "examples" / "links.csv").to_feather("links.arrow")
        assert rpr.read("links.arrow").edges.equals(rpr.read(ROOT / "examples" / "links.csv").edges)
    finally:
        FORMATS[:] = known
