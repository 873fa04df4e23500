"""Recommendations beside tuned peers: accuracy, the cost of exposure and of a query, and scale.

python -m benchmarks.recommendations accuracy|exposure|query|scale [SET ...]
"""

import argparse
import resource
import time
from functools import lru_cache
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy import sparse

import rpr_neo4j as rpr
from benchmarks.harness import DATA, present, print_table
from rpr_neo4j.client import database_of
from rpr_neo4j.common.progress import silent
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.recommending.exposure import miss, read_wishes, steer
from rpr_neo4j.recommending.inputs import read_interactions
from rpr_neo4j.recommending.learning import learn
from rpr_neo4j.recommending.options import InteractionOptions
from rpr_neo4j.recommending.peers import PEERS, Peer, best_of_scores
from rpr_neo4j.recommending.regression import Regression
from rpr_neo4j.recommending.result import recommender_of
from rpr_neo4j.recommending.study import OURS, compare, draw_test
from rpr_neo4j.recommending.tuning import Ladder, listed
from rpr_neo4j.recommending.work import Work

SETS = ("movietweetings", "movielens_small", "online_retail")


def real(name):
    """The users and items with five interactions or more."""
    frame = pd.read_csv(DATA / "interactions" / name / "interactions.csv.gz", dtype={"item": str})
    while True:
        pairs = frame.drop_duplicates(["user", "item"])
        enough = [frame[end].map(pairs[end].value_counts()) >= 5 for end in ("user", "item")]
        if (kept := enough[0] & enough[1]).all():
            return frame
        frame = frame[kept]


def als(holdout, k, work):
    """implicit's ALS. Recency and values weigh a user's items when their factors are solved."""
    from implicit.cpu.als import AlternatingLeastSquares

    seen, histories = holdout.seen, holdout.histories

    @lru_cache(2)
    def trained(factors, regularization, alpha):
        model = AlternatingLeastSquares(
            factors, regularization, alpha, random_state=0, num_threads=1
        )
        model.fit(sparse.csr_matrix(seen.liked.matrix()), show_progress=False)
        return model

    def lists(settings):
        model = trained(*(settings[name] for name in ("factors", "regularization", "alpha")))
        had = sparse.csr_matrix(histories.matrix())
        had.data[:] = histories.weights(settings["recency"], settings["value_power"])
        users = model.recalculate_user(np.arange(had.shape[0]), had)
        items = model.item_factors.T * seen.rise ** settings["trend"]
        return best_of_scores(holdout, k, lambda rows: users[rows] @ items)

    return lists


ALS = Peer(
    {
        "regularization": Ladder(30, (1, 3, 10, 30, 60, 100, 300)),
        "alpha": Ladder(4, (1, 2, 4, 8, 16, 32)),
        "factors": Ladder(64, (16, 32, 64, 128)),
    },
    als,
)


def by_default(interactions, split):
    """The NDCG on the test of a fit that is not told the kind of split."""
    test = draw_test(interactions, split, 0)
    fit = learn(test.seen, InteractionOptions(), silent)
    with Threads() as threads:
        lists = recommender_of(fit).lists(test.histories, 10, Work(threads)).item
    return test.ndcg(lists)


def accuracy(names):
    peers = PEERS | ({"ALS": ALS} if find_spec("implicit") else {})
    ratios = []

    def rows():
        for name in names:
            interactions = read_interactions(real(name), {})
            scores = compare(interactions, InteractionOptions(), silent, peers).scores
            for split, table in scores.set_index("method").groupby("split"):
                best = table.drop(OURS).sort_values("ndcg").iloc[-1]
                ratios.append((split, table.ndcg[OURS] / best.ndcg))
                default = by_default(interactions, split)
                lead = f"{best.lead_low:+.4f} to {best.lead_high:+.4f}"
                cells = [f"{value:.4f}" for value in (*table.ndcg, default)]
                shown = f"{table.coverage[OURS]:.0%}, {best.coverage:.0%}"
                yield name, split, *cells, f"{ratios[-1][1]:.3f}", lead, shown

    more = "rpr, split=both", "÷ best peer", "lead over it", "coverage: ours, its"
    print_table(["set", "split", OURS, *peers, *more], rows())
    means = pd.DataFrame(ratios).groupby(0)[1].agg(lambda ratio: np.exp(np.log(ratio).mean()))
    print("\nGeometric means of the ratio:", means.round(3).to_dict())


def exposure(names):
    """Without times or values. One tuning serves all the targets, which are scored on the test."""
    wishes = [{}, {"coverage": 0.45}, {"min_exposure": 1}, {"exposure": 1}, {"exposure": 0}]

    def rows(work):
        for name in names:
            test = draw_test(read_interactions(real(name)[["user", "item"]], {}), "random", 0)
            settings = learn(test.seen, InteractionOptions(), silent).settings
            regression = Regression(test.seen, work)
            free = regression.weights(settings, 100, work)
            for wish in wishes:
                asked = read_wishes(test.seen, InteractionOptions.parse(wish))
                weights, targets = steer(regression, free, settings, asked, 10, work)
                lists = listed(test, weights, settings, 10, work)
                shown = np.bincount(lists.ravel(), minlength=len(targets))
                percents = f"{(shown > 0).mean():.0%}", f"{miss(shown, targets):.1%}"
                yield name, wish, f"{test.ndcg(lists):.4f}", *percents

    with Threads() as threads:
        print_table(["set", "asked", "NDCG@10", "coverage", "missed"], rows(Work(threads)))


def query(names):
    """On the first set, in the database that `rpr.connect` finds, which must be empty."""
    frame = real(names[0]).drop_duplicates(["user", "item"])
    with rpr.connect() as client, database_of(client).session() as session:
        if session.run("MATCH (n) RETURN n LIMIT 1").single():
            raise SystemExit("This needs an empty database.")
        for label in ("User", "Item"):
            session.run(f"CREATE INDEX benchmark{label} FOR (n:{label}) ON (n.id)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        session.run(
            "UNWIND $rows AS row CALL (row) { MERGE (u:User {id: row[0]}) "
            "MERGE (i:Item {id: row[1]}) CREATE (u)-[:HAD]->(i) } IN TRANSACTIONS",
            rows=frame[["user", "item"]].values.tolist(),
        ).consume()
        users = frame["user"].drop_duplicates().sample(300, random_state=0).tolist()

        def seconds(cypher, user):
            began = time.perf_counter()
            session.run(cypher, seeds=[user], config={}).data()
            return time.perf_counter() - began

        def rows():
            for neighbors in (20, 100):
                graph = {"user": "User", "relationship": "HAD", "item": "Item"}
                fit = client.fit_interactions(**graph, neighbors=neighbors)
                both = "RETURN 1", client.cypher("recommend")
                times = [[seconds(cypher, user) for cypher in both] for user in users * 5]
                bare, ours = np.median(times[-600:], axis=0) * 1000
                yield neighbors, f"{fit.ndcg:.4f}", bare, ours, ours / bare

        print_table(["neighbors", "NDCG in tuning", "RETURN 1, ms", "ours, ms", "ratio"], rows())
        client.remove()
        session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 100 ROWS").consume()
        for label in ("User", "Item"):
            session.run(f"DROP INDEX benchmark{label}").consume()


def generated(count, items, users):
    """Distinct pairs. Users have two tastes among 500, and both they and items are long-tailed."""
    random, drawn = np.random.default_rng(0), int(count * 1.5)
    activity = random.lognormal(0, 1, users)
    user = np.repeat(np.arange(users), random.multinomial(drawn, activity / activity.sum()))
    tastes = random.integers(500, size=(users, 2))[user, random.integers(2, size=drawn)]
    own = (items // 500 * random.random(drawn) ** 2).astype(int) * 500 + tastes
    anyones = (items * random.random(drawn) ** 4).astype(int)
    pairs = np.unique(user * items + np.where(random.random(drawn) < 0.6, own, anyones))
    pairs = random.permutation(pairs)[:count]
    return pd.DataFrame({"user": pairs // items, "item": pairs % items, "time": range(len(pairs))})


def scale(count):
    frame = generated(count, count // 200, count // 100)
    began, wall = time.process_time(), time.perf_counter()
    fit = rpr.fit_interactions(frame)
    fitted, wall = time.process_time(), time.perf_counter() - wall
    rows = fit.recommend()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(fit)
    print(f"Fit: {fitted - began:.0f} CPU seconds, {wall:.0f} s by the clock.")
    print(f"{len(rows):,} rows for everyone: {time.process_time() - fitted:.0f} CPU seconds.")
    print(f"Peak memory, with the frame: {peak:.1f} GB.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "exposure", "query", "scale"])
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--interactions", type=int, default=20_000_000)
    asked = parser.parse_args()
    if asked.what == "scale":
        scale(asked.interactions)
    elif present("interactions"):
        {"accuracy": accuracy, "exposure": exposure, "query": query}[asked.what](asked.sets)
