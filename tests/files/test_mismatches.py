"""What is wrong with a file is said with its place, a count, examples and the way on."""

import gzip

import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.cli.file_flags import read_graph
from rpr_neo4j.files.read_options import ReadOptions
from tests.files.frames import pairs, rows

EDGES = "source,target\na,b\n\nb,c\nc,a\n"


def refusal(read, *files, **options):
    with pytest.raises(rpr.InputError) as caught:
        read(*files, **options)
    return str(caught.value)


def test_an_edge_to_a_node_with_no_count(read):
    nodes = "id,views,lat\na,1,0.5\nb,2,1.5\n"
    message = refusal(read, EDGES, nodes)
    assert "edges.csv, line 4: 1 node on 2 edges" in message
    assert "nodes.csv: 'c'" in message
    assert "--missing zero" in message
    assert rows(read(EDGES, nodes, missing="zero").nodes) == [(1, 0.5), (2, 1.5), (0, None)]


def test_a_node_listed_twice(read):
    nodes = "id,views,kind\na,1,x\nb,2,y\nc,,z\na,10,w\n"
    message = refusal(read, EDGES, nodes)
    assert (
        "nodes.csv, line 5: 1 node listed twice or more: 'a'. The first is also on line 2"
        in message
    )
    assert "--duplicates sum" in message
    assert rows(read(EDGES, nodes, duplicates="sum").nodes) == [(11, "x"), (2, "y"), (None, "z")]
    assert rows(read(EDGES, nodes, duplicates="first").nodes)[0] == (1, "x")


def test_a_cell_that_is_no_number(read):
    nodes = 'id,views,note\na,n/a,"two\nlines"\nb,2,\nc,NaN,\n'
    message = refusal(read, EDGES, nodes)
    assert (
        "nodes.csv, lines 2, 5: the column 'views' has no number in 2 cells: 'n/a', 'NaN'"
        in message
    )
    assert "--bad-numbers zero" in message
    assert read(EDGES, nodes, bad_numbers="zero", quiet=True).nodes["views"].tolist() == [0, 2, 0]
    assert read(EDGES, nodes, bad_numbers="empty", quiet=True).nodes["views"].count() == 1


@pytest.mark.parametrize(
    "content",
    [
        "from,to,n\na,b,1\nb,c",
        "from,to,n\na,b,1\nb,c,2,3\n",
        "from,to\na,b\nb,",
        'from,to\na,b\nb,"New Yo',
        'from,to\na,b\n"b" c,d\n',
        '{"from": "a", "to": "b"}\n\n{"from": "b", "t',
    ],
)
def test_a_bad_row(read, saved, content):
    message = refusal(read, content)
    assert "edges.csv, line 3:" in message
    assert "--bad-rows skip" in message
    with pytest.warns(rpr.InputWarning, match="line 3.*Left out"):
        assert pairs(rpr.read(saved(content), bad_rows="skip").edges) == [("a", "b")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(EDGES.encode())[:-9], "cut off"),
        (pd.DataFrame({"source": [1], "target": [2]}).to_parquet()[:-9], "cut off"),
        (b"PK\x03\x04 and no more", "cut off"),
        (EDGES.encode("utf-16")[:-1], "line 5: .* cut off"),
        ('<gexf><graph>\n<edges><edge source="a" tar', "line 2: the XML is cut off"),
        (EDGES.encode() + bytes(3), "line 6: a NUL byte"),
        ("from,to\né,b\n".encode() + b"\xe9,c\n", "line 3: .* mixes encodings"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(99), "not a text file"),
        ("<html><body>404</body></html>", "not GEXF or GraphML"),
        ('[\n{"source": 1, "target": 2}\n]', "JSON array"),
        ("", "no rows"),
        ("source,target\n", "no edges"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read(read, content, cause):
    with pytest.raises(rpr.InputError, match=f"edges.csv.*{cause}"):
        read(content)


def test_skipping_never_takes_the_rows_after_an_open_quote(read):
    assert "line 3: a quote opens" in refusal(read, 'from,to\na,b\n"b,c\nc,d\n', bad_rows="skip")


def test_a_wrong_name_suggests_the_near_one(read, saved):
    assert "Did you mean 'edges.csv'" in refusal(rpr.read, saved(EDGES).with_name("edge.csv"))
    assert "Did you mean 'delimiter'" in refusal(read, EDGES, delimeter=";")
    assert "no encoding 'rot13'" in refusal(read, EDGES, encoding="rot13")


class TestGraphOfACommand:
    @pytest.fixture
    def graph(self, saved):
        def graph(edges, nodes, missing=None, **wanted):
            options = ReadOptions.parse({"missing": missing})
            return read_graph(saved(edges), nodes and saved(nodes, "nodes.csv"), options, **wanted)

        return graph

    def test_it_has_the_columns_asked_for_and_minds_no_others(self, graph):
        found = graph(
            "from,to,KM,Kind,x\nb,a,1.5,bus,1\na,b,,tram,?\n",
            "id,VIEWS,y\na,1,2\nb,2,?\nc,3,4\n",
            visits="Views",
            edge_columns=["km", "kind"],
        )
        assert rows(found.edge_frame(found.edge_data)) == [
            ("b", "a", 1.5, "bus"),
            ("a", "b", None, "tram"),
        ]
        assert list(found.ids) == ["a", "b", "c"]
        assert {name: list(v) for name, v in found.node_data.items()} == {"Views": [1, 2, 3]}

    def test_a_lone_column_without_a_header_takes_the_name_asked_for(self, graph):
        found = graph("a,b,5\nb,a,6\n", "b,1\na,2\n", visits="views", edge_numbers=["km"])
        assert list(found.node_data["views"]) == [1, 2]
        assert list(found.edge_data["km"]) == [6, 5]

    @pytest.mark.parametrize(
        ("nodes", "cause"),
        [
            ("id,n\na,1\nb,\nc,3\n", "line 3: 'n' is missing for 1 node: 'b'.*--missing zero"),
            ("id,n\na,1\nb,2\nc,-3\n", "line 4: 'n' is negative for 1 node: 'c'"),
            ("id,n\na,x\nb,y\nc,z\n", "lines 2, 3, 4: the column 'n' has no number in 3 cells"),
            ("id,nn\na,1\nb,2\nc,3\n", "no column 'n'. Did you mean 'nn'"),
            (None, "only edges.*--format trips"),
        ],
    )
    def test_visits_are_checked(self, graph, nodes, cause):
        with pytest.raises(rpr.InputError, match=cause):
            graph(EDGES, nodes, visits="n")

    def test_missing_visits_can_be_zero(self, graph):
        found = graph(EDGES, "id,n\na,1\nb,\n", "zero", visits="n")
        assert list(found.node_data["n"]) == [1, 0, 0]
