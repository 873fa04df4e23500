"""The graph that a command analyses: files, a selection in Neo4j, or a fitted model."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.file_flags import file_options, read_graph, read_tables
from rpr_neo4j.cli.flags import Command
from rpr_neo4j.common.progress import reporting
from rpr_neo4j.files.read_options import ReadOptions, quoted

if TYPE_CHECKING:
    from rpr_neo4j.database.connection.transactions import Database
    from rpr_neo4j.database.transfer.subgraph import Subgraph
    from rpr_neo4j.graph.csr import Graph


@dataclass(frozen=True)
class Opened:
    """A graph, and if it is from Neo4j, the way back there."""

    graph: "Graph"
    stored: "tuple[Database, Subgraph] | None" = None


@dataclass(frozen=True)
class Origin:
    """Where the flags say the graph is. `model` is set if there are no files and no selection."""

    edges: Path | None
    nodes: Path | None
    reading: ReadOptions
    selection: dict[str, Any]
    model: str | None
    connect: neo4j_flags.Connect

    @contextmanager
    def for_walks(self, weight: str | None) -> Iterator[Opened]:
        """The graph with the column `weight`, or for "auto" with those that walks look for."""
        named = [] if weight in (None, "auto") else [str(weight)]
        if self.edges and weight == "auto":
            yield Opened(self._with_usual_weights(self.edges))
        elif self.edges:
            yield Opened(self._from_files(self.edges, edge_numbers=named))
        else:
            with self._from_neo4j([], named) as opened:
                yield opened

    def for_fits(
        self, visits: str | None, flags: dict[str, Any], *more: str
    ) -> tuple[Any, Any, dict[str, Any]]:
        """The edges, the visits and the options for `rpr.fit`, with `more` numbers by edge."""
        from rpr_neo4j.cli.fit_inputs import FileInputs, columns_named

        if self.edges:
            reading = replace(self.reading, **self.selection)
            return FileInputs(self.edges, self.nodes, reading, visits, flags, more).here()
        options = columns_named(flags)
        if not visits and not options.has_counts:
            raise click.UsageError("Name the node property that holds the visits with --visits.")
        nodes = [*filter(None, [visits]), *options.node_columns]
        with self._from_neo4j(nodes, [*options.edge_columns, *more]) as opened:
            return opened.graph, visits, flags

    def _from_files(self, edges: Path, **columns: Any) -> "Graph":
        return read_graph(edges, self.nodes, self.reading, **columns, **self.selection)

    def _with_usual_weights(self, path: Path) -> "Graph":
        from rpr_neo4j.files.tables.column_names import named_like_counts
        from rpr_neo4j.graph.conversion import as_graph
        from rpr_neo4j.walks.chain import AUTO_WEIGHTS

        edges, nodes = read_tables(path, self.nodes, replace(self.reading, **self.selection))
        edges = edges.rename(columns=lambda c: c.lower() if c.lower() in AUTO_WEIGHTS else c)
        numbers = edges.select_dtypes("number").columns
        if not any(name in edges for name in AUTO_WEIGHTS) and (
            counts := named_like_counts(numbers)
        ):
            click.echo(
                f"The walk ignores {counts[0]}; --weight {quoted(counts[0])} follows it.", err=True
            )
        every_node = {"node": nodes.assign(node=1)["node"]}
        return as_graph(edges, every_node, [name for name in AUTO_WEIGHTS if name in edges][:1])

    @contextmanager
    def _from_neo4j(self, nodes: Sequence[str], edges: Sequence[str]) -> Iterator[Opened]:
        from rpr_neo4j.database.models.fit_arguments import check_arguments
        from rpr_neo4j.database.queries.model_graph import read_model
        from rpr_neo4j.database.selection.definition import Selection
        from rpr_neo4j.database.selection.shorthand import spelled_out
        from rpr_neo4j.database.transfer.subgraph import read_selection

        columns = list(dict.fromkeys(nodes)), list(dict.fromkeys(edges))
        with self.connect() as client:
            from rpr_neo4j.client import database_of

            database = database_of(client)
            with reporting(None) as progress:
                if self.model:
                    subgraph = read_model(database, self.model, *columns, progress)
                else:
                    given = check_arguments(self.selection, remote=False)
                    selection = Selection.parse(**spelled_out(database, given))
                    subgraph = read_selection(database, selection, *columns, progress)
            yield Opened(subgraph.graph, (database, subgraph))


def origin_options(command: Command) -> Command:
    """Add the flags for files, a selection and a model, as one argument: `origin`."""

    @file_options
    @neo4j_flags.selection_options
    @click.option("--model", help="A fitted model, if no graph is given.  [default: default]")
    @neo4j_flags.connection_options
    @functools.wraps(command)
    def with_origin(*arguments: Any, **flags: Any) -> Any:
        names = ("edges", "nodes", "reading", "selection", "model", "connect")
        return command(*arguments, origin=_checked(Origin(*map(flags.pop, names))), **flags)

    return with_origin


def _checked(origin: Origin) -> Origin:
    in_neo4j = set(origin.selection) - ({"undirected"} if origin.edges else set())
    if origin.nodes and not origin.edges:
        raise click.UsageError(
            "--nodes needs --edges. If no edges are known, give the file as --edges, with "
            "--format zones."
        )
    if bool(origin.edges) + bool(in_neo4j) + bool(origin.model) > 1:
        raise click.UsageError("Give one graph: --edges, --label with --relationship, or --model.")
    if in_neo4j and not {"label", "relationship"} <= in_neo4j:
        raise click.UsageError("A selection needs both --label and --relationship.")
    return origin if origin.edges or in_neo4j else replace(origin, model=origin.model or "default")


def weight_options(command: Command) -> Command:
    """Add the flags that choose a walk's weights, as one argument: `weight`."""

    @click.option(
        "--weight",
        help="The edge column or property to follow.  [default: a model's weights; a file's p_uv "
        "or weight; none in a selection]",
    )
    @click.option("--no-weight", is_flag=True, help="Take every edge with equal chance.")
    @functools.wraps(command)
    def with_weight(*arguments: Any, weight: str | None, no_weight: bool, **flags: Any) -> Any:
        if weight and no_weight:
            raise click.UsageError("Give either --weight or --no-weight.")
        return command(*arguments, weight=None if no_weight else weight or "auto", **flags)

    return with_weight


def typed_id(graph: "Graph", text: str) -> Any:
    """An id from the command line, as a number or with its kind, if the graph has it only so."""
    if text in graph.ids:
        return text
    with suppress(ValueError, OverflowError):
        if int(text) in graph.ids:
            return int(text)
    kinds = list(dict.fromkeys(str(id).partition(":")[0] for id in graph.ids))
    found = (
        [f"{kind}:{text}" for kind in kinds if f"{kind}:{text}" in graph.ids]
        if len(kinds) == 2
        else []
    )
    if len(found) > 1:
        click.echo(
            f"{text} was taken to be {found[0]}. For the other, give {quoted(found[1])}.", err=True
        )
    return found[0] if found else text
