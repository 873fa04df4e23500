"""Any graph survives every form, and no damage to a file brings anything but our own error."""

import csv
import io
import os
import random
import unicodedata
import warnings

import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rpr_neo4j as rpr
from rpr_neo4j.files.writers.saving import write_graph, write_table
from tests.files.frames import rows
from tests.files.test_logs import RAW_CLICKS
from tests.files.test_tables import SAME
from tests.files.test_xml import DRAFT

EFFORT = int(os.environ.get("RPR_FUZZ", 1))
seeded = settings(
    max_examples=20 * EFFORT,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

ids = (
    (
        st.sampled_from(["007", "7", "NA", "null", "1e3", "=1+1", "'=x", "-5", "# x", "id", "to"])
        | st.text(" ,;|\t\n\"'#=+-<&>\\.01aé中", min_size=1, max_size=6)
        | st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=4)
    )
    .map(lambda text: unicodedata.normalize("NFC", text).strip())
    .filter(bool)
)


@st.composite
def graphs(draw):
    names = draw(st.lists(ids, min_size=1, max_size=6, unique=True))
    end, number = st.sampled_from(names), st.integers(0, 10**9).map(lambda n: n / 16)
    edges = draw(st.lists(st.tuples(end, end, number), min_size=1, max_size=8))
    nodes = [(name, draw(st.integers(0, 10**12))) for name in names]
    return (
        pd.DataFrame(edges, columns=["source", "target", "km"]),
        pd.DataFrame(nodes, columns=["id", "views"]),
    )


def assert_same(found, edges, nodes):
    assert rows(found.edges[list(edges)]) == rows(edges)
    assert rows(found.nodes.reset_index()[list(nodes)]) == rows(nodes)


@pytest.mark.parametrize(
    "extension", ["csv", "tsv.gz", "parquet", "xlsx", "jsonl", "gexf", "graphml.xz"]
)
@seeded
@given(graph=graphs())
def test_what_we_write_reads_back(tmp_path, extension, graph):
    paths = [tmp_path / f"edges.{extension}"]
    write_graph(*graph, paths[0])
    if not extension.startswith("g"):
        paths.append(tmp_path / f"nodes.{extension}")
        write_table(graph[1], paths[1])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*decimals or thousands")
        assert_same(rpr.read(*paths, decimal="point"), *graph)


@st.composite
def savers(draw):
    """A function that saves a table in some program's way."""
    delimiter = draw(st.sampled_from(",;\t|"))
    line_end = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    above = draw(st.sampled_from(["", "\n", f"sep={delimiter}\n", "Report\n\n"]))
    marks = str.maketrans(draw(st.sampled_from([{",": ""}, {}, {",": ".", ".": ","}, {",": " "}])))
    heading = draw(st.sampled_from([str, str.upper, " {} ".format]))
    between = draw(st.sampled_from([[], [[]], [["", ""]]]))

    def save(frame):
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
        writer.writerow(map(heading, frame))
        for *names, number in rows(frame):
            guarded = [
                "'" + n if n[0] == "'" and n.lstrip("'")[:1] in tuple("=+-@\t") else n
                for n in names
            ]
            writer.writerows([[*guarded, f"{number:,.4f}".translate(marks)], *between])
        return (above + text.getvalue()).replace("\n", line_end).encode(encoding)

    return save


@settings(seeded, max_examples=100 * EFFORT)
@given(graph=graphs(), save=savers())
def test_what_others_save_reads_back(read, graph, save):
    assert_same(read(*map(save, graph), quiet=True), *graph)


SEEDS = [
    *SAME.values(),
    RAW_CLICKS,
    DRAFT,
    DRAFT,
    "a;b;<;c\nb;c\n",
    '["a", 1]\n["b"]\n',
    "id,n\n7,1\n",
]
PIECES = [*(bytes([byte]) for byte in b"\n\r\t \",;#<>/{}[]:.-0e'\0\xff"), b"", b"null", b'""']


def damaged(chance):
    seed = chance.choice(SEEDS)
    data = bytearray(seed.encode() if isinstance(seed, str) else seed)
    for _ in range(chance.randint(1, 4)):
        start = chance.randint(0, len(data))
        stop = start + chance.choice([0, 0, 1, 1, 5, 20, len(data)])
        data[start:stop] = chance.choice([*PIECES, data[chance.randint(0, len(data)) :][:20]])
    return bytes(data)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_is_read_or_refused(read, seed):
    chance, outcomes = random.Random(seed), set()
    lenient = {"bad_rows": "skip", "bad_numbers": "empty", "missing": "zero", "duplicates": "sum"}
    for _ in range(200 * EFFORT):
        options = {"format": chance.choice([None, None, None, "trips", "sessions", "clickstream"])}
        options |= chance.choice([{}, lenient, {"header": False, **lenient}])
        files = damaged(chance), chance.choice([None, None, damaged(chance)])
        try:
            edges, nodes = read(*files, quiet=True, **options)
        except rpr.InputError as error:
            outcomes.add("refused" if ".csv" in str(error) else f"no file named in: {error}")
        else:
            assert nodes.index.is_unique
            assert {*edges["source"], *edges["target"]} <= set(nodes.index) - {""}
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
