"""Fixtures for a real Neo4j. `docs/contributing.md` lists the variables that choose it."""

import os

import pytest

import rpr_neo4j as rpr
from rpr_neo4j.common import compiling
from rpr_neo4j.local.lines import LINES
from tests.schedule import group, is_quick, is_usual, turn
from tests.servers import MAIN_LINE, Servers

_GIVEN_ENVIRONMENT = dict(os.environ)


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run the selection of `make check`")
    parser.addoption("--thorough", action="store_true", help="run the slowest tests too")


def pytest_configure(config):
    compiling.SMALL = -1  # Small graphs stand for large ones here. See test_first_fit.py.
    for marker in (
        "both_lines: run on Neo4j 5.26 and on Neo4j 2026",
        "with_and_without_plugin: run with the client using the plugin, and with plain Cypher",
    ):
        config.addinivalue_line("markers", marker)


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_lines"):
        metafunc.parametrize("line", list(LINES), indirect=True)
    if metafunc.definition.get_closest_marker("with_and_without_plugin"):
        metafunc.parametrize("use_plugin", [True, False], ids=["plugin", "plain"], indirect=True)


@pytest.hookimpl(tryfirst=True)  # pytest-xdist reads the groups in the same hook.
def pytest_collection_modifyitems(config, items):
    if not config.getoption("thorough"):
        is_kept = is_quick if config.getoption("quick") else is_usual
        config.hook.pytest_deselected(items=[item for item in items if not is_kept(item)])
        items[:] = filter(is_kept, items)
    if config.pluginmanager.hasplugin("xdist"):
        items.sort(key=turn)
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group(item)))


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_data(tmp_path_factory):
    """Keep a bare `connect()` from reaching the user's own database or home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RPR_HOME", str(tmp_path_factory.mktemp("home")))
        for name in ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    with Servers(tmp_path_factory.mktemp("servers"), _GIVEN_ENVIRONMENT) as servers:
        yield servers


@pytest.fixture
def line(request):
    """The line of Neo4j under test."""
    return getattr(request, "param", MAIN_LINE)


@pytest.fixture
def use_plugin(request, monkeypatch):
    """Whether clients may use the plugin, in this process and in those that it starts."""
    use = getattr(request, "param", os.environ.get("RPR_USE_PLUGIN") != "0")
    monkeypatch.setenv("RPR_USE_PLUGIN", str(int(use)))
    return use


@pytest.fixture
def db(servers, line, use_plugin, monkeypatch):
    """An empty database, which `connect()` and the commands also find by themselves."""
    db = servers.get(line)
    db.empty()
    for name, value in db.environment.items():
        monkeypatch.setenv(name, value)
    return db


@pytest.fixture(scope="module")
def module_db(servers):
    """The database emptied only once, for a module that loads a graph and never uses `db`."""
    db = servers.get(MAIN_LINE)
    db.empty()
    return db


@pytest.fixture
def client(db):
    """A client of the empty database."""
    with rpr.Client(db.driver, database=db.database) as client:
        yield client
