"""What `rpr.fit` takes and gives, and what it refuses."""

import json
from types import SimpleNamespace

import networkx
import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import sparse

import rpr_neo4j as rpr
from tests.datasets import figure1

EDGES, VISITS = figure1()
EXACT = {"tolerance": 1e-10}


def test_edges_come_back_in_the_order_given():
    shuffled = EDGES.sample(frac=1, random_state=0)
    fit = rpr.fit(shuffled, VISITS[::-1] * 1e300, **EXACT)
    assert fit.edges[["source", "target"]].to_numpy().tolist() == shuffled.to_numpy().tolist()
    expected = rpr.fit(EDGES, VISITS, **EXACT).edges["p_uv"][shuffled.index]
    np.testing.assert_allclose(fit.edges["p_uv"], expected, atol=1e-5)
    assert list(fit.nodes.columns) == ["id", "visits", "share", "pi"]


def test_a_frame_a_matrix_and_a_networkx_graph_give_the_same_chain():
    fit = rpr.fit(EDGES.astype("category"), VISITS.to_dict(), **EXACT)
    matrix = sparse.coo_matrix(fit.to_scipy() > 0)
    for other in (
        rpr.fit(matrix, VISITS.to_numpy(), **EXACT),
        rpr.fit(fit.to_networkx(), "visits", **EXACT),
    ):
        np.testing.assert_allclose(other.to_scipy().toarray(), fit.to_scipy().toarray(), atol=1e-5)


def test_an_undirected_graph_goes_both_ways_and_any_hashable_is_an_id():
    grid = networkx.grid_2d_graph(2, 3)
    result = rpr.fit(grid, dict(grid.degree), prior="uniform", **EXACT).to_networkx()
    assert set(result.edges) == set(grid.to_directed().edges)
    assert result.edges[(0, 0), (0, 1)]["p_uv"] == pytest.approx(0.5, abs=0.01)


def test_parallel_edges_stay_apart_in_networkx_and_add_up_in_scipy():
    fit = rpr.fit(pd.concat([EDGES, EDGES[:1]]), VISITS)
    assert fit.to_networkx().number_of_edges("A", "B") == 2
    assert fit.to_scipy()[0, 1] == pytest.approx(1)


def test_ids_that_look_alike_stay_apart():
    ids = ["007", "7", 7, "NA"]
    fit = rpr.fit(pd.DataFrame({"source": ids, "target": ids[::-1]}), dict.fromkeys(ids, 1))
    assert fit.nodes["id"].tolist() == ids


def test_missing_visits_can_be_zero():
    fit = rpr.fit(EDGES, VISITS.drop("C"), missing="zero")
    assert fit.nodes.set_index("id")["visits"]["C"] == 0


def test_the_summary_reads_well_and_names_stay_text():
    edges = EDGES.assign(**{"<b>": np.arange(12), "seen": np.arange(12)})
    fit = rpr.fit(edges, VISITS, features="<b>", observed="seen")
    assert repr(fit).startswith("Fit of 6 nodes and 12 edges\n  traffic")
    assert "&lt;b&gt;" in fit._repr_html_()
    assert json.loads(json.dumps(fit.summary()))["options"]["features"] == ["<b>"]


def test_only_a_bad_miss_points_to_explain():
    assert "rpr explain" in repr(rpr.fit(EDGES, VISITS.mask(VISITS.index == "A", 100)))
    assert "rpr explain" not in repr(rpr.fit(EDGES, VISITS))


def with_visit(value):
    return {"visits": VISITS.to_dict() | {"B": value}}


def with_column(values, **options):
    return {"edges": EDGES.assign(x=values, seen=1), **options}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_visit(-1), "negative on 1 node: 'B'"),
        (with_visit(np.inf), "not finite on 1 node: 'B'"),
        (with_visit(None), "missing or NaN on 1 node: 'B'.*missing='zero'"),
        (with_visit("24"), "text.*'24'.*on 1 node: 'B'"),
        ({"visits": VISITS[:2]}, "missing or NaN on 4 nodes: 'C', 'D', 'E', …"),
        ({"visits": VISITS * 0}, "zero on all 6 nodes"),
        ({"visits": pd.concat([VISITS, VISITS[:1]])}, "1 node more than once: 'A'"),
        ({"visits": [1, 2, 3, 4, 5, 6]}, "Series or dict by id"),
        ({"edges": "edges.csv"}, "rpr.read reads files"),
        ({"edges": EDGES.rename(columns={"source": "Source"})}, "Did you mean 'Source'"),
        ({"edges": EDGES.mask(EDGES == "F")}, "source is empty on 2 edges"),
        ({"edges": EDGES[:0], "visits": {}}, "graph is empty"),
        ({"edges": sparse.eye(2, 3)}, "must be square"),
        ({"smoothin": 1}, "Did you mean 'smoothing'"),
        ({"goal": "mach"}, "Did you mean 'match'"),
        ({"teleport": 0}, "teleport must be a number from 0.0001 to 0.999"),
        ({"floor": float("nan")}, "floor must be a number"),
        ({"threads": 1.5}, "whole number"),
        ({"entropy": 1}, "belongs to solver='paper'"),
        ({"solver": "paper", "floor": 0.1}, "has no floor"),
        ({"start": "yesterday"}, "earlier result"),
        ({"out": "weights"}, "with a scheduler"),
        ({"entries": {"Z": 1}}, "lacks 1 entries id: 'Z'"),
        ({"exits": {"A": 1}}, "above 'visits' on 1 node: 'A'"),
        (with_column(-1, prior="x"), "negative on 12 edges: 'A → B'"),
        (with_column(1, prior="xx"), "Did you mean 'x'"),
        (with_column(np.nan, observed="x"), "says nothing about any choice"),
        (with_column([1, "far"] * 6, features="x", observed="seen"), "mixes numbers with text"),
        (with_column(np.inf, features="x", observed="seen"), "not finite on 12 edges"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, message):
    with pytest.raises(rpr.InputError, match=message):
        rpr.fit(**{"edges": EDGES, "visits": VISITS} | change)


def test_a_fit_too_large_for_memory_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10**8))
    with pytest.raises(
        rpr.InputError, match=r"needs about 0\.\d GB more memory, and 0\.1 GB are free"
    ):
        rpr.fit(sparse.eye(10**6, format="csr"), np.ones(10**6))
