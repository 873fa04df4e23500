"""Splits, metrics and peers, and the commands on files."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.recommending import holdout, peers
from rpr_neo4j.recommending.inputs import read_interactions
from tests.recommending.tastes import clubs, series


def pairs(interactions):
    return set(zip(interactions.user.tolist(), interactions.item.tolist(), strict=True))


@pytest.mark.parametrize("split", ["random", "time"])
def test_a_split_hides_a_fifth_and_leaks_no_repeat(split):
    everything = read_interactions(pd.concat([series(each=10)] * 2), {})
    held = holdout.hold_out(everything, split, np.random.default_rng(0), 1000)
    seen, hidden = held.seen, held.hidden[split]
    assert (len(seen), len(hidden)) == (1200, 300)
    assert pairs(seen) | pairs(hidden) == pairs(everything)
    assert (hidden.time.min() > seen.time.max()) == (split == "time")


def test_the_metrics_on_a_worked_example():
    hidden = read_interactions(pd.DataFrame({"user": [0, 0, 0, 1], "item": [0, 1, 2, 0]}), {})
    lists = np.array([[-1, 2], [0, 1]])
    assert holdout.ndcg(lists, hidden) == pytest.approx([0.6309 / 1.6309, 1], abs=1e-4)
    assert holdout.recall(lists, hidden) == pytest.approx([1 / 3, 1])


def test_the_peers_follow_their_definitions():
    used = read_interactions(clubs().sample(frac=0.7, random_state=0), {}).matrix()
    x, every, apart = used.toarray().astype(float), np.arange(40), 1 - np.eye(40)
    unit = x / np.linalg.norm(x, axis=0)
    assert peers.cosine(used, every, 0).toarray() == pytest.approx(unit.T @ unit * apart, abs=1e-6)
    walk = (x / x.sum(axis=0)).T ** 0.5 @ (x / x.sum(axis=1, keepdims=True)) ** 0.5
    expected = walk / x.sum(axis=0) ** 0.3 * apart
    assert peers.rp3(used, every, 0.5, 0.3).toarray() == pytest.approx(expected, abs=1e-6)
    rest = x[:, 1:]
    ridge = np.linalg.solve(rest.T @ rest + 5 * np.eye(39), rest.T @ x[:, 0])
    assert peers.ease_weights(x.T @ x, 5)[:, 0] == pytest.approx([0, *ridge])


def test_an_evaluation_tells_good_methods_from_poor_ones():
    study = rpr.evaluate_interactions(series(), k=3)
    scores = study.scores.set_index(["split", "method"])
    assert len(scores) == 10
    assert (scores.xs("most popular", level=1)["lead_low"] > 0.2).all()
    assert scores["ndcg"]["time", "rpr"] > 0.9
    assert (scores["ndcg"] + scores["lead"])["random"].to_numpy() == pytest.approx(
        scores["ndcg"]["random", "rpr"]
    )
    assert "RP3beta" in repr(study)
    with pytest.raises(rpr.InputError, match="needs 30"):
        rpr.evaluate_interactions(series(users=10))


def test_a_file_as_a_spreadsheet_saves_it_fits_like_the_frame(tmp_path):
    frame = clubs().assign(value=lambda rows: rows["value"] / 2)
    days = (pd.Timestamp("2026-01-28") + pd.to_timedelta(frame["time"], "D")).dt.strftime(
        "%d.%m.%Y"
    )
    saved = frame.assign(time=days).set_axis(["Customer ID", "Product", "Date", "Rating"], axis=1)
    saved.to_csv(tmp_path / "in.csv", sep=";", decimal=",", index=False, encoding="utf-8-sig")
    (tmp_path / "floors.csv").write_text("item,lists\nnew,4\n")
    paths = {name: str(tmp_path / f"{name}.csv") for name in ("in", "floors", "lists")}
    flags = ["--min-exposure", paths["floors"], "--recommendations", paths["lists"], "--json"]
    result = CliRunner().invoke(main, ["fit-interactions", paths["in"], *flags])
    assert json.loads(result.stdout)["exposure_miss"] == 0
    expected = rpr.fit_interactions(frame, min_exposure={"new": 4}).recommend()
    pd.testing.assert_frame_equal(pd.read_csv(paths["lists"]), expected, check_dtype=False)
    result = CliRunner().invoke(main, ["evaluate-interactions", paths["in"], "--split", "random"])
    assert "A random fifth of the items of 120 users" in result.stdout
