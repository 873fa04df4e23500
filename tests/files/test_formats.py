"""What a format says about itself; two kinds of id; and crawls beside analytics."""

import io

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import rpr_neo4j as rpr
from tests.files.frames import command, pairs, rows

PAJEK = '% made by hand\n*Network x\n*Vertices 4\n1 "New York" 0.1 0.2\n2 b\n3 "c"\n'
MARKET = "%%MatrixMarket matrix coordinate "
FORMATS = {
    PAJEK + "*Arcs\n1 2 2.5 c Red\n*Edges\n2 3\n": [
        ("New York", "b", 2.5),
        ("b", "c", 1),
        ("c", "b", 1),
    ],
    PAJEK + "*arcslist\n2 3 4\n": [("b", "c"), ("b", "4")],
    "*Vertices 2\n*Matrix\n0 3\n0.0 0\n": [("1", "2", 3)],
    "*Vertices 3 1\n*Matrix\n0 2\n": [("1", "3", 2), ("3", "1", 2)],
    MARKET + "pattern symmetric\n% note\n3 3 2\n2 1\n3 3": [("2", "1"), ("3", "3"), ("1", "2")],
    MARKET[1:] + "integer general\n2 2 2\n1 2 5\n2 1 0\n": [("1", "2", 5)],
    "% sym unweighted\n% 1 2 2\n1\t2 \n": [("1", "2"), ("2", "1")],
    "% asym positive\n1 2 3 1100000000\n": [("1", "2", 3, 1100000000)],
    "# by networkx\n(0, 1) (0, 2) {}\n(0, 2) a {'weight': np.float64(2.5), 'kind': 'x y'}\n": [
        ("(0, 1)", "(0, 2)", 1, None),
        ("(0, 2)", "a", 2.5, "x y"),
    ],
    "New York,b,{'weight': 2}\n": [("New York", "b", 2)],
    "from::to\n1::2\n": [("1", "2")],
    "std::map,std::pair\nstd::pair,std::map\n": [
        ("std::map", "std::pair"),
        ("std::pair", "std::map"),
    ],
}


@pytest.mark.parametrize("content", FORMATS, ids=range(len(FORMATS)))
def test_a_format_is_honoured(read, content):
    assert rows(read(content).edges) == FORMATS[content]


def test_what_igraph_and_scipy_write(tmp_path, read):
    karate = igraph.Graph.Famous("Zachary")
    karate.write_pajek(str(tmp_path / "karate.net"))
    expected = sorted((str(u + 1), str(v + 1)) for u, v in karate.as_directed().get_edgelist())
    assert sorted(pairs(rpr.read(tmp_path / "karate.net").edges)) == expected
    for matrix in (karate.get_adjacency_sparse(), np.array(karate.get_adjacency().data)):
        scipy.io.mmwrite(market := io.BytesIO(), matrix)
        assert sorted(pairs(read(market.getvalue(), undirected=True).edges)) == expected


def test_konect_has_weights_beside_times(read):
    assert list(read("% asym positive\n1 2 3 1100000000\n").edges)[2:] == ["weight", "time"]


def test_numbers_that_graphml_declares_as_text(read):
    graph = nx.MultiDiGraph()
    graph.add_edge("1", "2", length="120.512", lanes="2", osmid="9", speed="nan", width="4")
    graph.add_edge("2", "1", length="75.113", lanes="['1', '2']", osmid="8", speed="30", width="04")
    edges = read("\n".join(nx.generate_graphml(graph))).edges
    assert list(edges.select_dtypes("number")) == ["length", "speed"]
    assert edges["length"].tolist() == [120.512, 75.113]
    graph.nodes["1"]["degree"] = 2  # Who types one number meant the whole ones to be text.
    assert list(read("\n".join(nx.generate_graphml(graph))).edges.select_dtypes("number")) == [
        "length"
    ]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("\n".join(nx.generate_gml(nx.path_graph(3))), "GML"),
        ("digraph G {\n a -> b;\n b -> c;\n}\n", "DOT"),
        ("dl n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("c roads\np sp 2 1\na 1 2 5\n", "DIMACS"),
        ('{\n "directed": true,\n "multigraph": false,\n "nodes": []\n}', "JSON"),
        ('10.0.0.1 - - [01/May/2024:10:00:00 +0000] "GET / HTTP/1.1" 200 5\n', "web server"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3: '3' is not the number of one of the 2 vertices"),
        ("*Vertices 999999999\n*Arcs\n1 3\n", "declares 999,999,999 nodes"),
        (MARKET + "real general\n2 2 3\n1 2 5\n", "cut off"),
        (MARKET + "real general\n2 2 1\n1 2 5,5\n", "no numbers"),
        (MARKET + "real general\n2 2 99999999999\n1 2 5\n", "sizes"),
        ("a b\n" + "".join(f"{'c ' * n}d\n" for n in range(2, 7)), "neighbors"),
        ("from,to\na,b\n" + "a,b,c\n" * 3, "most of the rows"),
    ],
    ids=lambda value: value[:12],
)
def test_another_shape_is_named_and_no_rows_are_skipped(read, content, name):
    with pytest.raises(rpr.InputError, match=name) as caught:
        read(content, quiet=True)
    assert "--bad-rows" not in str(caught.value)


@pytest.mark.parametrize(
    ("content", "first", "second"),
    [
        ("userId,movieId,rating,timestamp\n1,1,5,978300001\n2,1,3,978300002\n", "user", "movie"),
        ("1::1::5::978300001\n2::1::3::978300002\n", "user", "movie"),
        ("Item,User-ID\n1,1\n1,2\n", "user", "item"),
        (":END_ID(Film),:START_ID(User)\n1,1\n1,2\n", "User", "Film"),
        ("% bip unweighted\n1 1\n2 1\n", "left", "right"),
        (MARKET + "pattern general\n2 1 2\n1 1\n2 1\n", "row", "column"),
    ],
    ids=range(6),
)
def test_two_kinds_of_id_stay_apart(saved, content, first, second):
    with pytest.warns(rpr.InputWarning, match="kept apart"):
        edges, nodes = rpr.read(saved(content))
    assert pairs(edges)[:2] == [(f"{first}:1", f"{second}:1"), (f"{first}:2", f"{second}:1")]
    assert len(nodes) == 3


def test_ids_of_one_kind_or_without_a_clash_stay_as_they_are(read):
    assert pairs(read("user,item\nann,1\n").edges) == [("ann", "1")]
    edges = read("user_id,friend_id\n1,2\n2,1\n", source="user_id", target="friend_id").edges
    assert pairs(edges) == [("1", "2"), ("2", "1")]


@pytest.mark.parametrize("films", ["movieId,title\n1,Up\n7,It\n", "1::Up::Comedy\n7::It::Horror\n"])
def test_a_node_file_and_a_seed_find_their_kind(read, saved, films):
    ratings = "userId,movieId\n1,1\n2,1\n"
    nodes = read(ratings, films, missing="zero", quiet=True).nodes
    assert nodes.iloc[:, 0].dropna().to_dict() == {"movie:1": "Up", "movie:7": "It"}
    ranked = command("rank", "proximity", "--seed", "2", "--edges", saved(ratings), "-k", "1")
    assert "user:2" in ranked.stdout


@pytest.mark.parametrize(
    "content",
    [
        "Type,Source,Destination,Anchor,Target\nHyperlink,{a},{b},More,_blank\n",
        "Type,Source,Destination,Anchor,Target\nHyperlink,{a},{b},More,\n",
        "Type,From,To,Anchor Text,Target\nHyperlink,{a},{b},More,_self\n",
        "Target URL,Referring URL\n{b},{a}\n",
        "Referring page title,Referring page URL,Target URL\nHome,{a},{b}\n",
    ],
)
def test_the_columns_of_a_crawl(read, content):
    ends = {"a": "https://example.org/", "b": "https://example.org/shop"}
    assert pairs(read(content.format(**ends)).edges) == [tuple(ends.values())]


BANNER = "# ------\n# Pages\n# ------\n\n"


@pytest.mark.parametrize(
    "content",
    [
        BANNER + "Page path,Views\n,7500,Grand total\n/,5200\n/shop,2300\n",
        BANNER
        + 'Page,Views\n/,"5,200"\n/shop,"2,300"\n,"9,000"\n\nDay Index,Views\n5/1/24,9\n,9\n',
        BANNER + "Page path,Views\n/,5200\n/shop,2300\n\n# Start date: 1\nCountry,Users\nPeru,1\n",
        "Page,Views,Users\n/,5200,1\n/shop,2300,1\n,7500,1\n,,\nDay Index,Views,\n5/1/24,9,\n",
        "Seite,Views\n,7500,Gesamtsumme\n/,5200\n/shop,2300\n",
        "Page,Views\nTotals,7500\n/,5200\n/shop,2300\n",
    ],
    ids=["GA4", "Universal", "two tables", "through Excel", "German", "totals first"],
)
def test_totals_and_further_tables_of_analytics(saved, content):
    with pytest.warns(rpr.InputWarning, match="left out|thousands"):
        nodes = rpr.read(saved("from,to\n/,/shop\n"), saved(content, "pages.csv")).nodes
    assert nodes["views"].to_dict() == {"/": 5200, "/shop": 2300}


def test_a_row_that_only_lacks_its_id_is_no_total(read):
    with pytest.raises(rpr.InputError, match="no id in 1 row"):
        read("from,to\na,b\n", "id,views\na,5\nb,6\n,7\n")


def test_files_without_a_common_id_are_not_filled_with_zeros(read):
    links, pages = "from,to\nhttps://a.org/,https://a.org/b\n", "page,views\n/,1\n/b,2\n"
    for missing in ("error", "zero"):
        with pytest.raises(rpr.InputError, match=r"No id .*'https://a.org/b' .* '/b'") as caught:
            read(links, pages, missing=missing)
        assert "--missing" not in str(caught.value)
