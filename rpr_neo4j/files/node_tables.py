"""A table beside the graph's files that holds one input by node, such as counts over time."""

import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.formats.detection import open_table
from rpr_neo4j.files.logs.events import find_layout
from rpr_neo4j.files.logs.sums import Summed
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.shapes import read_edge_file, read_node_file
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.numbers import typed
from rpr_neo4j.files.tables.roles import usual_ends
from rpr_neo4j.files.tables.table import Table
from rpr_neo4j.fitting.history import by_period


def read_node_table(path: Path, options: ReadOptions) -> pd.DataFrame:
    """Every row and column of the file, with `id` as text. An id may have several rows."""
    return as_frame(read_node_file(path, options), options)


def as_frame(table: Table, options: ReadOptions) -> pd.DataFrame:
    ids, [codes] = encode([table.columns["id"]])
    columns = {name: typed(table, name, options) for name in table.columns if name != "id"}
    columns = {"id": ids.take(codes), **columns}
    return pd.DataFrame({name: cells.to_pandas() for name, cells in columns.items()})


def read_history(path: Path, options: ReadOptions) -> pd.DataFrame:
    """Counts over time: a table of them, or those that a log of events or of trips gives."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They come again below.
        table = open_table(path, "nodes", replace(options, header=True, bad_rows="skip"))
    has_counts = column_names.find_usual(["visits", "arrivals", "departures"], list(table.columns))
    is_trips = bool(usual_ends(table))
    if has_counts or not (is_trips or find_layout(table, options)):
        return read_node_table(path, options)
    del table
    as_log = replace(options, format="trips" if is_trips else "events", source=None, target=None)
    return history_of(read_edge_file(path, as_log))


def history_of(log: Summed) -> pd.DataFrame:
    if log.history is None:
        raise InputError(
            f"{log.edges.name} was read as {log.edges.shape} without times, so it cannot be "
            "counted over time. If it is a log, name its column of times with --time."
        )
    return log.history()


def with_lists(nodes: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    """The nodes with a list of each count by period, which is how Neo4j holds a history."""
    lists = {
        f"{kind}_over_time": counts.reindex(nodes.index, fill_value=0).to_numpy().tolist()
        for kind, counts in by_period("history", history).items()
    }
    return nodes.assign(**lists)
