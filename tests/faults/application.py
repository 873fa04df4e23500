"""An application that changes its graph at random, and remembers what it is owed."""

import itertools
import random
import time

LANGUAGES = ("en", "de")
WEIGHTS = ("p_uv", "p_vu", "w", "w_vu")
RANKS = ("pi", "rank")

_NODE = "MATCH (n:Page) WHERE n.lang IN $languages WITH n ORDER BY n.uid * $mix % 101 LIMIT 1"
_LINK = "MATCH (a)-[x:LINK]->(b) WITH a, x, b ORDER BY x.uid * $mix % 101 LIMIT 1"


class Application:
    """Every node and relationship has a `uid` that is never reused.

    Attributes:
        values: What it has set under the names that models use, by uid and name.
        disturbed: The nodes whose weights it has given a reason not to sum to 1.
    """

    def __init__(self, db, seed):
        self._db, self._random, self._uids = db, random.Random(seed), itertools.count(1)
        self.values, self.disturbed, self.had_values = {}, set(), False
        for action, times in ((self.create_node, 24), (self.create_link, 20)):
            for _ in range(times):
                action()

    def act(self):
        odds = {
            self.create_node: 3,
            self.create_link: 4,
            self.delete_node: 2,
            self.delete_link: 3,
            self.rekey: 3,
            self.count_views: 3,
            self.lock: 2,
            self.set_rank: 0.5,
            self.set_weight: 0.5,
        }
        self._random.choices(list(odds), list(odds.values()))[0]()

    def create_node(self):
        self._run(
            "CREATE (n:Page {uid: $uid, id: 'n' + $uid, views: $mix, lang: $language}) WITH n "
            "MATCH (m:Page {lang: n.lang}) WITH n, m ORDER BY m.uid * $mix % 101 LIMIT 1 "
            "CREATE (n)-[:LINK {uid: $uid + 1}]->(m), (m)-[:LINK {uid: $uid + 2}]->(n)"
        )

    def create_link(self):
        self._run(
            f"{_NODE} MATCH (m:Page) WHERE m.lang IN $languages WITH n, m "
            "ORDER BY m.uid * $uid % 103 LIMIT 1 CREATE (n)-[:LINK {uid: $uid}]->(m)"
        )

    def delete_node(self):
        self._disturb(
            f"{_NODE} SET n.uid = n.uid WITH n, [(n)--(m) | m.uid] AS near DETACH DELETE n "
            "RETURN near"
        )

    def delete_link(self):
        self._disturb(f"{_LINK} DELETE x RETURN [a.uid, b.uid] AS near")

    def rekey(self):
        self._run(f"{_NODE} SET n.id = 'k' + $uid")

    def count_views(self):
        self._run(f"{_NODE} SET n.views = n.views + $mix")

    def lock(self):
        what = self._random.choice([f"{_NODE} SET n.hit = 1", f"{_LINK} SET x.hit = 1"])
        self._run(what, hold=self._random.choice([0.05, 0.05, 0.8]))

    def set_rank(self):
        self._set(f"{_NODE} WITH n AS x, [] AS near", self._random.choice(RANKS))

    def set_weight(self):
        self._set(f"{_LINK} WITH x, [a.uid, b.uid] AS near", self._random.choice(WEIGHTS))

    def withdraw_values(self):
        for uid, name in self.values:
            self._run(f"MATCH (x {{uid: {uid}}}) REMOVE x.{name}")
            self._run(f"MATCH ()-[x {{uid: {uid}}}]->() REMOVE x.{name}")
        self.values, self.had_values = {}, False

    def _set(self, match, name):
        value, self.had_values = self._random.choice([self._random.random(), "mine", 7]), True
        for row in self._disturb(f"{match} SET x.{name} = $value RETURN near, x.uid", value=value):
            self.values[row["x.uid"], name] = value

    def _disturb(self, query, **given):
        found = self._run(query, **given)
        self.disturbed.update(uid for row in found for uid in row["near"])
        return found

    def _run(self, query, hold=0, **given):
        given |= {
            "uid": 3 * next(self._uids),
            "mix": self._random.randint(1, 100),
            "language": self._random.choice(LANGUAGES),
            "languages": LANGUAGES,
        }

        def work(tx):
            found = tx.run(query, given).data()
            time.sleep(hold)
            return found

        settings = {"database": self._db.database, "initial_retry_delay": 0.02}
        with self._db.driver.session(**settings) as session:
            return session.execute_write(work)
