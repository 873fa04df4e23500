"""The flags of commands that use Neo4j: where it is, and what to select."""

import functools
import json
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.flags import Command, Decorator, fit_options
from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.selection.spellings import decoded

if TYPE_CHECKING:
    from rpr_neo4j.client import Client

Connect = Callable[[], "Client"]

_CONDITION = re.compile(r"(.+?)\s*(!=|<=|>=|=|<|>)\s*(.*)", re.DOTALL)

model_option = click.option(
    "--model", default="default", show_default=True, help="The model's name."
)


def connection_options(command: Command) -> Command:
    """Add the flags that say where Neo4j is, as one argument: `connect()` gives a Client."""

    @click.option("--uri", help="Neo4j's address.  [default: NEO4J_URI, or the local server]")
    @click.option("--user", help="The user.  [default: NEO4J_USERNAME, or neo4j]")
    @click.option(
        "--password", help="Its password. NEO4J_PASSWORD keeps it out of the process list."
    )
    @click.option("--database", help="The database.  [default: NEO4J_DATABASE, or the user's own]")
    @functools.wraps(command)
    def with_connection(
        *arguments: Any,
        uri: str | None,
        user: str | None,
        password: str | None,
        database: str | None,
        **flags: Any,
    ) -> Any:
        def connect() -> "Client":
            from rpr_neo4j import client
            from rpr_neo4j.database.connection.transactions import login

            return client.connect(
                uri, login(user, password) if user or password else None, database=database
            )

        return command(*arguments, connect=connect, **flags)

    return with_connection


def selection_options(command: Command) -> Command:
    """Add the flags that select a graph, as one argument: `selection`, a dict of those given."""

    @fit_options("label", "relationship", "key")
    @click.option(
        "--where",
        multiple=True,
        metavar="CONDITION",
        help="A filter such as lang=en, 'kind=[\"a\",\"b\"]' or, on relationships, 'r.count>=5'; "
        "for one label, Film.year=1999; or a map in JSON. Repeat it for several.",
    )
    @fit_options("undirected")
    @functools.wraps(command)
    def with_selection(*arguments: Any, **flags: Any) -> Any:
        flags["where"] = _where(flags["where"])
        names = ("label", "relationship", "key", "where", "undirected")
        given = {name: value for name in names if (value := flags.pop(name))}
        return command(*arguments, selection=given, **flags)

    return with_selection


def where_option(spec: Spec | None) -> Decorator:
    """Add a query's --where, if it has one."""
    if spec is None:
        return lambda command: command
    return click.option(
        "--where",
        multiple=True,
        metavar="CONDITION",
        callback=lambda context, flag, conditions: _where(conditions) or None,
        help=f"{spec.help} Write it as inStock=true or 'year>=2000'. Repeat it for several.",
    )


def _where(conditions: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    """A value is read as JSON if it is JSON, and else as text."""
    where: dict[str, dict[str, Any]] = {}
    for condition in conditions:
        if isinstance(whole := decoded(condition), dict):
            where |= whole
            continue
        if not (match := _CONDITION.fullmatch(condition.strip())):
            raise click.BadParameter(f"Write {condition!r} as NAME=VALUE.", param_hint="--where")
        name, operator, text = match.groups()
        try:
            value = json.loads(text)
        except (ValueError, RecursionError):
            value = text[1:-1] if re.fullmatch(r"'[^']*'", text) else text
        if isinstance(value, list):
            operator = {"=": "in", "!=": "not in"}.get(operator, operator)
        if operator in where.setdefault(name, {}):
            twice = (
                f'{name!r} is compared twice in one way. For several values write {name}=["a","b"].'
            )
            raise click.BadParameter(twice, param_hint="--where")
        where[name][operator] = value
    return where
