"""`rpr explain`: why a fit misses the visits, and what would help."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.flags import fit_options, take_fit_options, visits_option
from rpr_neo4j.cli.graph_flags import Origin, origin_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json

if TYPE_CHECKING:
    from rpr_neo4j.fitting.result import Fit


@click.command(cls=Sectioned)
@visits_option
@click.option("-k", "--k", default=10, show_default=True, help="The worst nodes to show.")
@click.option("--new-edges", default=5, show_default=True, help="The most edges to suggest.")
@click.option("--no-remedies", is_flag=True, help="Only the causes, which take one refit.")
@click.option("--out", type=FILE, help="Write a row for each node to this file.")
@origin_options
@fit_options()
@json_option
def command(
    origin: Origin,
    visits: str | None,
    k: int,
    new_edges: int,
    no_remedies: bool,
    out: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Show which nodes miss their visits, why, and what would help.

    It fits the model, the selection or the files as they are now, and writes nothing to Neo4j.

    \b
    Examples:
      rpr explain --model default
      rpr explain --edges links.csv --nodes pages.csv --visits views
    """
    from rpr_neo4j.explanation.findings import explain
    from rpr_neo4j.files.writers.saving import check_output, write_table

    if out:
        check_output(out, graph=False)
    fit = _fit(origin, visits, take_fit_options(flags))
    why = explain(fit, k=k, remedies=not no_remedies, new_edges=new_edges)
    if out:
        write_table(why.nodes, out)
    print_json(why.summary()) if as_json else click.echo(why)


def _fit(origin: Origin, visits: str | None, options: dict[str, Any]) -> "Fit":
    from rpr_neo4j.dispatch.python_fit import fit

    if not origin.model:
        graph, visits, options = origin.for_fits(visits, options)
        return fit(graph, visits, **options)
    with origin.connect() as client:
        return client.fit(model=origin.model, visits=visits, write=False, **options)
