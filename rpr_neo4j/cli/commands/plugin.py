"""`rpr plugin`: write the jar of stored procedures."""

from pathlib import Path

import click

from rpr_neo4j.cli.output import json_option, print_json


@click.command()
@click.option(
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write rpr-neo4j.jar into.",
)
@json_option
def command(out: Path, as_json: bool) -> None:
    """Build the plugin for your own Neo4j server. It needs no JDK or Maven.

    One jar serves Neo4j 5.26 and 2026. Put it in the server's plugins folder and restart.

    \b
    Example:
      rpr plugin --out plugins
    """
    from rpr_neo4j.common.progress import reporting
    from rpr_neo4j.local.plugin import write_plugin

    with reporting(None) as progress:
        jar = write_plugin(out, progress)
    if as_json:
        print_json({"jar": jar})
    else:
        click.echo(f"Wrote {jar}. Put it in Neo4j's plugins folder and restart the server.")
