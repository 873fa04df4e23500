"""Reading a graph from files: as DataFrames for users, or as a Graph for the commands."""

import os
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Unpack

import pandas as pd

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.files.assembly import Assembled, Wanted, assemble
from rpr_neo4j.files.logs.sums import Summed
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.shapes import read_edge_file, read_node_file
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import Cells, Table
from rpr_neo4j.files.tables.two_kinds import of_their_kind
from rpr_neo4j.graph.conversion import as_column
from rpr_neo4j.graph.csr import Column, Graph
from rpr_neo4j.keywords import FileOptions

File = str | os.PathLike[str]


class _Pair(NamedTuple):
    edges: pd.DataFrame
    nodes: pd.DataFrame


class Tables(_Pair):
    """A graph as a pair of DataFrames.

    Attributes:
        edges: `source`, `target` and the file's other columns, in the file's order.
        nodes: A row for every node, indexed by `id`.
    """

    _count_over_time: Callable[[], pd.DataFrame] | None = None

    @cached_property
    def history(self) -> pd.DataFrame | None:
        """A log's counts by `id` and `time`, for `rpr.fit`. None unless it is a log with times."""
        return self._count_over_time() if self._count_over_time else None


def read(edges: File, nodes: File | None = None, **options: Unpack[FileOptions]) -> Tables:
    """Read a graph from files, in whatever form they were saved.

    Ids are text. Other columns are numbers or text, missing where a cell is empty, and their names
    are in lower case unless they are in camelCase. Whatever had to be assumed is a warning.

    Args:
        edges: A table of edges or a matrix (as text, plain or compressed; Parquet; xlsx; JSON
            Lines); a log of events, trips, sessions or clicks; or GEXF, GraphML, Pajek, Matrix
            Market, KONECT or networkx's list of edges.
        nodes: A table with a row per node. A graph file or a log needs none.
        **options: The shape: `format`, `matrix`, `undirected`, `bipartite`. The columns: `source`,
            `target`, `id`, `path`, `count`, `case`, `event`, `time`, `text`. A log's `gap` and
            `period`, and the `site` of paths. The layout: `header`, `skip_rows`, `delimiter`,
            `encoding`, `decimal`, `dates`, `sheet`, `node_sheet`. What to do about `missing` nodes,
            `duplicates`, `bad_rows` and `bad_numbers`. See docs/files.md.

    Returns:
        The pair `edges, nodes`, ready for `rpr.fit` and `client.load`. For a log with times, its
        attribute `history` has the counts over time.

    Raises:
        InputError: A file is absent, damaged, ambiguous or past a limit, or the two do not match.
            The message has the file, the lines, examples, and the option that goes on.

    Example:
        >>> edges, nodes = rpr.read("links.csv", "pages.xlsx")  # doctest: +SKIP
        >>> fit = rpr.fit(edges, nodes["views"])  # doctest: +SKIP
    """
    checked = ReadOptions.parse(options)
    return as_tables(read_edges(edges, checked), read_nodes(nodes, checked), checked)


def as_tables(edges: Summed, nodes: Table | None, options: ReadOptions) -> Tables:
    """Every column of the files."""
    found = _assembled(edges.edges, nodes, options, None)
    ends = {"source": found.ids.take(found.sources), "target": found.ids.take(found.targets)}
    ids = pd.Index(found.ids.to_pandas(), name="id")
    node_columns = {name: cells.to_pandas().array for name, cells in found.node_columns.items()}
    edge_columns = {
        name: cells.to_pandas() for name, cells in (ends | {**found.edge_columns}).items()
    }
    tables = Tables(pd.DataFrame(edge_columns), pd.DataFrame(node_columns, index=ids))
    tables._count_over_time = edges.history
    return tables


def read_graph(edges: File, nodes: File | None, options: ReadOptions, wanted: Wanted) -> Graph:
    """The graph with the wanted columns, under the names that they were asked for by."""
    return as_wanted(read_edges(edges, options), read_nodes(nodes, options), options, wanted)


def as_wanted(edges: Summed, nodes: Table | None, options: ReadOptions, wanted: Wanted) -> Graph:
    found = _assembled(edges.edges, nodes, options, wanted)
    return Graph.from_codes(
        pd.Index(found.ids.to_pandas()),
        found.sources,
        found.targets,
        _columns(found.edge_columns),
        _columns(found.node_columns),
    )


def visits_column(nodes: pd.DataFrame) -> str:
    """The column of visits: one with a usual name, or else the only one of numbers."""
    numbers = [str(name) for name in nodes.select_dtypes("number").columns]
    if found := column_names.find_usual(column_names.VISITS, numbers):
        return found
    if len(numbers) == 1:
        return numbers[0]
    raise InputError(
        f"The visits may be in any of {examples(numbers, 8)}. Name the column with --visits."
        if numbers
        else "The nodes have no column of numbers to use as visits. Name a node file that has "
        "one; or, for a log, pass --format trips or --format sessions."
    )


def read_edges(file: File, options: ReadOptions) -> Summed:
    return read_edge_file(_path(file), options)


def read_nodes(file: File | None, options: ReadOptions) -> Table | None:
    return None if file is None else read_node_file(_path(file), options)


def _path(file: File) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"Give the path of a file to read, not a {type(file).__name__}.")
    return Path(file)


def _assembled(
    edges: Table, nodes: Table | None, options: ReadOptions, wanted: Wanted | None
) -> Assembled:
    given = [] if nodes is None else [of_their_kind(nodes, edges)]
    own = [] if edges.listed is None else [edges.listed]
    return assemble(edges, given + own, options, wanted)


def _columns(columns: Mapping[str, Cells]) -> dict[str, Column]:
    return {name: as_column(cells.to_pandas()) for name, cells in columns.items()}
