"""Telling a file's format from its content, and reading it into tables with settled roles."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.content.decoding import as_utf8
from rpr_neo4j.files.content.limits import check_lines
from rpr_neo4j.files.content.unpacking import read_bytes
from rpr_neo4j.files.formats import logs
from rpr_neo4j.files.formats.delimited import is_comment, read_delimited
from rpr_neo4j.files.formats.table_formats import find_format
from rpr_neo4j.files.formats.typed_tables import read_parquet
from rpr_neo4j.files.formats.xml_graphs import read_xml
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.headers import Role, has_usual_names
from rpr_neo4j.files.tables.roles import as_edges, as_nodes, both_ways
from rpr_neo4j.files.tables.table import TEXT, Table, is_empty, matches, trimmed

_XML = re.compile(rb"\s*<(\?xml|!--|!doctype|(\w+:)?(gexf|graphml|html)[\s>])", re.IGNORECASE)
_SNAP_COUNT = re.compile(rb"^# Nodes: \d+ Edges: (\d{1,15})", re.MULTILINE)
_LOGS = {
    "trips": logs.from_trips,
    "sessions": logs.from_sessions,
    "clickstream": logs.from_clickstream,
}


def read_edge_file(path: Path, options: ReadOptions) -> tuple[Table, Table | None]:
    """The edges of a file, and its nodes if it is a graph file or a log."""
    name, kind = str(path), options.format or ("sessions" if options.path else None)
    options = replace(options, format=kind)
    content = _open(path, "paths" if kind == "sessions" else "edges", options)
    if isinstance(content, Table):
        table = content
    elif _XML.match(content):
        return read_xml(name, content, options)
    elif kind == "sessions":
        table = _read_sessions(name, content, options)
    else:
        raw = kind in (None, "clickstream") and logs.is_raw_clickstream(content)
        table = read_delimited(name, content, "edges", options, quotes=not raw)
        _compare_with_comment(table, content)
    summarise = _LOGS.get(kind or ("clickstream" if logs.is_clickstream(table) else "edges"))
    edges, nodes = summarise(table, options) if summarise else (as_edges(table, options), None)
    if not len(edges):
        raise InputError(f"{name} has no edges. Check the export.")
    return both_ways(edges, options.undirected), nodes


def read_node_file(path: Path, options: ReadOptions) -> Table:
    content = _open(path, "nodes", options)
    if isinstance(content, Table):
        return as_nodes(content, options)
    if not _XML.match(content):
        return as_nodes(read_delimited(str(path), content, "nodes", options), options)
    if (nodes := read_xml(str(path), content, options)[1]) is None:
        raise InputError(f"{path} lists no nodes. Export it again.")
    return nodes


def _open(path: Path, role: Role, options: ReadOptions) -> Table | bytes:
    """A table, if the format has just one way to be read. Otherwise the text."""
    name = str(path)
    if path.is_dir():
        return read_parquet(name, path)
    data = read_bytes(path)
    if found := find_format(data, is_text=False):
        return found.read(name, data, role, options)
    text = as_utf8(name, data, options.encoding)
    if _XML.match(text):
        return text  # XML may stand on one line of any length
    check_lines(name, text)
    found = find_format(text, is_text=True)
    return found.read(name, text, role, options) if found else text


def _compare_with_comment(edges: Table, text: bytes) -> None:
    """A SNAP file counts its edges, which shows up one that was cut off between two lines."""
    if (stated := _SNAP_COUNT.search(text[:4096])) and len(edges) < int(stated[1]):
        note(
            f"{edges.name} may be cut off: its comment counts {int(stated[1]):,} edges, and it "
            f"has {len(edges):,}."
        )


def _read_sessions(name: str, text: bytes, options: ReadOptions) -> Table:
    """A table if it has a column of paths. Otherwise each line is a path."""
    lines = trimmed(pc.split_pattern(pa.array([text], TEXT), "\n").values)
    table = Table(name, {"path": lines}, np.arange(1, len(lines) + 1))
    marked = np.flatnonzero(matches(lines, "^[#%/`]"))
    unwanted = is_empty(lines) | (table.lines <= options.skip_rows)
    unwanted[marked] |= np.array([is_comment(s) for s in lines.take(marked).to_pylist()], bool)
    table = table.without(unwanted)
    first = table.columns["path"][0].as_py() if len(table) else ""
    cells = re.split(r"[\t;,|]", first.replace('"', ""))
    is_header = options.header is not False and has_usual_names(cells, "paths", options)
    if (options.path and not is_header) or (is_header and len(cells) > 1):
        return read_delimited(name, text, "paths", options)
    if is_header or options.header:
        table = table.take(np.arange(1, len(table)))
        unquoted = pc.replace_substring_regex(table.columns["path"], r'^"([^"]*)"$', r"\1")
        return replace(table, columns={options.path or "path": unquoted})
    return table
