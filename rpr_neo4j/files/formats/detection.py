"""Telling a file's format from its content, and reading it into a table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.files.content.decoding import as_utf8
from rpr_neo4j.files.content.limits import check_lines
from rpr_neo4j.files.content.unpacking import read_bytes
from rpr_neo4j.files.formats.delimited import has_event_header, is_comment, read_delimited
from rpr_neo4j.files.formats.edge_lists import compare_with_snap
from rpr_neo4j.files.formats.foreign import refuse_foreign
from rpr_neo4j.files.formats.table_formats import find_format
from rpr_neo4j.files.formats.typed_tables import read_parquet
from rpr_neo4j.files.formats.xes import XES, read_xes
from rpr_neo4j.files.formats.xml_graphs import read_xml
from rpr_neo4j.files.logs.trips import is_raw_clickstream
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.headers import Role, has_usual_names
from rpr_neo4j.files.tables.table import TEXT, Table, is_empty, matches, trimmed
from rpr_neo4j.files.tables.times import is_time

_XML = re.compile(rb"\s*<(\?xml|!--|!doctype|(\w+:)?(gexf|graphml|html|log)[\s>])", re.IGNORECASE)


def open_table(path: Path, role: Role, options: ReadOptions) -> Table:
    """The file's cells, under the names that it gives them."""
    name = str(path)
    if path.is_dir():
        return read_parquet(name, path)
    data = read_bytes(path)
    if found := find_format(data, is_text=False):
        return found.read(name, data, role, options)
    text = as_utf8(name, data, options.encoding)
    del data
    if _XML.match(text):  # XML may stand on one line of any length
        if XES.search(text[:4096]):
            return read_xes(
                name, text, [*filter(None, [options.event, options.time]), *options.case]
            )
        return read_xml(name, text, options)
    refuse_foreign(name, text)
    check_lines(name, text)
    if found := find_format(text, is_text=True):
        return found.read(name, text, role, options)
    if role == "paths":
        return _read_lines(name, text, options)
    raw = role == "edges" and options.format in (None, "clickstream") and is_raw_clickstream(text)
    table = read_delimited(name, text, role, options, quotes=not raw)
    if role == "edges":
        compare_with_snap(table, text)
    return table


def _read_lines(name: str, text: bytes, options: ReadOptions) -> Table:
    """A table if it has a column of paths, or is a log of events. Otherwise each line is a path."""
    is_sessions = options.format == "sessions"
    if is_sessions and options.header is not False and has_event_header(name, text, options):
        return read_delimited(name, text, "paths", options)
    lines = trimmed(pc.split_pattern(pa.array([text], TEXT), "\n").values)
    table = Table(name, {"path": lines}, np.arange(1, len(lines) + 1))
    marked = np.flatnonzero(matches(lines, "^[#%/`]"))
    unwanted = is_empty(lines) | (table.lines <= options.skip_rows)
    is_remark = is_comment if is_sessions else lambda line: line[0] == "#"
    unwanted[marked] |= np.array([is_remark(s) for s in lines.take(marked).to_pylist()], bool)
    table = table.without(unwanted)
    if not is_sessions or not len(table):
        return table
    head = [
        re.split(r"[\t;,|]", line.replace('"', ""))
        for line in table.columns["path"][:20].to_pylist()
    ]
    is_header = options.header is not False and has_usual_names(head[0], "paths", options)
    has_times = len(head) > 1 and all(
        len(cells) > 2 and any(is_time(c.strip()) for c in cells) for cells in head[1:]
    )
    if (options.path and not is_header) or (is_header and len(head[0]) > 1):
        return read_delimited(name, text, "paths", options)
    if has_times and not options.delimiter:
        return read_delimited(name, text, "edges", options)
    if is_header or options.header:
        table = table.take(np.arange(1, len(table)))
        unquoted = pc.replace_substring_regex(table.columns["path"], r'^"([^"]*)"$', r"\1")
        return replace(table, columns={options.path or "path": unquoted})
    return table
