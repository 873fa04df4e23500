"""A what-if against the true new traffic, and two periods compared."""

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from tests.traffic.walks import expected, site, sums

EDGES, NODES = expected(*site())
FIRST = tuple(EDGES.loc[0, ["source", "target"]])


def knowing_all(edges, nodes):
    counts = dict(nodes[["visits", "entries", "exits"]].items())
    return rpr.fit(edges, **counts, prior="appeal", floor=1)


@pytest.fixture(scope="module")
def fit():
    return knowing_all(EDGES, NODES)


def test_without_a_change_nothing_changes():
    fit = rpr.fit(EDGES, NODES["visits"])
    same = fit.what_if()
    assert same.edges["after"].to_numpy() == pytest.approx(fit.traffic()["count"].to_numpy())
    assert same.nodes["after"].to_numpy() == pytest.approx(fit.nodes["visits"].to_numpy())


def test_removing_closing_and_adding_give_the_true_new_traffic(fit):
    links = set(zip(EDGES["source"], EDGES["target"], strict=True))
    target = next(v for v in NODES.index[10:] if ("n1", v) not in links)
    new = pd.DataFrame({"source": ["n1"], "target": [target], "share": [0.5]})
    kept = EDGES[1:].query("source != 'n7' and target != 'n7'")
    new["appeal"] = kept.query("source == 'n1'")["appeal"].sum()
    edges, nodes = expected(pd.concat([kept, new]), NODES.drop("n7"))
    change = fit.what_if(remove=[FIRST], add=new, close="n7")
    visits = change.nodes.set_index("id")
    assert visits["before"].to_dict() == pytest.approx(NODES["visits"].to_dict())
    assert visits["after"].to_dict() == pytest.approx(nodes["visits"].to_dict() | {"n7": 0})
    both = change.edges.merge(edges, how="left", on=["source", "target"]).fillna({"count": 0})
    assert len(both) == len(EDGES) + 1
    assert both["after"].to_numpy() == pytest.approx(both["count"].to_numpy())
    assert "assumes" in repr(change)


def test_an_edge_to_a_new_node_gets_a_usual_share(fit):
    with pytest.warns(rpr.InputWarning, match="1 node that the graph lacks: 'new'"):
        change = fit.what_if(add=[("n1", "new")])
    own = change.edges.query("source == 'n1'")["after"]
    assert own.iloc[-1] == pytest.approx(own.mean())
    assert change.nodes.iloc[-1][["id", "after"]].tolist() == ["new", pytest.approx(own.iloc[-1])]


def test_trips_between_zones_keep_their_departures():
    counts = dict(NODES[["arrivals", "departures"]].items())
    after = rpr.fit(rpr.all_pairs(NODES.index), **counts).what_if(close=["n7"]).edges
    wanted = NODES["departures"].where(NODES.index != "n7", 0).to_numpy()
    assert sums(after.assign(count=after["after"]), "source", NODES) == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"close": ["n77x"]}, "lacks 1 node: 'n77x'. Did you mean"),
        ({"remove": [("n1", "n1")]}, "1 edge that the graph lacks: 'n1 → n1'"),
        ({"add": [FIRST]}, "the graph has already"),
        ({"remove": "n1"}, "takes edges, not 'n1'"),
        ({"add": [{"source": "n1", "target": "n1", "share": 2}]}, "numbers from 0 to 1"),
    ],
)
def test_a_wrong_change_is_refused(fit, edit, message):
    with pytest.raises(rpr.InputError, match=message):
        fit.what_if(**edit)


def test_only_a_change_beyond_the_ranges_is_marked(fit):
    assert not rpr.compare(fit, fit).edges["exceeds"].any()
    nodes = NODES.assign(entries=NODES["entries"] * np.where(NODES.index == "n3", 60, 1))
    change = rpr.compare(fit, knowing_all(*expected(EDGES[1:], nodes)))
    edges, marked = change.edges, change.edges[change.edges["exceeds"]]
    assert edges["before"].to_numpy() == pytest.approx(EDGES["count"].to_numpy())
    assert edges.loc[0, "after"] == 0
    assert edges.query("source == 'n3'")["exceeds"].any()
    assert len(marked) < len(edges) / 2
    assert marked.eval("after_low > before_high or after_high < before_low").all()
    assert change.nodes.set_index("id").loc["n3", "exceeds"]
    with pytest.raises(rpr.InputError, match="no node in common"):
        rpr.compare(fit, rpr.fit(pd.DataFrame({"source": [1], "target": [2]}), {1: 1, 2: 1}))
