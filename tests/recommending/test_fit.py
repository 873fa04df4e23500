"""A fit of interactions, against plain computations of the same things."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import lsq_linear

import rpr_neo4j as rpr
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.recommending import neighborhoods, regression
from rpr_neo4j.recommending.inputs import read_interactions
from rpr_neo4j.recommending.work import Work
from tests.recommending.tastes import clubs, series

FRAME = clubs()[["user", "item"]]


@pytest.fixture(scope="module")
def fit():
    return rpr.fit_interactions(FRAME, neighbors=7)


@pytest.mark.parametrize("head", [100, 5])
def test_the_weights_solve_the_regression(head, monkeypatch):
    monkeypatch.setattr(neighborhoods, "HEAD", head)
    seen = read_interactions(clubs().sample(frac=0.8, random_state=0)[["user", "item"]], {})
    settings = {"ridge": 30, "ridge_by_use": 1, "closeness": 0, "forward": 0}
    with Threads() as threads:
        work = Work(threads)
        weights = regression.Regression(seen, work).all_weights(settings, work).toarray()
    say = seen.lengths**-0.5
    used = seen.matrix().toarray() * np.sqrt(say * len(seen) / (say @ seen.lengths))[:, None]
    system = np.vstack([used, np.diag(np.sqrt(30 + (used**2).sum(axis=0)))])
    for item in range(0, 40, 7):
        wanted = np.append(used[:, item], np.zeros(40))
        exact = lsq_linear(np.delete(system, item, axis=1), wanted, (0, np.inf), "bvls").x
        assert weights[:, item] == pytest.approx(np.insert(exact, item, 0), abs=1e-4)


def test_a_list_is_one_hop_over_the_edges(fit):
    assert fit.edges.groupby("source")["p_uv"].sum().to_numpy() == pytest.approx(1)
    assert fit.edges.groupby("source").size().max() == 7
    hops = FRAME.merge(fit.edges, left_on="item", right_on="source").sort_values("weight")
    hops = hops.groupby(["user", "target"]).agg(score=("weight", "sum"), seed=("source", "last"))
    hops = hops.drop(pd.MultiIndex.from_frame(FRAME), errors="ignore")
    best = hops.sort_values("score", ascending=False).groupby("user").head(2).sort_index()
    rows = fit.recommend(k=2).query("score > 0").set_index(["user", "item"]).sort_index()
    assert rows.index.tolist() == best.index.tolist()
    assert rows["score"].to_numpy() == pytest.approx(best["score"].to_numpy())
    assert rows["seed"].tolist() == best["seed"].tolist()


def test_new_users_are_served_from_their_items_or_else_by_popularity(fit):
    had = FRAME[FRAME["user"] == "u1"]
    known = fit.recommend("u1", k=3)
    assert fit.recommend(items=had["item"], k=3)["item"].equals(known["item"])
    assert fit.recommend(had.assign(user="new"), k=3).equals(known.assign(user="new"))
    counts = FRAME["item"].value_counts()
    for rows in (fit.recommend("nobody", k=3), fit.recommend(items=[], k=3)):
        assert counts[rows["item"]].tolist() == counts[:3].tolist()
        assert (rows["score"].sum(), rows["seed"].count()) == (0, 0)
    assert sorted(fit.recommend("u1", k=99)["item"]) == sorted({*FRAME["item"]} - {*had["item"]})
    assert fit.recommend("u1", among=["i0", had["item"].iloc[0]])["item"].tolist() == ["i0"]
    with pytest.warns(rpr.InputWarning, match="'i99'"):
        fit.recommend(items=["i1", "i99"])


def test_the_order_in_time_tells_what_comes_next():
    fit = rpr.fit_interactions(series().sample(frac=1, random_state=0), split="time")
    assert fit.recommend(items=[10, 11, 12], k=1)[["item", "seed"]].values.tolist() == [[13, 12]]
    assert fit.recommend(items=[20, 21, 3, 4], k=1)["item"].tolist() == [5]


def test_a_dislike_counts_only_as_had():
    rows = [("a", "x", 1), ("a", "y", 1), ("b", "x", -1), ("c", "x", 1), ("c", "z", -1)]
    fit = rpr.fit_interactions(pd.DataFrame(rows, columns=["userId", "movieId", "rating"]))
    assert sorted(fit.edges["source"] + fit.edges["target"]) == ["xy", "yx"]
    assert fit.recommend("b")[["item", "score"]].values.tolist() == [["y", 0], ["z", 0]]
    assert fit.ndcg is None


def test_exposure_follows_the_stock_and_its_cost_is_reported(fit):
    stock = pd.Series({f"i{i}": i % 3 for i in range(40)} | {"new": 2})
    steered = rpr.fit_interactions(FRAME, exposure=stock, k=3)
    shown = steered.recommend(k=3)["item"].value_counts().reindex(stock.index, fill_value=0)
    assert abs(shown - stock / stock.sum() * 360).mean() < 1  # Of 9 or 18, in whole lists.
    assert steered.exposure_miss < 0.03
    assert shown[stock == 0].sum() == 0
    assert steered.items.set_index("item")["shown"].to_dict() == shown.to_dict()
    free = rpr.fit_interactions(FRAME, k=3)
    assert steered.exposure_cost == pytest.approx(1 - steered.ndcg / free.ndcg)
    assert steered.exposure_cost > 0.1
    assert fit.exposure_cost is fit.exposure_miss is None


def test_floors_and_coverage_are_met():
    frame = clubs(items=200)[["user", "item"]]
    floored = rpr.fit_interactions(frame, min_exposure={"new": 9, "i160": 5}, k=3)
    assert (floored.recommend(k=3)["item"].value_counts()[["new", "i160"]] >= [9, 5]).all()
    free, wide = (rpr.fit_interactions(frame, coverage=c, k=3) for c in (None, 0.9))
    reached = [fit.recommend(k=3)["item"].nunique() / len(fit.items) for fit in (free, wide)]
    assert reached[0] < 0.7 < 0.9 <= reached[1]


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (FRAME[:0], {}, "no interactions"),
        (FRAME.values, {}, "as a DataFrame"),
        (FRAME[["user"]], {}, "which column is the item"),
        (FRAME, {"user": "usr"}, "Did you mean 'user'"),
        (FRAME.assign(item=FRAME["item"].shift()), {}, "no item in 1 row"),
        (FRAME.assign(value="five"), {}, "no finite number"),
        (FRAME.assign(value=-1), {}, "dislike"),
        (FRAME.assign(time=["01/02/2026", "02/01/2026"] * 360), {}, "day or the month first"),
        (FRAME, {"split": "time"}, "needs times"),
        (FRAME, {"neighbours": 3}, "Did you mean 'neighbors'"),
        (FRAME, {"min_exposure": 31}, "needs 1,240 places"),
        (FRAME, {"exposure": {"i1": -1}}, "0 or more"),
        (FRAME, {"exposure": {"x": 1}}, "none of the items"),
        (FRAME, {"exposure": 1, "coverage": 1}, "one of the two"),
    ],
)
def test_bad_input_is_refused(frame, options, message):
    with pytest.raises(rpr.InputError, match=message):
        rpr.fit_interactions(frame, **options)
