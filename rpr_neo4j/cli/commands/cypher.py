"""`rpr cypher`: a query's plain Cypher, filled in for a model."""

import click

from rpr_neo4j.cli import neo4j_flags


@click.command()
@click.argument("name")
@click.argument("seeds", nargs=-1)
@click.option("-k", "--k", type=int, help="The most rows.  [default: 10]")
@neo4j_flags.model_option
@neo4j_flags.connection_options
def command(
    name: str, seeds: tuple[str, ...], k: int | None, model: str, connect: neo4j_flags.Connect
) -> None:
    """Print the Cypher of a query for your own app, or for Neo4j Browser. It needs no plugin.

    NAME is next-steps, proximity, recommend, related, pixie, paths, fit, fits or stale. With SEEDS
    the query runs as it is, and without them it has the parameters $seeds and $config.

    \b
    Example:
      rpr cypher recommend Chess -k 5
    """
    from rpr_neo4j.database.queries import templates

    if not templates.needs_model(name):
        click.echo(templates.template(name), nl=False)
        return
    with connect() as client:
        click.echo(client.cypher(name, seeds or None, model=model, k=k), nl=False)
