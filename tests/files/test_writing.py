"""Output is whole or absent, and text stays text."""

import csv
import json

import openpyxl
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.common.whole_files import atomic_write
from rpr_neo4j.files.writers.saving import check_output, write_graph, write_table

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1", "#N/A"]
RISKY = pd.DataFrame({"=name": [*FORMULAS, "-5"], "value": -0.5})


def test_formulas_stay_text_in_csv(tmp_path):
    write_table(RISKY, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        names, values = zip(*csv.reader(file), strict=True)
    assert names == ("'=name", *("'" + text for text in FORMULAS[:-1]), "#N/A", "-5")
    assert set(values[1:]) == {"-0.5"}


def test_a_carriage_return_cannot_start_a_row(tmp_path):
    write_table(pd.DataFrame({"id": ["a\r=1"]}), tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["id"], ["a\r=1"]]


def test_formulas_stay_text_in_a_workbook(tmp_path):
    write_table(RISKY, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [(t, "s") for t in ["=name", *FORMULAS, "-5"]]


def test_json_lines_are_strict(tmp_path):
    write_table(pd.DataFrame({"x": [float("inf"), None, 1 / 3]}), tmp_path / "out.jsonl")
    lines = (tmp_path / "out.jsonl").read_text().splitlines()
    assert [json.loads(line)["x"] for line in lines] == [None, None, 1 / 3]


@pytest.mark.parametrize("name", ["out.gexf", "out.graphml.gz", "out.xlsx"])
def test_a_failed_write_leaves_the_earlier_file(saved, name):
    path = saved("earlier", name)
    edges = pd.DataFrame({"source": ["a"], "target": ["\x01"]})
    with pytest.raises(rpr.InputError, match="control character"):
        write_graph(edges, pd.DataFrame({"id": ["a"]}), path)
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [(name, "earlier")]


def test_a_file_appears_only_when_whole_and_keeps_its_link_and_mode(saved):
    path = saved("earlier")
    path.chmod(0o600)
    path.with_name("link.csv").symlink_to(path)
    with atomic_write(path.with_name("link.csv")) as file:
        file.write(b"later")
        file.flush()
        assert path.read_text() == "earlier"
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("later", 0o600)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("out.doc", "which format"), ("out.xlsx.gz", "which format"), ("no/out.csv", "folder")],
)
def test_a_bad_name_is_refused_beforehand(tmp_path, name, cause):
    with pytest.raises(rpr.InputError, match=cause):
        check_output(tmp_path / name)
