"""A type checker knows every option of the public functions."""

import subprocess
import sys
from pathlib import Path

import pytest

from rpr_neo4j import keywords
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS, REMOTE
from rpr_neo4j.files import read_options
from rpr_neo4j.fitting.fit_options import SPECS
from scripts import typed_options

PROGRAM = """
import rpr_neo4j as rpr

edges, nodes = rpr.read("links.csv", "pages.csv", delimiter=";", source=1, skip_rows=2)
rpr.fit(edges, nodes["views"], goal="match", smoothing=1, entries=nodes["new"], tolerance=None)
rpr.fit(edges, arrivals=nodes["a"], position=nodes, features=["km"], scheduler="tcp://dask:8786")
rpr.evaluate(edges, nodes["views"], "count", teleport=0.1, exits={"a": 1})
client = rpr.connect()
client.fit(label="Page", relationship="LINK", position="place", where={"a": 1}, scheduler="dask")
client.submit(label=["Page"], relationship="LINK", visits="views", start=False, refit_every=60)
rpr.read("links.csv", delimitter=";")  # wrong
rpr.fit(edges, nodes["views"], smothing=1)  # wrong
rpr.fit(edges, nodes["views"], goal="mach")  # wrong
rpr.fit(edges, nodes["views"], max_iterations="many")  # wrong
rpr.evaluate(edges, nodes["views"], teleprt=0.1)  # wrong
client.fit(overwite=True)  # wrong
client.fit(arrivals=nodes["a"])  # wrong
client.submit(scheduler="dask")  # wrong
"""


def test_the_types_are_those_of_the_declarations():
    assert typed_options.FILE.read_text() == typed_options.source(), typed_options.__doc__
    named = {"label", "relationship", "visits", "start"}
    assert keywords.FitOptions.__optional_keys__ == set(SPECS)
    assert keywords.ClientFitOptions.__optional_keys__ == set(ARGUMENTS) - named
    assert keywords.SubmitOptions.__optional_keys__ == set(REMOTE)
    assert keywords.FileOptions.__optional_keys__ == set(read_options.SPECS)


def test_mypy_rejects_wrong_options_and_no_others(tmp_path):
    pytest.importorskip("mypy")
    (program := tmp_path / "program.py").write_text(PROGRAM)
    run = subprocess.run(
        [sys.executable, "-m", "mypy", program],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    errors = [line.split(":") for line in run.stdout.splitlines() if ": error:" in line]
    lines = PROGRAM.splitlines()
    rejected = {lines[int(number) - 1] for file, number, *_ in errors if "program.py" in file}
    assert rejected == {line for line in lines if line.endswith("# wrong")}, run.stdout + run.stderr
