"""`rpr fits`: the fits on record."""

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.output import json_option, print_json, print_table

_SHOWN = ["id", "model", "status", "created_at", "nodes", "edges", "divergence"]


@click.command()
@click.option("--model", help="Only this model's fits.")
@neo4j_flags.connection_options
@json_option
def command(model: str | None, connect: neo4j_flags.Connect, as_json: bool) -> None:
    """List the fits on record, newest first. With --json, each has its options and times.

    \b
    Example:
      rpr fits --model default
    """
    import pandas as pd

    from rpr_neo4j.database.fits import records

    with connect() as client:
        from rpr_neo4j.client import database_of

        fits = records.listed(database_of(client), model)
    if as_json:
        print_json(fits)
        return
    table = pd.DataFrame(fits, columns=_SHOWN, dtype=object).fillna("")
    print_table(table.assign(created_at=[str(time)[:19] for time in table["created_at"]]))
    for fit in fits:
        if fit["status"] == "failed":
            click.echo(f"\n{fit['id']} failed. {fit['message']}")
