"""`rpr traffic`: how many walkers go from a node to each other, or come from it."""

from pathlib import Path
from typing import Any

import click

from rpr_neo4j.cli.flags import as_flags, fit_options, given, visits_option
from rpr_neo4j.cli.graph_flags import Origin, origin_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.cli.traffic_source import named_node, out_option, rows_option, traffic_of
from rpr_neo4j.database.queries.declarations import QUERIES

_OPTIONS = QUERIES["traffic"].options


@click.command(cls=Sectioned)
@click.argument("seed", required=False)
@as_flags(_OPTIONS, ("direction", "level"))
@rows_option
@out_option
@visits_option
@origin_options
@fit_options()
@json_option
def command(
    seed: str | None,
    origin: Origin,
    visits: str | None,
    k: int,
    out: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """How many walkers go from the seed to each node, or come from it, with ranges.

    \b
    Examples:
      rpr traffic Chess --direction in -k 5
      rpr traffic --edges links.csv --nodes pages.csv --visits views --out clicks.csv
    """
    from rpr_neo4j.files.writers.saving import check_output, write_table
    from rpr_neo4j.traffic.words import with_range

    if seed is None and not out:
        raise click.UsageError("Name a node, or give --out FILE for all edges.")
    if out:
        check_output(out, graph=False)
    direction, level = (
        _OPTIONS[name].check(name, given(flags).get(name, _OPTIONS[name].default))
        for name in ("direction", "level")
    )
    if origin.model and not (out or visits or given(flags).keys() - _OPTIONS.keys()):
        with origin.connect() as client:
            rows = client.traffic(
                str(seed), direction=direction, level=level, k=k, model=origin.model
            )
    else:
        traffic = traffic_of(origin, visits, flags)
        if out:
            write_table(traffic.graph.edge_frame(traffic.columns(level)), out)
        if seed is None:
            return
        [node] = traffic.graph.positions([named_node(traffic, seed)])
        rows = traffic.around(node, direction, level).head(k)
        rows.insert(0, "id", traffic.graph.ids[rows.index])
    if as_json:
        print_json(rows.to_dict("records"))
        return
    verb = "came from" if direction == "in" else "went to"
    for row in rows.to_dict("records"):
        walkers = with_range(row["count"], row["low"], row["high"])
        click.echo(f"{walkers} {verb} {row.get('caption', row['id'])}")
    click.echo(f"Ranges are to hold {level:.0%} of the true counts." if len(rows) else "No rows.")
