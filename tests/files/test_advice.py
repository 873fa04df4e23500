"""Each remedy is pasted into a shell, and must give the right graph. And `rpr inspect`."""

import json
import re
import shutil
import subprocess

import pytest

import rpr_neo4j as rpr
from tests.files.frames import command, rows, workbook

REMEDY = re.compile(r"(--[a-z](?:'[^']*'|\"'\"|[^'(])*?) \((\w+=.*?['\w])\)(?=[ .,;]|$)")
AB, BA = ["a", "b"], ["b", "a"]
SQUARE = "0 1 5\n1 0 3\n2 1 0\n"
CRAWL = "Type,Source,Destination\nHyperlink,http://x.org,http://x.org/caf%C3%A9#top\n"

# The files, the flags, and for each remedy in the order of the message the edges that it gives.
CASES = {
    "names with spaces": (
        ["Start date,Start station no,Start station,End station no,End station\n8:00,1,a,2,b\n"],
        "--format trips",
        [[[*AB, 1]]],
    ),
    "names for a shell": (["it's $HOME,x,a;`b`\na,5,b\nb,6,a\n"], "", [[[*AB, 5], [*BA, 6]]]),
    "one end named": (["p,x,q\na,5,b\nb,6,a\n"], "--source p", [[[*AB, 5], [*BA, 6]]]),
    "header": (["x,y\na,b\n"], "", [[AB], [["x", "y"], AB]]),
    "encoding": (
        ["from,to\nМир,b\n".encode("cp1251")],
        "",
        [[["Ìèð", "b"]], [["Ěčđ", "b"]], [["Мир", "b"]], None],
    ),
    "decimal": (["from;to;n\na;b;1.234\n"], "", [[[*AB, 1234]], [[*AB, 1.234]]]),
    "numbers": (
        ["from,to,line no\na,b,1\nb,a,1b\n"],
        "",
        [[[*AB, 1], [*BA, 0]], [[*AB, 1], [*BA, None]], [[*AB, "1"], [*BA, "1b"]]],
    ),
    "a bad row": (["from,to\na,b\nb\nb,a\n"], "", [[AB, BA]]),
    "sheets": (
        [workbook(**{"May 2024": [["from", "to"], AB], "June": [["from", "to"], BA]})],
        "",
        [[AB]],
    ),
    "separators": (
        ["a|b>c\n"],
        "--format sessions",
        [[["a", "b>c", 1]], [["a|b", "c", 1]]],
    ),
    "ragged": (
        ["a b c\nb a\nc\nb\n"],
        "",
        [[[*AB, 1], ["b", "c", 1], [*BA, 1]], [AB, ["a", "c"], BA]],
    ),
    "a square": (
        [SQUARE],
        "",
        [
            [
                ["0", "1", 1],
                ["0", "2", 5],
                ["1", "0", 1],
                ["1", "2", 3],
                ["2", "0", 2],
                ["2", "1", 1],
            ],
            [["0", "1", 5], ["1", "0", 3], ["2", "1", 0]],
        ],
    ),
    "other zones": (
        ["zone,10,20\n1,5,0\n2,0,8\n"],
        "--format trips",
        [[["1", "10", 5], ["2", "20", 8]], None],
    ),
    "a matrix or names": (
        ["home,X,Y\na,1,0\nb,0,2\nc,0,0\nd,0,0\n"],
        "",
        [None, [["a", "X", 1], ["b", "Y", 2]]],
    ),
    "a count": (["from,to,No. of riders\na,b,5\na,b,2\n"], "--format trips", [[[*AB, 7]]]),
    "a count of any name": (
        ["from,to,S000\na,b,5\nb,a,2\n"],
        "--format trips",
        [[[*AB, 5], [*BA, 2]]],
    ),
    "users and items": (
        ["user,item,time\nu,b,2\nu,a,1\n"],
        "",
        [[["u", "b", 2], ["u", "a", 1]], [[*AB, 1]]],
    ),
    "kept apart": (["user,item\n1,1\n"], "", [[["1", "1"]]]),
    "MovieLens": (["1\t1\t3\t881250949\n"], "", [[["source:1", "target:1", 3, 881250949]]]),
    "a log in German": (
        ["Fall Nr;Zeit;Schritt\n1;13.05.2024 10:05;b\n1;13.05.2024 10:00;a\n"],
        "--format sessions",
        [[[*AB, 1]]],
    ),
    "a log without a header": (
        ["7,2024-05-01T10:05:00Z,b\n7,2024-05-01T10:00:00Z,a\n"],
        "",
        [None, [[*AB, 1]]],
    ),
    "dates": (
        ["case,date,page\n1,01/02/2024,a\n1,02/01/2024,b\n"],
        "",
        [[[*BA, 1]], [[*AB, 1]]],
    ),
    "pauses": (["visitor,time,page\n1,8:00,a\n1,8:01,b\n1,11:00,a\n"], "", [[[*AB, 1]]]),
    "side events": (
        ["case,time,page,event name\n1,1,a,page_view\n1,2,b,click\n1,3,c,page_view\n"],
        "",
        [[[*AB, 1], ["b", "c", 1]]],
    ),
    "images": (
        [CRAWL + "Image,http://x.org,http://x.org/a.png\n"],
        "",
        [[["http://x.org", "http://x.org/caf%C3%A9#top", "Hyperlink"]]],
    ),
    "paths and URLs": (
        [CRAWL, "page,views\n/,1\n/café,2\n"],
        "",
        [[["http://x.org/", "http://x.org/café", "Hyperlink"]]],
    ),
    "ids in another column": (["from,to\na,b\n", "id,short name\n1,a\n2,b\n"], "", [[AB]]),
    "a missing node": (["from,to\na,b\n", "id,views\na,1\n"], "", [[AB]]),
    "a node twice": (["from,to\na,b\n", "id,views\na,1\nb,1\na,2\n"], "", [[AB], [AB]]),
}


def as_shell_splits(flags):
    if not (shell := shutil.which("sh")):
        pytest.skip("there is no shell")
    words = subprocess.run(
        [shell, "-c", f"printf '%s\\0' {flags}"], capture_output=True, check=True
    )
    return words.stdout.decode().split("\0")[:-1]


@pytest.mark.filterwarnings("always::rpr_neo4j.InputWarning")
@pytest.mark.parametrize("case", CASES)
def test_a_pasted_remedy_gives_the_right_edges(saved, case):
    """None stands for a reading that does not suit this file."""
    contents, flags, expected = CASES[case]
    files = [saved(content, f"{index}.csv") for index, content in enumerate(contents)]
    given = flags.split()
    remedies = REMEDY.findall(
        command("inspect", *files, *given, code=None).stderr.replace("\n", " ")
    )
    assert len(remedies) == len(expected), remedies
    for (pasted, keywords), edges in zip(remedies, expected, strict=True):
        words = as_shell_splits(pasted)
        result = command("inspect", *files, "--json", "-k", "9", *given, *words, code=None)
        assert result.exit_code != 2, result.stderr
        if edges:
            assert result.exit_code == 0, result.stderr
            assert [
                list(row.values()) for row in json.loads(result.stdout)["edges"]["first"]
            ] == edges
            options = {given[0][2:]: given[1]} if given else {}
            in_python = rpr.read(*files, **options, **eval(f"dict({keywords})")).edges
            assert [list(row) for row in rows(in_python)] == edges


def test_a_walk_that_ignores_counts_says_how_to_follow_them(saved):
    path = saved("from,to,No. of trips\na,b,9\na,c,1\nb,a,1\nc,a,1\n")
    remedy = re.search("; (--weight .*) follows it", command("rank", "--edges", path).stderr)[1]
    ranked = json.loads(command("rank", "--edges", path, "--json", *as_shell_splits(remedy)).stdout)
    scores = {row["id"]: row["score"] for row in ranked["rows"]}
    assert scores["b"] > 4 * scores["c"]


@pytest.mark.parametrize("name", ["rank", "fit"])
def test_a_command_says_how_it_read_each_file(saved, name):
    edges, nodes = saved("From,To\na,b\nb,a\n"), saved("Page,Visits\na,1\nb,1\n", "nodes.csv")
    assert command(name, "--edges", edges, "--nodes", nodes).stderr.splitlines()[:2] == [
        f"Read {edges} as a table of edges (source: from, target: to): 2 edges.",
        f"Read {nodes} as a table of nodes (id: page): 2 rows.",
    ]


def test_inspect_shows_the_shape_the_roles_and_the_first_rows(saved):
    path = saved("visit,time,page\n1,2024-05-01 10:05,b\n1,2024-05-01 09:00,a\n")
    shown = " ".join(command("inspect", path, "--period", "day").stdout.split())
    assert "is an event log. case: visit event: page time: time" in shown
    assert "1 row: source (text), target (text), count (numbers) source target count a b 1" in shown
    assert "id time visits arrivals departures b 2024-05-01 1 1 0" in shown
    assert "is a table of nodes" in command("inspect", saved("Page,Views\na,1\nb,2\n")).stdout
