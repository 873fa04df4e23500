"""A command for each declared query, such as `rpr recommend`."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import as_flags, given
from rpr_neo4j.cli.output import json_option, print_table
from rpr_neo4j.database.queries.declarations import QUERIES, Query


def _command(query: Query) -> click.Command:
    examples = "".join(f"\n  rpr {query.slug} {arguments}" for arguments in query.examples)
    heading = "Examples:" if len(query.examples) > 1 else "Example:"
    argument = "seed" if query.one_seed else "seeds"

    @click.command(query.slug, help=f"{query.help}\n\n\b\n{heading}{examples}")
    @click.argument(argument, nargs=1 if query.one_seed else -1, required=True)
    @as_flags(query.options, [name for name in query.options if name != "where"])
    @neo4j_flags.where_option(query.options.get("where"))
    @neo4j_flags.model_option
    @neo4j_flags.connection_options
    @json_option
    def command(model: str, connect: neo4j_flags.Connect, as_json: bool, **flags: Any) -> None:
        from rpr_neo4j.client import database_of
        from rpr_neo4j.database.queries.asking import ask_once

        seeds = flags.pop(argument)
        with connect() as client:
            rows = ask_once(database_of(client), query.name, model, seeds, **given(flags))
        for name in ("ids", "labels", "captions"):
            if name in rows and not as_json:
                rows[name] = [" → ".join(map(str, ids)) for ids in rows[name]]
        print_table(rows, as_json)

    for parameter in command.params:
        if parameter.name == "k":
            parameter.opts.insert(0, "-k")
    return command


QUERY_COMMANDS = {query.slug: _command(query) for query in QUERIES.values()}
