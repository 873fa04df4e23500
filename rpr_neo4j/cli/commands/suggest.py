"""`rpr suggest`: the fits that make sense in a database."""

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.output import json_option, print_json


@click.command()
@neo4j_flags.connection_options
@json_option
def command(connect: neo4j_flags.Connect, as_json: bool) -> None:
    """Look at a database, and print the fits that make sense there. It writes nothing.

    \b
    Example:
      rpr suggest
    """
    with connect() as client:
        found = client.suggest().to_dict("records")
    if as_json:
        print_json(found)
    elif not found:
        click.echo("No relationship joins two labelled nodes. `rpr load` puts a graph in.")
    else:
        # A line break in a label must not end the comment.
        said = (f"# {' '.join(row['description'].split())}\n{row['command']}" for row in found)
        click.echo("\n\n".join(said))
