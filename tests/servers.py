"""The real Neo4j servers that tests run against. `conftest.py` turns them into fixtures."""

import os
import secrets
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import neo4j
import pytest

from rpr_neo4j.local.lines import DEFAULT_LINE, LINES
from rpr_neo4j.local.plugin import write_plugin
from rpr_neo4j.local.server import LocalServer

MAIN_LINE = os.environ.get("RPR_NEO4J_LINE") or DEFAULT_LINE

# Tests are short, so a small JVM that compiles little starts and finishes soonest. They also
# change the graph's statistics all the time, and planning each query anew would outweigh them.
SMALL = {
    "dbms.cypher.min_replan_interval": "10m",
    "server.memory.heap.max_size": "2g",
    "server.memory.pagecache.size": "256m",
    "server.jvm.additional": (
        "-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC"
    ),
}

_SCHEMA = {
    "CONSTRAINT": "SHOW CONSTRAINTS YIELD name",
    "INDEX": "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name",
}


@dataclass
class Neo4j:
    """A database that tests may fill and empty."""

    uri: str
    auth: tuple[str, str]
    database: str = "neo4j"

    def __post_init__(self):
        self.driver = neo4j.GraphDatabase.driver(
            self.uri, auth=self.auth, notifications_min_severity="OFF"
        )

    @property
    def environment(self):
        """The variables that point `connect()` and the commands at this database."""
        names = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE")
        return dict(zip(names, (self.uri, *self.auth, self.database), strict=True))

    @property
    def has_plugin(self):
        return bool(self.run("SHOW PROCEDURES YIELD name WHERE name = 'rpr.version'"))

    def run(self, query, /, **parameters):
        """Run a query in a transaction of its own, and return its rows as dicts."""
        with self.driver.session(database=self.database) as session:
            return session.run(query, parameters).data()

    def value(self, query, /, **parameters):
        """Return the one value that a query gives."""
        [row] = self.run(query, **parameters)
        [value] = row.values()
        return value

    def holds_data(self):
        return any(map(self.run, ["MATCH (n) RETURN 1 LIMIT 1", *_SCHEMA.values()]))

    def empty(self):
        try:
            self._delete_all()
        except neo4j.exceptions.TransientError:  # A deadlock with what a killed client left open.
            self._delete_all()

    def _delete_all(self):
        self.run("MATCH ()-[r]->() CALL (r) { DELETE r } IN TRANSACTIONS OF 20000 ROWS")
        self.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS OF 20000 ROWS")
        for kind, query in _SCHEMA.items():
            for row in self.run(query):
                self.run(f"DROP {kind} `{row['name'].replace('`', '``')}` IF EXISTS")


class Servers(ExitStack):
    """Opens a database for each line when it is first asked for, and closes them all."""

    def __init__(self, folder, environment):
        super().__init__()
        self._folder = folder
        self._environment = environment
        self._open = {}
        self.local = {}

    def get(self, line):
        if line not in self._open:
            self._open[line] = self.enter_context(self._source(line))
        return self._open[line]

    def _source(self, line):
        if self._environment.get("NEO4J_URI"):
            if line != MAIN_LINE:
                pytest.skip("NEO4J_URI names the only server to test")
            return given_database(self._environment)
        if self._environment.get("RPR_TEST_DOCKER"):
            return _container(line, self._folder)
        kept = self._environment.get("RPR_TEST_HOME")
        home = Path(kept or self._folder) / f"tests-{line}"
        self.local[line] = LocalServer(home, line=line, port=0, settings=SMALL)
        return _local(self.local[line], keep=bool(kept))


@contextmanager
def given_database(environment):
    """Use the database that NEO4J_URI names, provided that it has nothing to lose."""
    auth = environment.get("NEO4J_USERNAME", "neo4j"), environment.get("NEO4J_PASSWORD", "")
    db = Neo4j(environment["NEO4J_URI"], auth, environment.get("NEO4J_DATABASE", "neo4j"))
    with db.driver:
        if db.holds_data():
            pytest.exit(
                f"The database {db.database!r} at {db.uri} holds data, and the tests delete "
                "everything. Name an empty one, or unset NEO4J_URI.",
                returncode=pytest.ExitCode.USAGE_ERROR,
            )
        try:
            yield db
        finally:
            db.empty()


@contextmanager
def _local(server, *, keep):
    server.start()
    try:
        db = Neo4j(server.uri, server.auth)
        with db.driver:
            yield db
    finally:
        if not keep:
            server.stop(force=True)


@contextmanager
def _container(line, folder):
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import testcontainers_config

    testcontainers_config.ryuk_disabled = True  # It would publish a port on every interface.
    jar, password = write_plugin(folder / "plugins"), secrets.token_hex(16)
    container = Neo4jContainer(f"neo4j:{LINES[line].version}", password=password)
    container.with_volume_mapping(str(jar), f"/plugins/{jar.name}")
    container.ports = {"7687/tcp": ("127.0.0.1", None)}
    for name, value in {"dbms.usage_report.enabled": "false", **LINES[line].settings}.items():
        container.with_env("NEO4J_" + name.replace("_", "__").replace(".", "_"), value)
    with container:
        db = Neo4j(f"bolt://127.0.0.1:{container.get_exposed_port(7687)}", ("neo4j", password))
        with db.driver:
            yield db
