"""Any graph survives every form, and no damage to a file brings anything but our own error."""

import csv
import io
import os
import random
import unicodedata
import warnings
from collections import Counter
from itertools import chain, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import rpr_neo4j as rpr
from rpr_neo4j.files.logs.sorting import stable_order
from rpr_neo4j.files.writers.saving import write_graph, write_table
from tests.files import test_events, test_formats, test_matrices
from tests.files.frames import rows, workbook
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


names = st.text("abcXYZé中/_ ", min_size=1, max_size=5).map(lambda text: f"n{text}".strip())


@st.composite
def walks(draw):
    """Walks on four nodes or more, and the graph of their steps with its counts as weights."""
    nodes = draw(st.lists(names, min_size=4, max_size=6, unique=True))
    more = st.lists(st.lists(st.sampled_from(nodes), min_size=1, max_size=6), max_size=5)
    paths = [nodes, *draw(more)]
    graph = nx.DiGraph()
    for step, count in Counter(step for path in paths for step in pairwise(path)).items():
        graph.add_edge(*step, weight=count)
    return paths, graph


def as_events(paths, graph, chance):
    """One visitor makes all the walks, a day apart."""
    events = [
        f"{stop},7,{1_700_000_000 + 86_400 * day + 9 * step}\n"
        for day, path in enumerate(paths)
        for step, stop in enumerate(path)
    ]
    return "page,visitor,time\n" + "".join(chance.sample(events, len(events))), {"gap": "1h"}


def as_timetable(paths, graph, chance):
    stops = [
        f"t{t},{stop},{5 * n}\n" for t, path in enumerate(paths) for n, stop in enumerate(path)
    ]
    return "trip_id,stop_id,stop_sequence\n" + "".join(chance.sample(stops, len(stops))), {}


def as_trips(paths, graph, chance):
    trips = "".join(f"{u},{v}\n" for path in paths for u, v in pairwise(path))
    return "origin,destination\n" + trips, {"format": "trips"}


def as_matrix(paths, graph, chance):
    frame = nx.to_pandas_adjacency(graph, dtype=int).sample(
        frac=1, random_state=chance.randrange(9)
    )
    if chance.random() < 0.5:
        frame["Total"] = frame.sum(axis=1)
        frame.loc["Total"] = frame.sum()
    if chance.random() < 0.3:
        return workbook(OD=[[None, *frame], *frame.reset_index().to_numpy().tolist()]), {}
    return frame.to_csv(sep=chance.choice(",;\t")), {}


def as_market(paths, graph, chance):
    scipy.io.mmwrite(content := io.BytesIO(), nx.to_scipy_sparse_array(graph))
    return content.getvalue(), {}


def as_konect(paths, graph, chance):
    numbered = nx.convert_node_labels_to_integers(graph, first_label=1)
    return "\n".join(["% asym positive", *nx.generate_edgelist(numbered, data=["weight"])]), {}


SHAPES = {
    "events": as_events,
    "timetable": as_timetable,
    "trips": as_trips,
    "sessions": lambda paths, *_: (
        "".join(f"{'>'.join(p)}\n" for p in paths),
        {"format": "sessions", "delimiter": ">"},
    ),
    "matrix": as_matrix,
    "Pajek": lambda _, graph, chance: ("\n".join(nx.generate_pajek(graph)), {}),
    "networkx": lambda _, graph, chance: ("\n".join(nx.generate_edgelist(graph, "\t")), {}),
    "numbered Matrix Market": as_market,
    "numbered KONECT": as_konect,
}


@pytest.mark.parametrize("shape", SHAPES)
@seeded
@given(walked=walks(), chance=st.integers(0, 999).map(random.Random))
def test_a_graph_reads_back_from_every_shape(read, shape, walked, chance):
    paths, graph = walked
    content, options = SHAPES[shape](paths, graph, chance)
    edges, nodes = read(content, quiet=True, **options)
    if shape.startswith("numbered"):
        graph = nx.relabel_nodes(graph, {node: str(n) for n, node in enumerate(graph, 1)})
    assert sorted(rows(edges)) == sorted(graph.edges(data="weight"))
    if shape in ("events", "timetable", "sessions"):
        stops = {
            "visits": chain(*paths),
            "entries": (p[0] for p in paths),
            "exits": (p[-1] for p in paths),
        }
        for name, each in stops.items():
            assert +Counter(nodes[name].to_dict()) == Counter(each)


@seeded
@given(st.lists(st.tuples(st.integers(-2, 2), st.floats() | st.integers(0, 3).map(float))))
def test_rows_are_sorted_as_numpy_does(table):
    cases, times = np.array([row[0] for row in table], int), np.array([row[1] for row in table])
    expected = np.lexsort([np.where(np.isnan(times), np.inf, times), cases])
    assert stable_order([cases, times]).tolist() == expected.tolist()


SEEDS = [
    *test_events.LOGS.values(),
    *test_matrices.SAME.values(),
    *test_matrices.SAME_WITH_A_WARNING.values(),
    *test_formats.FORMATS,
    "0 1 0 0\n0 0 1 0\n1 0 0 1\n1 0 0 0\n",
    "1::1::5::978300001\n2::1::3::978300002\n",
    "from,to,start time,end time,flow\na,b,5/13/24 1:00 PM,13 May 2024 14:00,2\n",
    "# a\n\nPage,Views\n,3,Grand total\n/,1\n/a,2\n,3\n\nDay Index,Views\n1,3\n",
    *SAME.values(),
    RAW_CLICKS,
    DRAFT,
    DRAFT,
    "a;b;<;c\nb;c\n",
    '["a", 1]\n["b"]\n',
    "id,n\n7,1\n",
]
PIECES = [*(bytes([byte]) for byte in b"\n\r\t \",;#<>/{}[]:.-0e'\0\xff"), b"", b"null", b'""']
FORMATS = ["trips", "sessions", "clickstream", "events", "neighbors", "crawl"]
SHAPING = [{"matrix": True}, {"bipartite": True}, {"gap": "1min"}, {"period": "day"}, {"count": 3}]
SHAPING += [{"site": "x.org"}, {"case": 1, "time": 2, "event": 3}, {"undirected": True}]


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
        options = {"format": chance.choice([None] * 6 + FORMATS)}
        options |= chance.choice([{}] * 8 + SHAPING)
        options |= chance.choice([{}, lenient, {"header": False, **lenient}])
        files = damaged(chance), chance.choice([None, None, damaged(chance)])
        try:
            edges, nodes = found = read(*files, quiet=True, **options)
            with warnings.catch_warnings(action="ignore"):
                assert found.history is None or found.history["id"].isin(nodes.index).all()
        except rpr.InputError as error:
            outcomes.add("refused" if ".csv" in str(error) else f"no file named in: {error}")
        else:
            assert nodes.index.is_unique
            assert {*edges["source"], *edges["target"]} <= set(nodes.index) - {""}
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
