"""`rpr inspect`: show how a file is read."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE, reading_options
from rpr_neo4j.cli.flags import fit_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json, print_table
from rpr_neo4j.errors import counted
from rpr_neo4j.files.read_options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from rpr_neo4j.files.tables.table import Table

    Parts = tuple[list[Table], dict[str, pd.DataFrame]]


@click.command(cls=Sectioned)
@click.argument("file", type=FILE)
@click.argument("nodes", type=FILE, required=False)
@click.option("-k", "--k", type=click.IntRange(1), default=5, show_default=True, help="Rows shown.")
@click.option("--undirected", is_flag=True, help="Add the reverse of every edge.")
@reading_options
@fit_options("missing")
@json_option
def command(
    file: Path,
    nodes: Path | None,
    k: int,
    undirected: bool,
    reading: ReadOptions,
    missing: str | None,
    as_json: bool,
) -> None:
    """Show how a file is read: its shape, the roles of its columns, and the first edges.

    Every other command reads it in the same way, given the same flags. With NODES, the two files
    are matched too. With --period, a log's counts over time are shown.

    \b
    Examples:
      rpr inspect events.csv --gap 30min --period hour
      rpr inspect links.csv pages.csv
    """
    from rpr_neo4j.files.shapes import named_roles

    tables, frames = _read(file, nodes, replace(reading, undirected=undirected))
    files = [{"file": t.name, "shape": t.shape, "roles": named_roles(t)} for t in tables]
    if as_json:
        return print_json({"files": files} | {name: _summary(f, k) for name, f in frames.items()})
    for table in tables:
        click.echo(f"{table.name} is {table.shape}.")
        for role, column in named_roles(table).items():
            click.echo(f"  {role}: {column}")
    for name, frame in frames.items():
        kinds = ", ".join(f"{column} ({kind})" for column, kind in _kinds(frame).items())
        click.echo(f"\n{name.capitalize()}, {counted(len(frame), 'row')}: {kinds}")
        print_table(frame[:k])


def _read(file: Path, nodes: Path | None, reading: ReadOptions) -> "Parts":
    from rpr_neo4j.files.node_tables import as_frame, history_of
    from rpr_neo4j.files.reader import as_tables, read_edges, read_nodes
    from rpr_neo4j.files.shapes import read_node_file
    from rpr_neo4j.files.tables.roles import NodeTableError

    try:
        edges = read_edges(file, reading)
    except NodeTableError:
        if nodes:
            raise
        table = read_node_file(file, reading)
        return [table], {"nodes": as_frame(table, reading)}
    listed = read_nodes(nodes, reading)
    found = as_tables(edges, listed, reading)
    frames = {"edges": found.edges, "nodes": found.nodes.reset_index()}
    if reading.period:
        frames["history"] = history_of(edges).astype({"time": str})
    return [edges.edges, *([] if listed is None else [listed])], frames


def _kinds(frame: "pd.DataFrame") -> dict[str, str]:
    return {
        str(name): "numbers" if kind.kind in "iuf" else "text"
        for name, kind in frame.dtypes.items()
    }


def _summary(frame: "pd.DataFrame", k: int) -> dict[str, Any]:
    first = json.loads(frame[:k].to_json(orient="records", date_format="iso", double_precision=15))
    return {"rows": len(frame), "columns": _kinds(frame), "first": first}
