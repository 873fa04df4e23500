"""`rpr cypher`: a query's plain Cypher, filled in for a model."""

from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.flags import as_flags, given
from rpr_neo4j.database.queries.declarations import NO_FIT, QUERIES


@click.command()
@click.argument("name")
@click.argument("seeds", nargs=-1)
@click.option("-k", "--k", type=int, help="The most rows.  [default: 10]")
@as_flags(QUERIES["score"].options, ["target", *NO_FIT])
@neo4j_flags.where_option(QUERIES["proximity"].options["where"])
@neo4j_flags.model_option
@neo4j_flags.connection_options
def command(
    name: str, seeds: tuple[str, ...], model: str, connect: neo4j_flags.Connect, **flags: Any
) -> None:
    """Print the Cypher of a query for your own app, or for Neo4j Browser. It needs no plugin.

    NAME is next-steps, proximity, recommend, related, score, pixie, paths, fit, fits or stale. With
    SEEDS the query runs as it is, and without them it has the parameters $seeds and $config.

    \b
    Example:
      rpr cypher recommend Chess -k 5
    """
    from rpr_neo4j.database.queries import templates

    if not templates.needs_model(name):
        click.echo(templates.template(name), nl=False)
        return
    with connect() as client:
        click.echo(client.cypher(name, seeds or None, model=model, **given(flags)), nl=False)
