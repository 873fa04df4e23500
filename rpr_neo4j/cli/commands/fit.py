"""`rpr fit`: fit a graph in Neo4j, or one in files."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.file_flags import FILE, file_options
from rpr_neo4j.cli.flags import fit_options, given, take_fit_options, visits_option
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.files.read_options import ReadOptions

if TYPE_CHECKING:
    from rpr_neo4j.fitting.result import Fit


@click.command(cls=Sectioned)
@visits_option
@neo4j_flags.selection_options
@fit_options("caption", "via", "query", "direction", "type_weight", "write_relationship")
@click.option("--model", help="The model's name.  [default: default]")
@fit_options("weight_property", "rank_property", "traffic_property")
@fit_options("write", "atomic", "overwrite")
@fit_options("start", "write_tolerance", "refit_every")
@click.option(
    "--out",
    type=FILE,
    help="Write the edges with their weights to this file. With --scheduler and --edges, the "
    "workers write a name with .parquet or no extension, as a folder.",
)
@click.option(
    "--checkpoint", type=FILE, help="With --scheduler and --edges: a file to resume from."
)
@fit_options()
@neo4j_flags.connection_options
@file_options
@json_option
def command(
    visits: str | None,
    selection: dict[str, Any],
    edges: Path | None,
    nodes: Path | None,
    reading: ReadOptions,
    out: Path | None,
    checkpoint: Path | None,
    connect: neo4j_flags.Connect,
    as_json: bool,
    **flags: Any,
) -> None:
    """Learn the weights whose PageRank meets the visits, in Neo4j or from files.

    Without a selection or files it refits the model.

    \b
    Examples:
      rpr fit --label Page --relationship LINK --visits views --key id
      rpr fit --label Station --via FROM --via Trip --via TO --key name
      rpr fit --model default
      rpr fit --edges links.csv --nodes pages.csv --visits views --out weights.csv
      rpr fit --edges trips.csv --history hourly.csv --position stations.csv
    """
    from rpr_neo4j.files.writers.saving import check_output, write_graph

    options, for_neo4j = take_fit_options(flags), given(flags) | selection
    spread = bool(edges and "scheduler" in options)
    if checkpoint and not spread:
        raise click.UsageError("--checkpoint needs --scheduler and --edges.")
    folder = out if spread and out and out.suffix.lower() in ("", ".parquet") else None
    if out and not folder:
        check_output(out)
    if edges:
        undirected = for_neo4j.pop("undirected", False)
        if for_neo4j:
            name, value = next(iter(for_neo4j.items()))
            flag = "no-" * (value is False) + name.replace("_", "-")
            raise click.UsageError(f"--{flag} is for a graph in Neo4j. Leave it or --edges out.")
        reading, paths = replace(reading, undirected=undirected), (folder, checkpoint)
        fit = _fit_files(edges, nodes, reading, visits, options, *paths)
    elif nodes:
        raise click.UsageError("--nodes needs --edges.")
    else:
        with connect() as client:
            fit = client.fit(visits=visits, **for_neo4j, **options)
    if out and not folder:
        write_graph(fit.edges, fit.nodes, out)
    if as_json:
        print_json(fit.summary())
    else:
        click.echo(fit)
        if edges and not out:
            click.echo("Add --out FILE to keep the weights.")


def _fit_files(
    edges: Path,
    nodes: Path | None,
    reading: ReadOptions,
    visits: str | None,
    options: dict[str, Any],
    out: Path | None,
    checkpoint: Path | None,
) -> "Fit":
    from rpr_neo4j.cli.fit_inputs import FileInputs
    from rpr_neo4j.dispatch.python_fit import fit
    from rpr_neo4j.fitting.fit_options import Options

    spread = Options.parse(options).scheduler
    inputs = FileInputs(edges, nodes, reading, visits, options)
    graph, counts, options = inputs.on_cluster() if spread else inputs.here()
    return fit(graph, counts, out=out, checkpoint=checkpoint, **options)
