"""The traffic that a command asks about: a stored model's, or that of a fit made for it."""

from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.flags import take_fit_options
from rpr_neo4j.cli.graph_flags import Origin
from rpr_neo4j.cli.output import print_json

if TYPE_CHECKING:
    from pathlib import Path

    from rpr_neo4j.traffic.changes import Change
    from rpr_neo4j.traffic.estimate import Traffic

rows_option = click.option(
    "-k",
    "--k",
    type=click.IntRange(1, 10_000),
    default=10,
    show_default=True,
    help="The most rows.",
)
out_option = click.option("--out", type=FILE, help="Write a row for every edge to this file.")


def traffic_of(origin: Origin, visits: str | None, flags: dict[str, Any]) -> "Traffic":
    from rpr_neo4j.client import database_of
    from rpr_neo4j.database.models.catalog import need_model
    from rpr_neo4j.database.queries.model_traffic import model_traffic
    from rpr_neo4j.dispatch.python_fit import fit
    from rpr_neo4j.fitting.result import solution_of

    options = take_fit_options(flags)
    if not origin.model:
        graph, visits, options = origin.for_fits(visits, options)
        return solution_of(fit(graph, visits, **options)).traffic
    with origin.connect() as client:
        if visits or options:
            found = client.fit(model=origin.model, visits=visits, write=False, **options)
            return solution_of(found).traffic
        database = database_of(client)
        return model_traffic(database, need_model(database, origin.model)).traffic


def named_node(traffic: "Traffic", text: str) -> Any:
    """The id of the node that has this id, or else this caption."""
    from rpr_neo4j.cli.graph_flags import typed_id

    graph = traffic.graph
    if (id_ := typed_id(graph, text)) in graph.ids or graph.captions is None:
        return id_
    found = graph.ids[graph.captions == text]
    return found[0] if len(found) == 1 else id_


def show_change(change: "Change", k: int, out: "Path | None", as_json: bool) -> None:
    from rpr_neo4j.files.writers.saving import write_table

    if out:
        write_table(change.edges, out)
    print_json(change.summary(k)) if as_json else click.echo(change.as_text(k))
