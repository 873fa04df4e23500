"""`rpr compare`: what grew and what shrank between two models."""

from pathlib import Path

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import as_flags
from rpr_neo4j.cli.output import json_option
from rpr_neo4j.cli.traffic_source import out_option, rows_option, show_change
from rpr_neo4j.traffic.options import LEVEL


@click.command()
@click.argument("earlier")
@click.argument("later")
@as_flags({"level": LEVEL}, ["level"])
@rows_option
@out_option
@neo4j_flags.connection_options
@json_option
def command(
    earlier: str,
    later: str,
    level: float | None,
    k: int,
    out: Path | None,
    connect: neo4j_flags.Connect,
    as_json: bool,
) -> None:
    """Compare two models' visits and traffic, and mark the changes that exceed the ranges.

    \b
    Example:
      rpr compare march april
    """
    from rpr_neo4j.files.writers.saving import check_output

    if out:
        check_output(out, graph=False)
    with connect() as client:
        change = client.compare(earlier, later, level=LEVEL.default if level is None else level)
    show_change(change, k, out, as_json)
