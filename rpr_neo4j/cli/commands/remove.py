"""`rpr remove`: take a model out of the database."""

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.output import json_option, print_json


@click.command()
@click.argument("name", metavar="[MODEL]", required=False)
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(name: str | None, model: str, connect: neo4j_flags.Connect, as_json: bool) -> None:
    """Remove a model's weights, ranks and records. The graph and all else stay.

    \b
    Example:
      rpr remove default
    """
    model = name or model
    with connect() as client:
        client.remove(model)
    if as_json:
        print_json({"removed": model})
    else:
        click.echo(f"Removed the model {model!r}.")
