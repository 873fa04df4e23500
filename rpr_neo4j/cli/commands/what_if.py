"""`rpr what-if`: visits and traffic before and after a change to the graph."""

from pathlib import Path
from typing import Any

import click

from rpr_neo4j.cli.flags import fit_options, visits_option
from rpr_neo4j.cli.graph_flags import Origin, origin_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option
from rpr_neo4j.cli.traffic_source import (
    named_node,
    out_option,
    rows_option,
    show_change,
    traffic_of,
)

Pairs = tuple[tuple[str, str], ...]


@click.command(cls=Sectioned)
@click.option("--remove", nargs=2, multiple=True, metavar="FROM TO", help="An edge to take out.")
@click.option("--add", nargs=2, multiple=True, metavar="FROM TO", help="An edge to put in.")
@click.option("--close", multiple=True, metavar="ID", help="A node to close.")
@rows_option
@out_option
@visits_option
@origin_options
@fit_options()
@json_option
def command(
    origin: Origin,
    remove: Pairs,
    add: Pairs,
    close: tuple[str, ...],
    visits: str | None,
    k: int,
    out: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Visits and traffic before and after a change. Nothing is written to Neo4j.

    \b
    Example:
      rpr what-if --remove Chess Game --close Go
    """
    from rpr_neo4j.files.writers.saving import check_output
    from rpr_neo4j.traffic.what_if import what_if

    if not (remove or add or close):
        raise click.UsageError("Name a change with --remove, --add or --close.")
    if out:
        check_output(out, graph=False)
    traffic = traffic_of(origin, visits, flags)
    gone, new = ([[named_node(traffic, end) for end in edge] for edge in e] for e in (remove, add))
    change = what_if(traffic, gone, new, [named_node(traffic, text) for text in close])
    show_change(change, k, out, as_json)
