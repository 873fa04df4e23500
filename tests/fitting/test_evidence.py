"""Each kind of evidence reaches the fit as the right arrays, or is refused with its cause."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.fitting import history as histories
from tests.fitting.zones import EDGES, EVERYTHING, HISTORY, NODES, VECTORS, evidence_of

PLACES = NODES[["lat", "lon"]]


def test_everything_arrives_in_the_order_of_the_nodes():
    backwards = {name: given[::-1] for name, given in EVERYTHING.items()}
    found = evidence_of(rpr.fit(EDGES, NODES["visits"], mean_distance=700, **backwards))
    for name in ("visits", "arrivals", "departures"):
        assert getattr(found, name).tolist() == NODES[name].tolist()
    assert found.position.points.tolist() == PLACES.to_numpy().tolist()
    assert found.embedding.tolist() == VECTORS.to_numpy().tolist()
    assert found.history.arrivals.tolist() == [[10, 5, 1], [20, 15, 9]]
    assert found.history.visits is None
    assert set(found.given) == {"visits", "mean_distance", *EVERYTHING}


def test_distances_are_km_on_the_globe_and_euclidean_in_a_plane():
    ends = np.array([0, 0]), np.array([1, 0])
    globe = evidence_of(rpr.fit(EDGES, NODES["visits"], position=PLACES)).position
    assert globe.distance(*ends) == pytest.approx([343.6, 0], abs=0.5)  # London to Paris.
    plane = pd.DataFrame({"id": [*NODES.index, "far"], "y": [0, 400, 1, 9], "x": [0, 300, 1, 9]})
    flat = evidence_of(rpr.fit(EDGES, NODES["visits"], position=plane)).position
    assert flat.distance(*ends).tolist() == [500, 0]


@pytest.mark.parametrize("names", [["arrivals", "departures"], ["history"]])
def test_visits_are_optional(names):
    found = evidence_of(rpr.fit(EDGES, **{name: EVERYTHING[name] for name in names}))
    assert found.visits.tolist() == [30, 22, 10]
    assert found.departures.tolist() == NODES["departures"].tolist()


@pytest.mark.parametrize(
    "time",
    [
        [9, 10, 11, 20],
        ["2024-03-01 09:00", "2024-03-01 10:00", "2024-03-01 11:00", "2024-03-01T20:00"],
        pd.to_datetime(["2024-01-01", "2024-02-01", "2024-03-01", "2024-09-01"]),
        pd.PeriodIndex(["2024-01", "2024-02", "2024-03", "2024-09"], freq="M"),
        pd.IntervalIndex.from_tuples([(0, 1), (1, 2), (2, 3), (8, 9)]),
    ],
)
def test_periods_are_in_order_with_an_empty_one_for_a_gap(time):
    rows = pd.DataFrame({"id": ["lon", "par", "lon", "ber"], "time": time, "visits": [1, 2, 3, 4]})
    found = evidence_of(rpr.fit(EDGES, NODES["visits"], history=rows[::-1])).history
    assert found.visits.tolist() == [[1, 0, 0], [0, 2, 0], [3, 0, 0], [0, 0, 0], [0, 0, 4]]


def test_unknown_counts_stay_unknown_and_get_an_estimate():
    fit = rpr.fit(EDGES, {"lon": 30, "par": np.nan}, position=PLACES[:2], missing="estimate")
    found = evidence_of(fit)
    assert np.isnan(found.visits).tolist() == [False, True, True]
    assert np.isnan(found.position.points[2]).all()
    assert fit.nodes["visits"][0] == 30
    assert (fit.nodes["visits"] > 0).all()


def test_networkx_gives_attributes_by_name():
    graph = nx.from_pandas_edgelist(EDGES, create_using=nx.DiGraph)
    nx.set_node_attributes(graph, NODES.assign(v=VECTORS.to_numpy().tolist()).to_dict("index"))
    found = evidence_of(rpr.fit(graph, "visits", position=["lon", "lat"], embedding="v"))
    assert found.position.points.tolist() == PLACES.to_numpy().tolist()
    assert found.embedding.tolist() == VECTORS.to_numpy().tolist()


def lists(*cells):
    return {"embedding": pd.Series(cells, NODES.index)}


def times(*two):
    return {"history": HISTORY.assign(time=[two[0]] * 3 + [two[1]] * 3)}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"visits": None}, "needs visits, or arrivals and departures, or a history"),
        ({"arrivals": -NODES["arrivals"]}, "'arrivals' is negative on 3 nodes"),
        ({"departures": NODES["departures"][:2]}, "missing or NaN on 1 node: 'ber'.*'estimate'"),
        ({"arrivals": NODES[["arrivals", "departures"]]}, "one count a node"),
        ({"visits": NODES["visits"] * np.nan, "missing": "estimate"}, "missing on all 3 nodes"),
        ({"position": PLACES.assign(lat=[0, 200, 0])}, r"latitude .* ±90 \(200.0\) .* 'par'"),
        ({"position": PLACES.assign(lon=-181)}, "longitude"),
        ({"position": PLACES.assign(lon=np.inf)}, "not finite"),
        ({"position": PLACES.assign(lon="east")}, "other things than numbers"),
        ({"position": PLACES[["lat"]]}, "has the columns 'lat'. Give .* lat and lon"),
        ({"position": PLACES[:2]}, "position is missing on 1 node: 'ber'"),
        ({"position": PLACES.reset_index(drop=True)}, "none of the graph's nodes"),
        ({"position": pd.concat([PLACES, PLACES[:1]])}, "more than once: 'lon'"),
        ({"mean_distance": 3}, "needs the nodes' position"),
        ({"position": PLACES, "mean_distance": -3}, "mean_distance must be a number"),
        (lists([1, 2], [3, 4], [5]), "unequal lengths.* 1 node: 'ber'"),
        (lists([1, 2], [3, "x"], [5, 6]), "other things than numbers on 1 node: 'par'"),
        ({"embedding": VECTORS.mask(VECTORS == 0.25)}, "unequal lengths.* 1 node: 'par'"),
        ({"embedding": VECTORS.assign(title="x")}, "other things than numbers in 'title'"),
        ({"history": HISTORY.assign(arrivals=-1)}, "negative on 6 rows: 'lon at 8'"),
        ({"history": HISTORY.replace(15, np.nan)}, "NaN for some periods on 1 node: 'par'"),
        ({"history": pd.concat([HISTORY, HISTORY[:1]])}, "overlap.* 'lon at 8'"),
        (times(pd.Interval(0, 2), pd.Interval(1, 3)), "overlap"),
        (times(pd.Period("2024-03"), pd.Period("2024-03-09")), "overlap"),
        ({"history": HISTORY.assign(end=HISTORY["time"] + 2)}, "overlap"),
        (times("morning", "noon"), "cannot be put in order"),
        (times(1, None), "time of history is empty in 3 rows"),
        ({"history": HISTORY.drop(columns="departures")}, "both arrivals and departures"),
        ({"history": HISTORY.replace("ber", "rom")}, "lacks 1 history.arrivals id: 'rom'"),
        ({"visits": None, "history": HISTORY.assign(id=[1, 2, 3] * 2)}, "Check its ids"),
        ({"history": HISTORY[:0]}, "no rows"),
    ],
)
def test_evidence_that_cannot_be_right_is_refused(change, message):
    with pytest.raises(rpr.InputError, match=message):
        rpr.fit(EDGES, **{"visits": NODES["visits"]} | change)


def test_a_history_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(histories, "MAX_CELLS", 5)
    with pytest.raises(rpr.InputError, match="2 periods of 3 nodes; the limit is 5"):
        rpr.fit(EDGES, history=HISTORY)


def test_all_pairs():
    assert rpr.all_pairs([2, 1]).to_dict("list") == {"source": [2, 2, 1, 1], "target": [2, 1, 2, 1]}
    for ids, message in [(range(10**12), "at most 10,000"), ([1, 1], "more than once")]:
        with pytest.raises(rpr.InputError, match=message):
            rpr.all_pairs(ids)


def test_the_papers_solver_reports_the_goal_whose_presets_it_uses():
    with pytest.warns(rpr.InputWarning, match="goal is 'match'"):
        fit = rpr.fit(EDGES, NODES["visits"], solver="paper", goal="predict")
    assert fit.summary()["options"]["goal"] == "match"
