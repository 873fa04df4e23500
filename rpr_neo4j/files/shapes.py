"""Deciding what a file's table is, reading it as that, and saying so."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.formats.detection import open_table
from rpr_neo4j.files.logs import events, sessions, trips
from rpr_neo4j.files.logs.sums import Summed
from rpr_neo4j.files.messages import LOG
from rpr_neo4j.files.read_options import ReadOptions, flags
from rpr_neo4j.files.tables import column_names, log_columns, places, two_kinds, web
from rpr_neo4j.files.tables.headers import Role
from rpr_neo4j.files.tables.roles import as_edges, as_nodes, both_ways, usual_ends
from rpr_neo4j.files.tables.table import Table
from rpr_neo4j.files.tables.times import starts_with_times

Reader = Callable[[Table, ReadOptions], Summed]

_RATINGS = ["rating", "value", "score", "stars", "plays", "quantity", "weight", "count"]
_TIMETABLE = ("trip_id", "stop_id", "stop_sequence")


def read_edge_file(path: Path, options: ReadOptions) -> Summed:
    """The edges of a file, with its nodes if it lists them or is a log."""
    options = replace(options, format=_format(options))
    roles: dict[str | None, Role] = {"sessions": "paths", "neighbors": "paths", "zones": "nodes"}
    table = open_table(path, roles.get(options.format, "edges"), options)
    edges, history = Summed(table) if table.is_settled else _reader(table, options)(table, options)
    if not len(edges):
        raise InputError(f"{path} has no edges. Check the export.")
    if not edges.is_settled:
        edges = both_ways(edges, options.undirected or edges.is_undirected)
    LOG.info(describe(edges, "edge"))
    return Summed(edges, history)


def read_node_file(path: Path, options: ReadOptions) -> Table:
    table = open_table(path, "nodes", options)
    if table.listed is not None:
        nodes = replace(table.listed, shape=f"the nodes of {table.shape}")
    elif table.is_settled:
        raise InputError(f"{path} lists no nodes. Export it again.")
    else:
        nodes = replace(as_nodes(table, options), shape="a table of nodes")
    LOG.info(describe(nodes, "row"))
    return nodes


def describe(table: Table, unit: str) -> str:
    """One line on how a file was read."""
    roles = ", ".join(
        f"{role}: {name}" for role, name in named_roles(table).items() if role != name
    )
    shape = f"{table.shape} ({roles})" if roles else table.shape
    return f"Read {table.name} as {shape}: {counted(len(table), unit)}."


def named_roles(table: Table) -> dict[str, str]:
    """The roles that a column of the file has. In a graph format they go without saying."""
    return {role: name for role, name in table.roles.items() if not name.startswith(":")}


def _format(options: ReadOptions) -> str | None:
    """The format that is named, or that the other options imply."""
    if (options.case or options.event) and options.format in (None, "sessions"):
        return "events"
    if options.format or options.path:
        return options.format or "sessions"
    return None


def _reader(table: Table, options: ReadOptions) -> Reader:
    if options.format is None:
        return _by_columns(table, options)
    if options.format == "sessions":
        return _sessions_or_events(table, options)
    readers: dict[str, Reader] = {
        "trips": trips.from_trips,
        "clickstream": trips.from_clickstream,
        "events": events.from_events,
        "neighbors": sessions.from_neighbors,
        "zones": lambda table, options: Summed(places.between_all(table, options)),
    }
    return readers.get(options.format, _from_edges)


def _from_edges(table: Table, options: ReadOptions) -> Summed:
    edges = web.followed_links(as_edges(table, options), options)
    return Summed(two_kinds.keep_apart(edges, options))


def _by_columns(table: Table, options: ReadOptions) -> Reader:
    """What a table is when nothing says so."""
    names = list(table.columns)
    moves = trips.from_trips if options.count or options.period else _from_edges
    if trips.is_clickstream(table):
        return trips.from_clickstream
    if options.source or options.target:
        return moves
    if all(map(table.find, _TIMETABLE)):
        return events.from_events
    if log_columns.step_columns(table.columns):
        return sessions.from_sessions
    if not table.has_header:
        has_time_for_id = any(starts_with_times(table.columns[name]) for name in names[:2])
        if has_time_for_id and (guess := log_columns.guess(table, options)):
            raise _unclear(table, "a table of edges", {"format": "edges"}, guess)
        return moves
    layout = None if usual_ends(table) else events.find_layout(table, options)
    if layout is None or not (layout.time or layout.sequence):
        return moves
    if pair := two_kinds.find_pair([layout.case[-1], layout.event]):
        if column_names.find_usual(_RATINGS, names):
            return moves
        ends = dict(zip(("source", "target"), pair[0], strict=True))
        if not options.gap:
            raise _unclear(table, "edges between two kinds of node", ends, {"format": "events"})
    return _sessions_or_events(table, options)


def _sessions_or_events(table: Table, options: ReadOptions) -> Reader:
    """A table of sessions has a whole path in a cell, and one of events a single stop."""
    if (
        len(table.columns) == 1
        or log_columns.step_columns(table.columns)
        or sessions.holds_paths(table, options)
    ):
        return sessions.from_sessions
    layout = events.find_layout(table, options)
    if layout and events.has_several_a_case(table, layout):
        return events.from_events
    if not layout and not options.path and (guess := log_columns.guess(table, options)):
        raise InputError(
            f"{table.name} has a time in each row, and no column of paths. If each row is an "
            f"event, name its columns, as in {flags(**guess)}."
        )
    return sessions.from_sessions


def _unclear(
    table: Table, what: str, first: dict[str, str], as_events: dict[str, str | int]
) -> InputError:
    return InputError(
        f"{table.name} may be {what}, or a log with an event in each row. For the first pass "
        f"{flags(**first)}, and for the second {flags(**as_events)}."
    )
