"""`rpr proximity`: the nodes nearest to some seeds."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import given
from rpr_neo4j.cli.output import json_option, print_table


@click.command()
@click.argument("seeds", nargs=-1, required=True)
@neo4j_flags.row_options
@neo4j_flags.restart_option
@click.option("--include-seeds", is_flag=True, help="List the seeds too.")
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(
    seeds: tuple[str, ...], connect: neo4j_flags.Connect, as_json: bool, **flags: Any
) -> None:
    """Show where a walker spends most time if it keeps returning to the SEEDS.

    \b
    Example:
      rpr proximity Chess --restart 0.3
    """
    with connect() as client:
        print_table(client.proximity(seeds, **given(flags)), as_json)
