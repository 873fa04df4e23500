"""`rpr next-steps`: where walkers go from a node."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import given
from rpr_neo4j.cli.output import json_option, print_table


@click.command()
@click.argument("seeds", nargs=-1, required=True)
@neo4j_flags.row_options
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(
    seeds: tuple[str, ...], connect: neo4j_flags.Connect, as_json: bool, **flags: Any
) -> None:
    """Show where walkers go next from the SEEDS, with each step's probability.

    \b
    Example:
      rpr next-steps Chess -k 5
    """
    with connect() as client:
        print_table(client.next_steps(seeds, **given(flags)), as_json)
