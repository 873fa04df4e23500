"""`rpr recommend-all`: the best rows for everyone at once."""

from pathlib import Path

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.output import json_option, print_table


@click.command()
@click.option("-k", "--k", default=10, show_default=True, help="The most rows for each.")
@click.option("--out", type=FILE, help="Write the rows to this file.")
@click.option("--write-relationship", help="Write the rows as relationships of this type.")
@neo4j_flags.model_option
@neo4j_flags.connection_options
@json_option
def command(
    k: int,
    out: Path | None,
    write_relationship: str | None,
    model: str,
    connect: neo4j_flags.Connect,
    as_json: bool,
) -> None:
    """The best items of every user of a model of interactions, or else every node's related nodes.

    \b
    Examples:
      rpr recommend-all --model films --out lists.csv
      rpr recommend-all -k 5 --write-relationship RELATED
    """
    with connect() as client:
        rows = client.recommend_all(k, model=model, out=out, write_relationship=write_relationship)
    if as_json or not (out or write_relationship):
        print_table(rows, as_json)
    else:
        click.echo(f"Wrote {len(rows):,} rows.")
