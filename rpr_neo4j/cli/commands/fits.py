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
    """List the fits on record, newest first. Say which are blocked, and which models are stale.

    With --json, each has its options and times.

    \b
    Example:
      rpr fits --model default
    """
    import pandas as pd

    from rpr_neo4j.client import database_of
    from rpr_neo4j.database.connection.leases import BLOCKED
    from rpr_neo4j.database.fits import records
    from rpr_neo4j.database.queries.staleness import described_models

    with connect() as client:
        fits = records.listed(database_of(client), model)
        stale = [each for each in described_models(database_of(client), model) if each["stale"]]
    reasons = {each["fit_id"]: each["stale_reason"] for each in stale}
    if as_json:
        print_json(
            [f | {"stale": f["id"] in reasons, "stale_reason": reasons.get(f["id"])} for f in fits]
        )
        return
    table = pd.DataFrame(fits, columns=_SHOWN, dtype=object).fillna("")
    print_table(table.assign(created_at=[str(time)[:19] for time in table["created_at"]]))
    for fit in fits:
        if fit["status"] == "failed":
            click.echo(f"\n{fit['id']} failed. {fit['message']}")
        elif fit["phase"] == BLOCKED:
            click.echo(f"\n{fit['id']} is blocked. {fit['message']}")
    for each in stale:
        click.echo(f"\nThe model {each['model']!r} is stale: {each['stale_reason']}. Fit it again.")
