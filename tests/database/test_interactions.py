"""Models of interactions in Neo4j, on every face, and `related`."""

import json

import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from tests.database.support import (
    PAGES,
    chain,
    exact_proximity,
    once,
    put,
    put_figure1,
    put_ratings,
    random_graph,
    snapshot,
)
from tests.datasets import figure1
from tests.plugin.support import scores
from tests.recommending.tastes import clubs, series
from tests.release.test_examples import ROOT, run
from tests.service.support import serving

FILMS = {"user": "User", "relationship": "RATED", "item": "Mo`vie", "model": "films"}


def put_uses(db, frame):
    """Users have the key `name`, and items `id`. Every other item is in stock."""
    db.run(
        "UNWIND range(0, size($items) - 1) AS i "
        "CREATE (:`Mo``vie` {id: $items[i], inStock: i % 2 = 0})",
        items=sorted(frame["item"].unique().tolist()),
    )
    db.run(
        "UNWIND $rows AS row MERGE (u:User {name: row.user}) WITH u, row "
        "MATCH (m:`Mo``vie` {id: row.item}) "
        "CREATE (u)-[:RATED {rating: row.value, "
        "date: date('2026-01-28') + duration({days: row.time})}]->(m)",
        rows=frame.to_dict("records"),
    )


def fit_films(client, **options):
    return client.fit_interactions(**FILMS, **options)


def same(rows, expected):
    """Rows from the database, and those of the fit in memory."""
    rows = pd.DataFrame(rows)
    assert rows["id"].tolist() == expected["item"].tolist()
    assert rows["score"].tolist() == pytest.approx(expected["score"].tolist())
    assert rows["seed"].dropna().tolist() == expected["seed"].dropna().tolist()


@pytest.mark.both_lines
def test_every_face_gives_the_rows_of_the_fit(db, client):
    """Users and items share their numbers. Some uses come at once, and the last are valued most."""
    frame = series().assign(value=lambda f: f["time"] - 1, time=lambda f: f["time"] // 2)
    put_uses(db, frame)
    fit = fit_films(client, split="time", neighbors=4)
    assert fit.settings["recency"] or fit.settings["value_power"]
    stocked, where = range(0, 30, 2), {"inStock": True}
    expected = fit.recommend(7, k=6, among=stocked)
    assert 0 < expected["seed"].count() < 6
    same(client.recommend(7, k=6, model="films", where=where), expected)
    same(db.run(client.cypher("recommend", 7, k=6, model="films", where=where)), expected)
    command = "recommend 7 -k 6 --model films --where inStock=true --json"
    same(json.loads(CliRunner().invoke(main, command.split()).stdout), expected)
    question = {"seed": 7, "k": 6, "where": json.dumps(where)}
    with serving(db) as api:
        same(api.get("/models/films/recommend", params=question).json(), expected)
    same(client.recommend([3, 9], model="films"), fit.recommend(items=[3, 9]))
    same(client.recommend(7, model="films", seeds_are="items"), fit.recommend(items=[7]))
    same(client.recommend([], model="films"), fit.recommend(items=[]))
    with pytest.warns(rpr.InputWarning, match="'nobody'"):
        same(client.recommend("nobody", model="films"), fit.recommend(items=[]))
    near = fit.edges[fit.edges["source"] == 7]
    assert (
        client.related(7, model="films").values.tolist()
        == near[["target", "weight"]].values.tolist()
    )
    if db.has_plugin:
        call = (
            "MATCH (u:User {name: 7}) "
            "CALL rpr.recommend(u, {model: 'films', k: 6.0, where: $where}) "
            "YIELD node, score, seed RETURN node.id AS id, score, seed.id AS seed"
        )
        same(db.run(call, where=where), expected)


def test_times_and_values_weigh_alike_in_cypher_and_in_memory(db, client):
    frame = clubs(users=20).assign(
        value=lambda f: f["value"] ** 3 - 2, time=lambda f: f["time"] // 2
    )
    put_uses(db, pd.concat([frame, frame[:9].assign(time=9)]))
    db.run("MATCH (:User {name: 'u1'})-[r]->() WITH r LIMIT 2 REMOVE r.date, r.rating")
    fit_films(client)
    db.run("MATCH (m:RprModel) SET m.recency = 0.3, m.valuePower = 2.0")
    everyone = client.recommend_all(3, model="films", write_relationship="MIGHT_LIKE")
    for user in ("u0", "u1", "u2"):
        expected = everyone[everyone["user"] == user]
        same(client.recommend(user, k=3, model="films"), expected)
        written = (
            "MATCH (:User {name: $user})-[r:MIGHT_LIKE]->(m) "
            "RETURN m.id AS id, r.score AS score, r.seed AS seed ORDER BY r.rank"
        )
        same(db.run(written, user=user), expected)


def test_a_refit_replaces_and_a_removal_restores(db, client):
    put_uses(db, clubs(users=28))
    db.run("CREATE (:`Mo``vie` {id: 'new', promised: 3})")
    before = snapshot(db)
    fit_films(client)
    client.recommend_all(model="films", write_relationship="MIGHT_LIKE")
    flags = "--model films --neighbors 2 --min-exposure promised --write-relationship NEXT"
    assert CliRunner().invoke(main, ["fit-interactions", *flags.split()]).exit_code == 0
    fit = client.fit_interactions(model="films")
    stored = db.run(
        "MATCH (a:`Mo``vie`)-[r]->(b) RETURN a.id AS source, b.id AS target, r.p_uv AS p_uv, "
        "r.weight AS weight ORDER BY source, target"
    )
    assert stored == fit.edges.sort_values(["source", "target"]).to_dict("records")
    assert (client.recommend_all(model="films")["item"] == "new").sum() >= 3
    assert client.fits("films")["status"].tolist() == ["done"] * 3
    assert client.models()[["model", "stale"]].values.tolist() == [["films", False]]
    client.remove("films")
    assert snapshot(db) == before


def test_a_fit_that_stops_while_writing_says_so_and_can_be_removed(db, client):
    put_uses(db, clubs(users=8))
    before = snapshot(db)
    with pytest.raises(ZeroDivisionError):
        fit_films(client, progress=once("writing", lambda: 1 / 0, after=1))
    assert client.fits("films")["status"].tolist() == ["failed"]
    assert client.models()["writing"].tolist() == [True]
    client.remove("films")
    assert snapshot(db) == before


def test_mistakes_are_refused_and_change_nothing(db, client):
    put_uses(db, clubs(users=8))
    put_figure1(db)
    client.fit(**PAGES)
    fit_films(client)
    before = snapshot(db)
    for call, message in [
        (lambda: client.fit_interactions(model="new", user="User"), "relationship and item"),
        (lambda: client.fit_interactions(**FILMS | {"model": "default"}), "not one of inter"),
        (lambda: client.fit_interactions(model="films", item="Page"), "Check the labels"),
        (lambda: fit_films(client, write_relationship="LINK"), "no model wrote"),
        (lambda: fit_films(client, time="dat"), "Did you mean 'date'"),
        (lambda: fit_films(client, exposure="instock"), "Did you mean 'inStock'"),
        (lambda: client.fit(**PAGES, model="films"), "is one of interactions"),
        (lambda: client.paths("i1", model="films"), "is one of interactions"),
        (lambda: client.recommend("u1", model="films", restart=0.5), "has no restart"),
        (lambda: client.recommend("u1", model="films", where={"instock": 1}), "'inStock'"),
        (lambda: client.recommend("u1", model="film"), "Did you mean 'films'"),
        (lambda: client.recommend("A", seeds_are="users"), "needs a model of interactions"),
        (lambda: client.recommend_all(write_relationship="LEADS_TO_FILMS"), "model 'films'"),
    ]:
        with pytest.raises((rpr.InputError, rpr.ConflictError), match=message):
            call()
    assert snapshot(db) == before


@pytest.mark.with_and_without_plugin
def test_related_is_proximity_over_a_power_of_the_rank(db, client):
    put(db, *random_graph(30, 120))
    fit = client.fit(**PAGES)
    pi = fit.nodes.set_index("id")["pi"]

    def exact(seeds, power):
        near = exact_proximity(chain(fit), seeds).drop([*seeds])
        return pytest.approx((near / pi**power).nlargest(3).to_dict(), rel=0.01)

    def found(rows):
        return scores(rows.to_dict("records"))

    seeds = {"n1": 3, "n2": 1}
    assert found(client.related(seeds, k=3, correction=1)) == exact(seeds, 1)
    assert found(client.related("n1", k=3)) == exact({"n1": 1}, 0.6)
    assert found(client.recommend_all(3).query("seed == 'n1'")) == exact({"n1": 1}, 0.6)


def test_the_page_on_recommendations(db, client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"u0": "alice", "u1": "bob", "i0": "Heat", "i1": "Alien"}
    ratings = clubs(users=50)[["user", "item", "time"]].replace(names)
    ratings.to_csv("ratings.csv", index=False)
    put_ratings(
        db, ratings.set_axis(["source", "target", "t"], axis=1), "User", "RATED", "Movie", "id"
    )
    db.run("MATCH (m:Movie) SET m.inStock = true")
    edges, visits = figure1()
    put(db, edges.replace("A", "Chess"), visits.rename({"A": "Chess"}))
    client.fit(**PAGES, model="pages")
    run((ROOT / "docs" / "recommendations.md").read_text("utf-8"), db)
    assert db.value("MATCH ()-[r:MIGHT_LIKE|RELATED]->() RETURN count(r)") == 5 * (50 + 6)
