"""Logs with a whole path in each row, and lists of each node's neighbors."""

import csv
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.logs.counts import row_counts
from rpr_neo4j.files.logs.sums import Summed, sum_walks
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.log_columns import step_columns
from rpr_neo4j.files.tables.roles import as_ids
from rpr_neo4j.files.tables.table import (
    TEXT,
    Cells,
    Mask,
    Table,
    as_mask,
    id_table,
    is_empty,
    is_text,
    matches,
    trimmed,
)
from rpr_neo4j.files.tables.web import on_site
from rpr_neo4j.graph.csr import Ints


def holds_paths(table: Table, options: ReadOptions) -> bool:
    """Whether the column of paths has several stops in a cell, and so is no column of events."""
    if (name := _path_column(table, options)) is None:
        return False
    cells = table.columns[name][:1000]
    if not is_text(cells) or options.delimiter:
        return bool(options.delimiter) or _is_list(cells)
    spaces_count = column_names.key(name) in column_names.PATHS
    marks = r"[\t;,|>→ ]" if spaces_count else r"[\t;,|>→]"
    return bool(4 * matches(cells, marks).sum() > len(cells))


def from_sessions(table: Table, options: ReadOptions) -> Summed:
    """Sum the paths in a column of lists, or of text with a separator between the stops."""
    table = replace(table, shape="a log of sessions")
    if not options.path and (steps := step_columns(table.columns)):
        cells = zip(*(as_ids(table, name).to_pylist() for name in steps), strict=True)
        paths = {"path": pa.array(cells, pa.large_list(TEXT))}
        table, name = replace(table, columns=paths).with_roles(path=steps[0] + ", …"), "path"
    elif name := _path_column(table, options) or "":
        table = table.with_roles(path=name) if len(table.columns) > 1 else table
    else:
        raise InputError(
            f"{table.name}: name the column of paths with --path. It has "
            f"{examples(table.columns, 12)}."
        )
    table, counts = row_counts(table, options, ["count"], [name])
    stops, rows, is_first = _follow_back_clicks(*_stops(table, name, options))
    ids, (codes,) = encode([stops])
    return Summed(sum_walks(table, ids, codes, rows, is_first, counts))


def from_neighbors(table: Table, options: ReadOptions) -> Summed:
    """Each line's first node has an edge to each of the others."""
    stops, rows, is_first = _stops(table, next(iter(table.columns)), options)
    owners = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    ends = {"source": stops.take(owners[~is_first]), "target": stops.filter(~is_first)}
    nodes = id_table(table.name, encode([stops])[0])
    lines = table.lines[rows[~is_first]]
    return Summed(Table(table.name, ends, lines, shape="lists of neighbors", listed=nodes))


def _path_column(table: Table, options: ReadOptions) -> str | None:
    present = list(table.columns)
    if options.path:
        return table.need(options.path)
    return present[0] if len(present) == 1 else column_names.find_usual(column_names.PATHS, present)


def _is_list(cells: Cells) -> bool:
    return bool(pa.types.is_list(cells.type) or pa.types.is_large_list(cells.type))


def _stops(table: Table, name: str, options: ReadOptions) -> tuple[Cells, Ints, Mask]:
    """The stops of all paths, the row of each, and whether it is its row's first."""
    paths = table.columns[name]
    if not _is_list(paths):
        paths = _split(table, as_ids(table, name), options.delimiter)
    stops = trimmed(as_ids(replace(table, columns={name: pc.list_flatten(paths)}), name))
    filled = ~is_empty(stops)
    stops, rows = stops.filter(filled), np.asarray(pc.list_parent_indices(paths))[filled]
    return on_site(stops, options.site), rows, np.diff(rows, prepend=-1) != 0


def _split(table: Table, paths: Cells, separator: str | None) -> Cells:
    separator = separator or _separator(table, paths[:10_000].to_pylist())
    if separator == " ":
        return pc.ascii_split_whitespace(paths)
    if separator in (",", ";", "\t") and pc.any(pc.match_substring(paths, '"')).as_py():
        rows = (next(csv.reader([path], delimiter=separator), []) for path in paths.to_pylist())
        return pa.array(rows, pa.large_list(TEXT))
    return pc.split_pattern(paths, separator)


def _separator(table: Table, paths: list[str]) -> str:
    """The mark that most paths have. Spaces count only when no other mark is common."""
    patterns = {"\t": "\t", ";": ";", ",": ",", "|": r"\|", "→": "→", "->": "->", ">": "(?<!-)>"}
    shares = {mark: sum(bool(re.search(p, path)) for path in paths) for mark, p in patterns.items()}
    spaced = sum(" " in path for path in paths)
    most = max(*shares.values(), spaced, 1)
    common = [mark for mark, share in shares.items() if share > most / 2]
    if len(common) > 1:
        first, second = (flag("delimiter", mark.replace("\t", "tab")) for mark in common[:2])
        raise InputError(
            f"{table.name}: the stops of a path may be separated by {common[0]!r} or by "
            f"{common[1]!r}. Say which, with {first} or {second}; or, if the file is a table, name "
            "the column of paths with --path."
        )
    if not common and any(shares.values()):
        note(f"{table.name}: paths were split at spaces. If not, name the mark with --delimiter.")
    return common[0] if common else " "


def _follow_back_clicks(
    stops: Cells, rows: Ints, is_first: np.ndarray
) -> tuple[Cells, Ints, np.ndarray]:
    """`<` returns to the page before. That takes no edge, so a new walk starts there."""
    is_back = as_mask(pc.equal(stops, "<"))
    if not is_back.any():
        return stops, rows, is_first
    shown = np.arange(len(rows))
    history: list[int] = []
    for index in np.flatnonzero(np.isin(rows, rows[is_back])).tolist():
        history = [] if is_first[index] else history
        if not is_back[index]:
            history.append(index)
        elif len(history) > 1:
            history.pop()
            shown[index] = history[-1]
        else:
            shown[index] = -1  # there is no page to return to
    kept = shown >= 0
    starts = is_back[kept] | (np.diff(rows[kept], prepend=-1) != 0)
    return stops.take(shown[kept]), rows[kept], starts
