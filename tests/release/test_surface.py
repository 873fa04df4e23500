"""The public interface, pinned in `surface.txt`. A release may add to it and take nothing away."""

import inspect
import re
from pathlib import Path

import click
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

PINNED = Path(__file__).with_name("surface.txt")
RESULTS = (rpr.Fit, rpr.Job, rpr.Loaded, rpr.Explanation, Remedy, rpr.Evaluation, rpr.Structure)
DOCS = Path(__file__).parents[2] / "docs"


def signature(function):
    plain = inspect.signature(function)
    parameters = [p.replace(annotation=p.empty) for p in plain.parameters.values()]
    return plain.replace(parameters=parameters, return_annotation=plain.empty)


def members(kind):
    for name in sorted({*vars(kind), *inspect.get_annotations(kind)}):
        if not name.startswith("_"):
            member = vars(kind).get(name)
            yield f"{kind.__name__}.{name}{signature(member) if inspect.isfunction(member) else ''}"


def python_names():
    for name in rpr.__all__:
        value = getattr(rpr, name)
        is_error = isinstance(value, type) and issubclass(value, Exception)
        if is_error:
            yield f"rpr.{name}({', '.join(base.__name__ for base in value.__bases__)})"
        else:
            yield f"rpr.{name}{'' if value in RESULTS else signature(value)}"
    for kind in (rpr.Client, *RESULTS):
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
    assert found == PINNED.read_text("utf-8").splitlines()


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
