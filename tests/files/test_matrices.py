"""Matrices in text and in Excel, and the short tables of edges that resemble them."""

import io

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from tests.files.frames import rows, workbook

CELLS = [[0, 120, 30], [80, 0, 0], [25, 60, 7]]
EDGES = [
    ("A", "B", 120),
    ("A", "C", 30),
    ("B", "A", 80),
    ("C", "A", 25),
    ("C", "B", 60),
    ("C", "C", 7),
]
FRAME = pd.DataFrame(CELLS, [*"ABC"], [*"ABC"])
TRIPS = pd.DataFrame(EDGES, columns=["o", "d", "n"])
BODY = [
    [label, *(cell or None for cell in row), sum(row)]
    for label, row in zip("ABC", CELLS, strict=True)
]

SAME = {
    "pandas": FRAME.to_csv(),
    "Gephi": FRAME.to_csv(sep=";"),
    "R": '"A" "B" "C"\n"A" 0 120 30\n"B" 80 0 0\n"C" 25 60 7\n',
    "aligned": FRAME.to_string(),
    "a corner": FRAME.rename_axis("Origin").to_csv(sep="\t"),
    "capitals": FRAME.rename(columns=str.lower).to_csv(),
    "other orders": FRAME[[*"CAB"]].to_csv(),
    "blanks": ",A,B,C\nA,-,120,30\nB,80,,NA\nC,25,60,7\n",
    "destinations in rows": FRAME.T.rename_axis("to \\ from").to_csv(),
    "codes and names": "no,name,A,B,C\n1,A,0,120,30\n2,B,80,0,0\n3,C,25,60,7\n",
    "decimal commas": FRAME.astype(float).to_csv(sep=";", decimal=","),
    "xlsx": workbook(OD=[[None, *"ABC"], *(row[:-1] for row in BODY)]),
}
SAME_WITH_A_WARNING = {
    "totals: 'Total'": ",A,B,C,Total\nA,0,120,30,150\nB,80,0,0,80\nC,25,60,7,92\n"
    "Total,105,180,37,322\n",
    "totals: 'All'": pd.crosstab(
        TRIPS["o"], TRIPS["d"], TRIPS["n"], aggfunc="sum", margins=True
    ).to_csv(),
    "totals: 'Entries', 'Exits'": workbook(
        OD=[[None, *"ABC", "Exits"], *BODY, ["Entries", 105, 180, 37, 322]]
    ),
    "above the matrix: 'Trips in 2024'": workbook(
        Pivot=[
            ["Trips in 2024"],
            [],
            [None, "Sum of trips", "Column Labels"],
            [None, "Row Labels", *"ABC", "Grand Total"],
            *([None, *row] for row in BODY),
            [None, "Grand Total", 105, 180, 37, 322],
        ]
    ),
    "below the matrix: 'checked'": FRAME.assign(state="checked").to_csv(),
    "below the matrix: 'Source: a survey'": FRAME.to_csv() + "\nSource: a survey\n",
}


@pytest.mark.parametrize("form", SAME)
def test_every_matrix_gives_the_same_edges(read, form):
    assert sorted(rows(read(SAME[form]).edges)) == EDGES


@pytest.mark.parametrize("warning", SAME_WITH_A_WARNING)
def test_what_is_left_out_is_told(saved, warning):
    with pytest.warns(rpr.InputWarning) as told:
        edges, nodes = rpr.read(saved(SAME_WITH_A_WARNING[warning]))
    assert (rows(edges), list(nodes.index)) == (EDGES, [*"ABC"])
    assert any(warning in str(each.message) for each in told)


@pytest.mark.parametrize("size", [4, 300])
def test_a_matrix_without_labels_is_numbered_from_0(read, size):
    cells = np.eye(size, k=1, dtype=int)
    cells[-2] = 0
    for form in ("%d", "%.18e")[: 2 if size < 10 else 1]:
        np.savetxt(text := io.StringIO(), cells, form)
        edges, nodes = read(text.getvalue())
        assert rows(edges) == [(str(n), str(n + 1), 1) for n in range(size - 2)]
        assert len(nodes) == size


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("zone,1,2\n1,0,5\n2,3,0\n", [("1", "2", 5), ("2", "1", 3)]),
        ("0,1,2,3\n1,0,5,0\n2,0,0,0\n3,4,0,0\n", [("1", "2", 5), ("3", "1", 4)]),
        (",start,end\nstart,0,1\nend,0,0\n", [("start", "end", 1)]),
        (",X,Y\nA,1,0\nB,0,2\n", [("A", "X", 1), ("B", "Y", 2)]),
        ("a,b,c\n0,1,0\n0,0,2\n0,0,0\n", [("a", "b", 1), ("b", "c", 2)]),
        ("a,0,1,0\nb,0,0,2\nc,0,0,0\n", [("a", "b", 1), ("b", "c", 2)]),
        ("0 1\n0.5 0.5\n", [("0", "1", 1), ("1", "0", 0.5), ("1", "1", 0.5)]),
        (",a,b,c\na,0\nb,1,0\nc,0,2,0\n", [("b", "a", 1), ("c", "b", 2)]),
        # These are no matrices.
        ("1 2 4\n1 3 5\n2 3 1\n", [("1", "2", 4), ("1", "3", 5), ("2", "3", 1)]),
        ("0 1 2\n1 2 5\n2 0 3\n", [("0", "1", 2), ("1", "2", 5), ("2", "0", 3)]),
        ("0 1\n1 0\n", [("0", "1"), ("1", "0")]),
        ("u,v,w\n0,1,1\n1,0,1\n1,1,0\n", [("0", "1", 1), ("1", "0", 1), ("1", "1", 0)]),
        (",source,target\n0,1,2\n1,2,0\n", [("1", "2", 0), ("2", "0", 1)]),
    ],
)
def test_small_squares(read, content, expected):
    assert rows(read(content).edges) == expected


def test_a_matrix_of_trips_gives_visits(read):
    edges, nodes = read(FRAME.to_csv(), format="trips")
    assert (rows(edges), list(edges)[2]) == (EDGES, "count")
    assert rows(nodes) == [(255, 150, 105), (260, 80, 180), (129, 92, 37)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FRAME.to_csv()[:-6], "line 4: a row of the matrix is cut off"),
        (
            FRAME.to_csv() + FRAME.to_csv(header=False),
            "lines 5, 6, 7: the matrix has a label twice",
        ),
        ("0 1 0 0\n0 0 1 0\n1 0 0 1\n", "not square, or is cut off"),
        ("? 1 0 0\n0 0 1 0\n1 0 0 1\n1 0 0 0\n", "line 1: .* no number in 1 cell"),
    ],
    ids=["cut", "twice", "a row short", "a bad cell"],
)
def test_a_damaged_matrix_is_refused(read, content, cause):
    with pytest.raises(rpr.InputError, match=cause):
        read(content)


def test_a_misspelt_label_is_told(saved):
    with pytest.warns(rpr.InputWarning, match="only the rows have 'C', and only the columns 'Cc'"):
        rpr.read(saved(FRAME.rename(columns={"C": "Cc"}).to_csv()))
