"""`rpr paths`: likely sessions, and likely routes to a node."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import given
from rpr_neo4j.cli.output import json_option, print_table


@click.command()
@click.argument("seed")
@click.option("--length", type=int, help="The steps.  [default: 3; with --target at most 10]")
@click.option("--target", metavar="ID", help="The node to reach.")
@neo4j_flags.k_option
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(seed: str, connect: neo4j_flags.Connect, as_json: bool, **flags: Any) -> None:
    """Show the most likely sessions from SEED, or the most likely routes to a target.

    \b
    Examples:
      rpr paths Chess --length 2 -k 5
      rpr paths Chess --target Banana
    """
    with connect() as client:
        paths = client.paths(seed, **given(flags))
    if not as_json:
        paths["ids"] = [" → ".join(map(str, ids)) for ids in paths["ids"]]
    print_table(paths, as_json)
