"""The public interface: pinned in `surface.txt`, and true to each release's `surface_*.txt`."""

import inspect
import os
import re
from pathlib import Path

import click
import networkx as nx
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS
from rpr_neo4j.explanation.remedies import Remedy
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.fitting.fit_options import SPECS
from rpr_neo4j.service.app import create_app
from tests.release.compatibility import broken

PINNED = Path(__file__).with_name("surface.txt")
RESULTS = (rpr.Fit, rpr.Job, rpr.Loaded, rpr.Explanation, Remedy, rpr.Evaluation, rpr.Structure)
RESULTS += (rpr.Change, rpr.InteractionFit, rpr.InteractionEvaluation)
DOCS = Path(__file__).parents[2] / "docs"


def signature(function):
    plain = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in plain.parameters.values()]
    return plain.replace(parameters=parameters, return_annotation=plain.empty)


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("rpr_neo4j")]
    for name in sorted({n for base in own for n in (*vars(base), *inspect.get_annotations(base))}):
        if not name.startswith("_"):
            member = inspect.getattr_static(kind, name, None)
            yield f"{kind.__name__}.{name}{signature(member) if inspect.isfunction(member) else ''}"


def python_names():
    for name in rpr.__all__:
        value = getattr(rpr, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        if is_error:
            yield f"rpr.{name}({', '.join(base.__name__ for base in value.__bases__)})"
        else:
            yield f"rpr.{name}{'' if value in RESULTS else signature(value)}"
    for kind in (rpr.Client, rpr.AsyncClient, *RESULTS):
        yield from members(kind)
    yield from (f"fit option {name}={spec.default!r}" for name, spec in SPECS.items())
    yield from (f"client.fit option {name}" for name in ARGUMENTS if name not in SPECS)
    yield from (f"read option {name}" for name in inspect.get_annotations(ReadOptions))


def commands(command=main, path=()):
    if not isinstance(command, click.Group):
        yield path, command
        return
    context = click.Context(command)
    for name in command.list_commands(context):
        yield from commands(command.get_command(context, name), (*path, name))


def flags():
    for path, command in commands():
        arguments = [p.name.upper() for p in command.params if isinstance(p, click.Argument)]
        options = [p for p in command.params if isinstance(p, click.Option)]
        names = sorted(name for p in options for name in p.opts + p.secondary_opts)
        yield " ".join(["rpr", *path, *arguments, *names])


def routes(client):
    for path, methods in create_app(client, "a token").openapi()["paths"].items():
        for method, route in methods.items():
            names = sorted(p["name"] for p in route.get("parameters", []) if p["in"] == "query")
            yield " ".join([method.upper(), path, *names])


def cypher(db):
    yield from (f"template {path.stem}" for path in shipped("cypher").glob("*.cypher"))
    listed = db.run("SHOW PROCEDURES YIELD name, signature WHERE name STARTS WITH 'rpr.'")
    yield from (f"CALL {row['signature']}" for row in listed)


def test_the_surface_is_as_pinned(db, client):
    if not db.has_plugin:
        pytest.skip("this server lacks the plugin")
    found = [*python_names(), *flags(), *routes(client), *sorted(cypher(db))]
    if os.environ.get("RPR_PIN_SURFACE"):
        PINNED.write_text("\n".join([*found, ""]), "utf-8")
    assert found == lines(PINNED), "if that is meant, run this test with RPR_PIN_SURFACE=1"


def lines(path):
    return path.read_text("utf-8").splitlines()


def test_what_a_release_offered_is_still_offered():
    releases = list(PINNED.parent.glob("surface_*.txt"))
    assert releases
    for release in releases:
        assert broken(lines(release), lines(PINNED)) == [], release.name


@pytest.mark.parametrize(
    ("released", "today", "holds"),
    [
        ("rpr.f(a, b)", "rpr.f(a, b=None, c=1, *, d=2)", True),
        ("rpr.f(a, b)", "rpr.f(b, a)", False),
        ("rpr.f(a, b)", "rpr.f(a, *, b)", False),
        ("rpr.f(a, b)", "rpr.f(a, /, b)", False),
        ("rpr.f(a)", "rpr.f(a, *, b)", False),
        ("rpr.f(a=1)", "rpr.f(a=2)", False),
        ("rpr.f(a=1)", "rpr.f(a)", False),
        ("rpr.f(a, **options)", "rpr.f(a)", False),
        ("rpr.fit(*, exits=None)", "rpr.fit(**options)\nfit option exits=None", True),
        ("rpr.fit(*, exits=None)", "rpr.fit(**options)", False),
        ("rpr.InputError(Error, ValueError)", "rpr.InputError(Error)", False),
        ("fit option teleport=0.01", "fit option teleport=0.15", False),
        ("Fit.gap", "Fit.gaps", False),
        ("rpr fit --a", "rpr fit --a --b\nrpr fits --c", True),
        ("rpr fit --a --c", "rpr fit --a --b\nrpr fits --a --c", False),
        ("rpr load EDGES --a", "rpr load NODES EDGES --a", False),
        ("GET /fits model", "GET /fits k model", True),
        ("GET /fits model", "GET /fits\nGET /fits/{id} model", False),
        ("CALL rpr.f() :: (a :: NODE)", "CALL rpr.f() :: (b :: NODE)", False),
    ],
)
def test_a_break_is_told_from_an_addition(released, today, holds):
    assert broken([released], today.splitlines()) == ([] if holds else [released])


def test_entries_and_exits_are_taken_as_in_the_first_release():
    graph = nx.DiGraph(["ab", "ac", "ba", "ca"])
    counts = {"seen": (50, 40, 10), "came": (9, 0, 1), "left": (1, 8, 1)}
    seen, came, left = (dict(zip("abc", values, strict=True)) for values in counts.values())
    for name, values in zip(counts, (seen, came, left), strict=True):
        nx.set_node_attributes(graph, values, name)
    plain = rpr.fit(graph, seen, entries=None, exits=None, goal="match")
    by_id = rpr.fit(edges=graph, visits=seen, entries=came, exits=left, goal="match")
    by_name = rpr.fit(graph, "seen", entries="came", exits="left", goal="match")
    assert by_id.edges.equals(by_name.edges)
    assert not by_id.edges.equals(plain.edges)


def test_every_command_has_an_example_and_a_row_in_the_reference():
    reference = (DOCS / "commands.md").read_text("utf-8")
    for path, _ in commands():
        result = CliRunner().invoke(main, [*path, "--help"])
        assert re.search(rf"Examples?:\n +.*rpr {' '.join(path)}", result.output), path
        assert f"| `rpr {path[0]}" in reference


def test_every_name_and_option_is_in_the_python_reference():
    reference = (DOCS / "python.md").read_text("utf-8")
    methods = [name for name in vars(rpr.Client) if not name.startswith("_") and name != "close"]
    names = [*rpr.__all__, *methods, *ARGUMENTS]
    assert [name for name in names if not re.search(rf"[` ]{name}[`(=]", reference)] == []
