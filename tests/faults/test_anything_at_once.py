"""The promises of docs/storage.md, while an application works and connections break at random.

The choices are seeded; how the threads interleave is not. RPR_TEST_CHAOS_MINUTES runs further
seeds for so long.
"""

import itertools
import os
import random
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import neo4j
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.loading import loader
from rpr_neo4j.database.writeback import whole_model
from tests.database.support import PAGES, until
from tests.faults.application import LANGUAGES, RANKS, WEIGHTS, Application
from tests.faults.wire import COMMIT, Wire

ROUNDS = 6
NAMES = (*WEIGHTS, *RANKS)
FATES = ("calm", "calm", "flaky", "flaky", "killed", "interrupted")


class World:
    def __init__(self, db, seed, outcomes):
        self.db, self.random, self.outcomes = db, random.Random(seed), outcomes
        self.application = Application(db, seed)
        self.at_least, self.at_most = Counter(), Counter()

    def play_round(self):
        kinds = self.random.choices([self.fit, self.load, self.remove], [5, 2, 1], k=2)
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(self.run, kind, self.random.random()) for kind in kinds]
            while not all(run.done() for run in runs):
                self.application.act()
                time.sleep(0.15)
        for run in runs:
            run.result()
        ours = "metaData.rprLease IS NOT NULL AND NOT status STARTS WITH 'Terminated'"
        until(lambda: not self.db.run(f"SHOW TRANSACTIONS YIELD metaData, status WHERE {ours}"))
        self.db.run("MATCH (l:RprLease) SET l.expiresAt = datetime() - duration({seconds: 1})")

    def run(self, operation, seed):
        chance = random.Random(seed)
        fate, commits_left = chance.choice(FATES), chance.randint(1, 25)
        breaks = random.Random(seed)

        def fault(piece, sent):
            nonlocal commits_left
            if fate == "killed" and commits_left <= 0:
                return "drop"
            commits_left -= COMMIT in piece
            strikes = fate == "flaky" and breaks.random() < (0.15 if COMMIT in piece else 0.01)
            if strikes or (fate == "killed" and commits_left == 0):
                return breaks.choice(["drop", 0, 0.3])
            return None

        def progress(phase, done, total):
            if fate == "interrupted" and commits_left <= 0:
                raise KeyboardInterrupt

        with (
            closing(Wire(self.db.uri, fault)) as wire,
            Database(neo4j.GraphDatabase.driver(wire.uri, auth=self.db.auth)) as closed_at_the_end,
        ):
            client = rpr.Client(closed_at_the_end.driver, self.db.database)
            client._database.patience = 0.5 if fate == "killed" else 60
            if chance.random() < 0.5:
                client._database.procedures = frozenset()
            try:
                operation(client, chance, progress)
                outcome = "done"
            except KeyboardInterrupt:
                outcome = "interrupted"
            except rpr.Error as error:
                outcome = self.excused(error, fate)
        self.outcomes[operation.__name__, outcome] += 1

    def excused(self, error, fate):
        if isinstance(error, rpr.DatabaseError) and fate == "killed":
            return "killed"
        if "no fit of this model wrote it" in str(error) and self.application.had_values:
            return "refused"
        if "There is no model" in str(error) or "no relationship between" in str(error):
            return "nothing to do"
        raise error

    def fit(self, client, chance, progress):
        language = chance.choice(LANGUAGES)
        client.fit(
            **PAGES,
            model=language,
            where={"lang": language},
            goal="match",
            smoothing=chance.uniform(0.1, 1),
            undirected=chance.random() < 0.3,
            atomic=chance.random() < 0.2,
            weight_property=chance.choice(["p_uv", "p_uv", "w"]),
            rank_property=chance.choice(["pi", "pi", "rank"]),
            progress=progress,
        )

    def load(self, client, chance, progress):
        pairs = [(f"x{chance.randrange(6)}", f"x{chance.randrange(6)}") for _ in range(30)]
        self.at_most |= Counter(pairs)
        edges = pd.DataFrame(pairs, columns=["source", "target"])
        client.load(edges, label="Stop", relationship="RIDE", progress=progress)
        self.at_least |= Counter(pairs)

    def remove(self, client, chance, progress):
        client.remove(chance.choice(LANGUAGES), progress=progress)

    def check(self, client):
        """Returns the values that are not the application's."""
        own, sums, others = self.application.values, defaultdict(float), {}
        for start, end, stored in self.db.value(
            "RETURN COLLECT { MATCH (n:Page) RETURN [null, null, properties(n)] } + "
            "COLLECT { MATCH (a)-[r:LINK]->(b) RETURN [a.uid, b.uid, properties(r)] }"
        ):
            for name in RANKS if start is None else WEIGHTS:
                if (place := (stored["uid"], name)) in own:
                    assert stored.get(name) == own[place], "the application's value was touched"
                elif name in stored:
                    others[place] = stored[name]
                    if start is not None:
                        sums[end if name.endswith("_vu") else start] += stored[name]
        for node, total in sums.items():
            assert total <= 1 + 1e-9
            assert total >= 1 - 1e-9 or node in self.application.disturbed
        rides = self.db.value("MATCH (a)-[:RIDE]->(b) RETURN collect([a.id, b.id])")
        assert self.at_least <= Counter(map(tuple, rides)) <= self.at_most
        assert set(client.fits()["status"]) <= {"done", "failed", "cancelled"}
        return others

    def settle(self, client):
        """Once the application lets it, a fit leaves all in order."""
        self.application.withdraw_values()
        links = "MATCH (a:Page)-[r:LINK]->(b {lang: a.lang}) RETURN count(r) - count(r.p_uv)"
        for language in self.db.value(
            "MATCH (a)-[:LINK]->({lang: a.lang}) RETURN collect(DISTINCT a.lang)"
        ):
            client.fit(**PAGES, model=language, where={"lang": language}, goal="match")
        assert self.db.value(links) == 0
        self.application.disturbed.clear()


def play(db, client, seed, outcomes):
    db.empty()
    world = World(db, seed, outcomes)
    for number in range(1, ROUNDS + 1):
        world.play_round()
        world.check(client)
        if number == ROUNDS // 2:
            world.settle(client)
            world.check(client)
        elif world.random.random() < 0.6:
            world.application.withdraw_values()
    for name in set(client.fits()["model"]) | set(client.models()["model"]):
        client.remove(name)
    assert world.check(client) == {}
    assert db.value("MATCH (x:RprModel|RprFit|RprState) RETURN count(x)") == 0


@pytest.mark.filterwarnings("ignore::rpr_neo4j.InputWarning")
def test_nothing_is_lost_doubled_or_left_behind(db, client, monkeypatch):
    monkeypatch.setattr(whole_model, "EDGES_A_BATCH", 8)
    monkeypatch.setattr(whole_model, "NODES_A_BATCH", 6)
    monkeypatch.setattr(loader, "BATCH", 8)
    monkeypatch.setattr("rpr_neo4j.database.connection.leases.LEASE_SECONDS", 6.0)
    monkeypatch.setattr(Database, "lock_wait", 60)
    end = time.monotonic() + 60 * float(os.environ.get("RPR_TEST_CHAOS_MINUTES", 0))
    outcomes = Counter()
    for seed in itertools.count(int(os.environ.get("RPR_TEST_CHAOS_SEED", 0))):
        print("seed", seed, dict(outcomes), flush=True)
        play(db, client, seed, outcomes)
        if time.monotonic() >= end:
            break
    print(dict(outcomes))
    assert len({outcome for _, outcome in outcomes}) > 1
