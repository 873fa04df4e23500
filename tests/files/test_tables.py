"""Tables as they were really saved."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

import rpr_neo4j as rpr
from tests.files.frames import pairs, rows, workbook

CLEAN = "source,target,count\nZürich,007,1234\n007,7,20\n7,NA,3\nNA,null,4\nnull,Zürich,5\n"
BODY = CLEAN.partition("\n")[2]
EXPECTED = [
    ("Zürich", "007", 1234),
    ("007", "7", 20),
    ("7", "NA", 3),
    ("NA", "null", 4),
    ("null", "Zürich", 5),
]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "accents as macOS stores them": CLEAN.replace("ü", "u\u0308", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";").replace("1234", "1.234,0"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": " " + CLEAN.replace(",", " \t  ").replace("\n", " \n  "),
    "sep line": "sep=:\r\n" + CLEAN.replace(",", ":"),
    "comments": "# Links, by hand\n#\n" + CLEAN + "# end\n",
    "header in a comment": "# Nodes: 5\n# FromNodeId\tToNodeId\tn\n" + BODY.replace(",", "\t"),
    "a space for one tab": CLEAN.replace(",", "\t").replace("007\t7", "007 7"),
    "no header": BODY,
    "header in any case": " SOURCE , Target,Count \n" + BODY,
    "from and to": "from_page,to_page,clicks\n" + BODY,
    "src and dst": "src,dst,n\n" + BODY,
    "neo4j-admin": ":START_ID(Page),:END_ID(Page),count:int\n" + BODY,
    "empty rows": "\n" + CLEAN.replace("\n7,", "\n\n  \n,,\n7,") + ",,\n\n",
    "empty column": CLEAN.replace("\n", ",\n"),
    "quotes and spaces": '"' + CLEAN.replace(",", '" , "').replace("\n", '"\n"')[:-1],
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped({"a/links.csv": CLEAN, "__MACOSX/a/._links.csv": "?"}),
    "xlsx": workbook(
        Notes=[["Read me"]],
        Data=[[], [None, "From", "To", "N"]] + [[None, *row] for row in EXPECTED],
    ),
    "Parquet": pd.DataFrame(EXPECTED, columns=["src", "dst", "n"])
    .astype({"src": "category"})
    .to_parquet(),
    "JSON Lines": "// links\n"
    + "".join(f'{{"from": "{a}", "to": "{b}", "n": {n}}}\n\n' for a, b, n in EXPECTED),
}
SAME_WITH_A_WARNING = {
    "Windows-1252: 'Zürich": CLEAN.encode("cp1252"),
    "left out 2 rows above": "Link report, May\nExported:,today,by me\n\n" + CLEAN,
    "left out 1 row above": "Link report\n" + BODY,
    "read as a comment": "#links\n" + BODY,
    "1 repeat of the header": CLEAN.replace("\nNA", "\nsource,target,count\nNA"),
    "a row of totals": CLEAN + "Total,,1266\n",
    "may have decimals or thousands": CLEAN.replace("1234", '"1,234"'),
    "comment counts 9 edges": "# Nodes: 5 Edges: 9\n" + BODY,
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_edges(read, form):
    edges, nodes = read(SAME[form])
    assert rows(edges) == EXPECTED
    assert list(nodes.index) == ["Zürich", "007", "7", "NA", "null"]


@pytest.mark.parametrize("warning", SAME_WITH_A_WARNING)
def test_an_assumption_is_told(saved, warning):
    with pytest.warns(rpr.InputWarning, match=warning):
        assert rows(rpr.read(saved(SAME_WITH_A_WARNING[warning])).edges) == EXPECTED


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("a,b\nc,d\n", "--no-header", {"header": False}, [("a", "b"), ("c", "d")]),
        ("a,b\nc,d\n", "--header", {"header": True}, [("c", "d")]),
        ("from,to\nМир,a\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, [("Мир", "a")]),
        ("from;to;n\na;b;1.234\n", "--decimal comma", {"decimal": "comma"}, [("a", "b", 1234)]),
        ("from;to;n\na;b;1,234\n", "--decimal point", {"decimal": "point"}, [("a", "b", 1234)]),
        (
            "from\tto\tn\na\tb\t1.234\nb\ta\t7\n",
            "--decimal",
            {"decimal": "comma"},
            [("a", "b", 1234), ("b", "a", 7)],
        ),
        (
            "n,x,y\n1,a,b\n",
            "--source",
            {"source": "Y", "target": 2, "header": True},
            [("b", "a", 1)],
        ),
        ("from~to\na~b\n", "--", {"delimiter": "~"}, [("a", "b")]),
        (
            "from,to,no\na,b,1\nb,a,1b\n",
            "--text no",
            {"text": "no"},
            [("a", "b", "1"), ("b", "a", "1b")],
        ),
        (
            workbook(May=[["from", "to"], [1, 2]], June=[["from", "to"], [3.0, 4]]),
            "--sheet",
            {"sheet": "june"},
            [("3", "4")],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("--") else "",
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, flag, options, expected):
    with pytest.raises(rpr.InputError, match=flag):
        read(content, quiet=True)
    assert rows(read(content, quiet=True, **options).edges) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("#go,#rust\n#rust,#c\n", [("#go", "#rust"), ("#rust", "#c")]),
        ("#go\t#rust\nc\t#go\n", [("#go", "#rust"), ("c", "#go")]),
        ("from,to\n# of cats,b\n", [("# of cats", "b")]),
        ("a,b\nb,from\nfrom,to\nto,a\n", [("a", "b"), ("b", "from"), ("from", "to"), ("to", "a")]),
        ('from\tto\n"Weird Al" Y\t5" disk\n"a\tb\n', [('"Weird Al" Y', '5" disk'), ('"a', "b")]),
        ('"a\nb",c\nc,"d ""e"""\n', [("a\nb", "c"), ("c", 'd "e"')]),
        ('"New York" Boston\nBoston  "a  b"\n', [("New York", "Boston"), ("Boston", "a  b")]),
        (
            "New York,San Jose\nSan Jose,Las Vegas\n",
            [("New York", "San Jose"), ("San Jose", "Las Vegas")],
        ),
        ("1e3,1000\n1.0,1\n", [("1e3", "1000"), ("1.0", "1")]),
        (
            '{"source": 7, "target": "007"}\n{"source": "2020-01-01", "target": 8}',
            [("7", "007"), ("2020-01-01", "8")],
        ),
        (
            "Source,Target,Type\na,b,Undirected\nb,c,Directed\n",
            [("a", "b"), ("b", "c"), ("b", "a")],
        ),
    ],
)
def test_ids_stay_as_they_are(read, content, expected):
    assert pairs(read(content).edges) == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "", "-3"], [1, None, -3]),
        (["1,5", "1.234", "2e3"], [1.5, 1234, 2000]),
        (["1,234.5", "1,234", "+.5"], [1234.5, 1234, 0.5]),
        (["1\u00a0234,5", "12 345", "−1"], [1234.5, 12345, -1]),
        (["1'234", "12,34,567", "0.250"], [1234, 1234567, 0.25]),
        (["top", "", "NA"], ["top", None, "NA"]),
        (["02134", "10001", "7"], ["02134", "10001", "7"]),
        (["9" * 20, "1", "2"], ["9" * 20, "1", "2"]),
    ],
)
def test_columns_have_types(read, cells, expected):
    edges = read("from;to;x\n" + "".join(f"a;b;{cell}\n" for cell in cells)).edges
    assert [row[2] for row in rows(edges)] == expected


@pytest.mark.parametrize("title", ["Report: page, views", "Name:,Weekly\nDate:,May", "Page views"])
def test_a_title_with_a_usual_name_is_no_header(read, title):
    edges = "From,May,To,June\nsource,target\na,b\nb,a\n"
    found = read(edges, f"{title}\nid,visits\na,1\nb,2\n", quiet=True)
    assert pairs(found.edges) == [("a", "b"), ("b", "a")]
    assert found.nodes.to_dict() == {"visits": {"a": 1, "b": 2}}


def test_labels_are_text(read):
    assert rows(read("1,2\n", "Id,Label\n1,1984\n2,Emma\n").nodes) == [("1984",), ("Emma",)]


def test_another_column_settles_the_decimal_mark(read):
    assert rows(read("from;to;n;km\na;b;1.234;0,5\n").edges) == [("a", "b", 1234, 0.5)]


def test_names_of_columns(read):
    edges, nodes = read(
        ":START_ID,:END_ID,:TYPE,linkRank:int,zip:string\na,b,LINK,1,75\n",
        "pageId:ID,id, Page  VIEWS\na,1,5\nb,2,6\n",
    )
    assert edges.iloc[0].to_dict() == {
        "source": "a",
        "target": "b",
        "type": "LINK",
        "linkRank": 1,
        "zip": "75",
    }
    assert nodes.to_dict() == {"id_2": {"a": 1, "b": 2}, "page views": {"a": 5, "b": 6}}


def test_one_workbook_holds_edges_and_nodes(read):
    book = workbook(A=[["Id", "Views"], ["a", 1.234], [7, 2]], B=[["From", "To"], ["a", 7]])
    edges, nodes = read(book, book)
    assert pairs(edges) == [("a", "7")]
    assert nodes["views"].to_dict() == {"a": 1.234, "7": 2}


def test_a_folder_of_parquet_files(tmp_path):
    for part in range(2):
        pd.DataFrame({"source": [part], "target": [9.0]}).to_parquet(tmp_path / f"{part}.parquet")
    assert pairs(rpr.read(tmp_path).edges) == [("0", "9"), ("1", "9")]


def test_undirected_adds_each_reverse_but_no_second_loop(read):
    edges = read("from,to,n\na,b,1\nb,b,2\n", undirected=True).edges
    assert rows(edges) == [("a", "b", 1), ("b", "b", 2), ("b", "a", 1)]


@pytest.mark.parametrize(
    ("types", "reversed_rows"),
    [
        (["mutual", "follows", "blocks"], []),
        (["mutual", "mutual", "mutual"], []),
        (["mutual", "", "one-way"], []),
        (["Directed", "Mutual", "UNDIRECTED"], [1, 2]),
        (["", "undirected", ""], [1]),
        (["Undirected.", "Ｕndirected", "-"], [0, 1]),
    ],
)
def test_a_type_column_adds_edges_only_if_it_holds_directions(read, types, reversed_rows):
    given = [("a", "b"), ("b", "c"), ("c", "d")]
    rows = "".join(f"{u},{v},{kind}\n" for (u, v), kind in zip(given, types, strict=True))
    edges = read(f"source,target,type\n{rows}").edges
    assert pairs(edges) == given + [given[row][::-1] for row in reversed_rows]


def test_undirected_among_other_types_is_not_passed_over_in_silence(saved):
    with pytest.warns(rpr.InputWarning, match="'road' beside 'undirected'"):
        edges, _ = rpr.read(saved("source,target,type\na,b,undirected\nb,c,road\n"))
    assert pairs(edges) == [("a", "b"), ("b", "c")]
