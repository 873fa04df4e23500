"""Declared options as flags."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import click

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS
from rpr_neo4j.fitting.fit_options import SPECS

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

visits_option = click.option(
    "--visits",
    help="The node property or column to meet. `rpr fit` in Neo4j also takes degree, in_degree, "
    """uniform, or a map such as '{"count": "Trip"}'.  [default for files: visits]""",
)


def as_flags(specs: Mapping[str, Spec], names: Iterable[str]) -> Decorator:
    """Add a flag for each of these options. One that is not given is None, or () if it repeats."""

    def decorate(command: Command) -> Command:
        for name in reversed([*names]):
            command = _flag(name.replace("_", "-"), specs[name])(command)
        return command

    return decorate


def fit_options(*only: str) -> Decorator:
    """Add a flag for each option of a fit, or for the named arguments of `client.fit`."""
    return as_flags(ARGUMENTS, only or SPECS)


def given(flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that the user set."""
    return {name: value for name, value in flags.items() if value is not None and value != ()}


def take_fit_options(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the fit's options from a command's arguments, and return those that were given."""
    return given({name: flags.pop(name) for name in SPECS if name in flags})


def _flag(name: str, spec: Spec) -> Decorator:
    several = spec.kind is list
    help = spec.help + " Repeat it for several." * several
    if spec.by_node not in (None, "count"):
        help += (
            " With --edges: a file with ids"
            + ", or columns of --nodes" * (spec.by_node != "series")
            + "."
        )
    if spec.default:
        help += f"  [default: {name if spec.kind is bool else spec.default}]"
    if spec.kind is bool:
        opposite = "" if spec.default is False else f"/--no-{name}"
        return click.option(f"--{name}{opposite}", is_flag=True, default=None, help=help)
    kind = click.Choice(spec.choices) if spec.choices else str if several else spec.kind
    return click.option(f"--{name}", type=kind, multiple=several, help=help)
