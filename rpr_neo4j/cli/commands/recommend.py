"""`rpr recommend`: what to visit after some seeds."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import given
from rpr_neo4j.cli.output import json_option, print_table


@click.command()
@click.argument("seeds", nargs=-1, required=True)
@neo4j_flags.row_options
@neo4j_flags.restart_option
@click.option("--exclude-neighbors", is_flag=True, help="Leave out the seeds' next steps.")
@click.option(
    "--method",
    type=click.Choice(["proximity", "pixie"]),
    help="pixie samples a walk from item to user to item.",
)
@click.option("--steps", type=int, help="The steps of that walk.")
@click.option("--random-seed", type=int, help="Makes that walk repeatable. It needs the plugin.")
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(
    seeds: tuple[str, ...], connect: neo4j_flags.Connect, as_json: bool, **flags: Any
) -> None:
    """Recommend nodes near the SEEDS, each with the seed that leads to it most.

    \b
    Example:
      rpr recommend Chess Go --exclude Game
    """
    with connect() as client:
        print_table(client.recommend(seeds, **given(flags)), as_json)
