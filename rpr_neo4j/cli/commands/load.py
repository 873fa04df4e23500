"""`rpr load`."""

from dataclasses import asdict, replace
from pathlib import Path

import click

from rpr_neo4j.cli.file_flags import FILE, read_tables, reading_options
from rpr_neo4j.cli.flags import fit_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.neo4j_flags import Connect, connection_options
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.files.read_options import ReadOptions


@click.command(cls=Sectioned)
@click.argument("edges", type=FILE)
@click.argument("nodes", type=FILE, required=False)
@click.option("--label", required=True, help="The nodes' label.")
@click.option("--relationship", required=True, help="The relationships' type.")
@click.option("--key", default="id", show_default=True, help="The property that holds the ids.")
@click.option("--undirected", is_flag=True, help="Store every edge in both directions.")
@reading_options
@fit_options("missing")
@connection_options
@json_option
def command(
    edges: Path,
    nodes: Path | None,
    label: str,
    relationship: str,
    key: str,
    undirected: bool,
    reading: ReadOptions,
    missing: str | None,
    connect: Connect,
    as_json: bool,
) -> None:
    """Load a graph from files into Neo4j.

    EDGES is a table of edges, a matrix, a log or a graph file. NODES is a table with a row per
    node. Other columns become properties. Everything is checked before anything is
    written, and loading again, also after an interruption, duplicates nothing.

    \b
    Examples:
      rpr load links.csv pages.csv --label Page --relationship LINK
      rpr load trips.csv.gz --format trips --label Station --relationship TRIP
    """
    tables = read_tables(edges, nodes, replace(reading, undirected=undirected))
    with connect() as client:
        loaded = client.load(*tables, label=label, relationship=relationship, key=key)
    properties = {
        "node_properties": [key, *tables.nodes.columns],
        "relationship_properties": list(tables.edges.columns.drop(["source", "target"])),
    }
    if as_json:
        return print_json(asdict(loaded) | properties)
    click.echo(loaded)
    for name, names in zip((label, relationship), properties.values(), strict=True):
        click.echo(f"  {name}: {', '.join(names) or 'no properties'}")
