"""The flags of every command that reads files, and reading with them."""

import functools
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.flags import Command, as_flags
from rpr_neo4j.files.messages import LOG
from rpr_neo4j.files.read_options import SPECS, ReadOptions

if TYPE_CHECKING:
    from rpr_neo4j.files.reader import Tables
    from rpr_neo4j.graph.csr import Graph

FILE = click.Path(path_type=Path)

_SHARED = ("missing", "undirected")
"""Fits and selections have these flags too, so the command declares them."""


def reading_options(command: Command) -> Command:
    """Add the flags on how to read, and pass them to the command as one argument, `reading`."""
    own = [name for name in SPECS if name not in _SHARED]

    @functools.wraps(command)
    def with_reading(*arguments: Any, **flags: Any) -> Any:
        given = {name: flags.pop(name) for name in own} | {"missing": flags.get("missing")}
        with _telling():
            return command(*arguments, reading=ReadOptions.parse(given), **flags)

    return as_flags(SPECS, own)(with_reading)


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage().replace("\n", " "), err=True)


@contextmanager
def _telling() -> Iterator[None]:
    """Print how each file is read."""
    teller, level, propagates = _Teller(), LOG.level, LOG.propagate
    LOG.addHandler(teller)
    LOG.setLevel(logging.INFO)
    LOG.propagate = False
    try:
        yield
    finally:
        LOG.removeHandler(teller)
        LOG.setLevel(level)
        LOG.propagate = propagates


def file_options(command: Command) -> Command:
    """Add --edges and --nodes, and the flags on how to read them."""
    edges = "A table of edges, a matrix, a log or a graph file."
    command = click.option("--nodes", type=FILE, help="A table of nodes.")(reading_options(command))
    return click.option("--edges", type=FILE, help=edges)(command)


def read_tables(edges: Path, nodes: Path | None, reading: ReadOptions) -> "Tables":
    """Every column of the files, as DataFrames. With a period, a log's counts over time too."""
    from rpr_neo4j.files import reader as files
    from rpr_neo4j.files.node_tables import history_of, with_lists

    log = files.read_edges(edges, reading)
    tables = files.as_tables(log, files.read_nodes(nodes, reading), reading)
    if reading.period:
        return tables._replace(nodes=with_lists(tables.nodes, history_of(log)))
    return tables


def read_graph(
    edges: Path,
    nodes: Path | None,
    reading: ReadOptions,
    *,
    visits: str | None = None,
    node_numbers: Sequence[str] = (),
    edge_numbers: Sequence[str] = (),
    edge_columns: Sequence[str] = (),
    undirected: bool = False,
) -> "Graph":
    """The graph with the named columns, under those names.

    Every node has `visits`. The `edge_columns` may be numbers or text, and the rest are numbers.
    """
    from rpr_neo4j.files import reader as files
    from rpr_neo4j.files.assembly import Wanted

    wanted = Wanted(visits, node_numbers, edge_numbers, edge_columns)
    return files.read_graph(edges, nodes, replace(reading, undirected=undirected), wanted)
