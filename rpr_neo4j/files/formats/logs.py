"""Logs of trips, sessions and clicks, summed into edges with true counts and nodes with visits."""

import csv
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.messages import note, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.numbers import typed
from rpr_neo4j.files.tables.roles import as_edges, as_ids
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, as_mask, is_empty, trimmed
from rpr_neo4j.graph.csr import Ints

_CLICK = re.compile(rb"[^\t\n]+\t[^\t\n]+\t(link|external|other)\t[^\t\n]+")
_CLICK_COLUMNS = ["prev", "curr", "type", "n"]
_CLICK_KINDS = pa.array(["link", "external", "other"], TEXT)


def is_raw_clickstream(text: bytes) -> bool:
    """Whether the text is as Wikimedia writes it, where a quote is only a part of a title."""
    lines = [line for line in text[:20_000].split(b"\n")[:20] if line.strip()]
    if lines and column_names.find_ends(lines[0].decode(errors="replace").split("\t")):
        return lines[0].lower().split() == [name.encode() for name in _CLICK_COLUMNS]
    return 2 * sum(bool(_CLICK.fullmatch(line)) for line in lines) > len(lines)


def is_clickstream(table: Table) -> bool:
    """Whether a table has the clickstream's header, or has none and the clickstream's types."""
    if table.has_header or len(table.columns) != len(_CLICK_COLUMNS):
        return list(table.columns) == _CLICK_COLUMNS
    kinds = list(table.columns.values())[2][:100]
    return bool(2 * as_mask(pc.is_in(kinds, _CLICK_KINDS)).sum() > len(kinds))


def from_clickstream(table: Table, options: ReadOptions) -> tuple[Table, Table]:
    """Links are edges. Every arrival is a visit, and an entry too if it came by no link."""
    if not table.has_header and len(table.columns) == 4:
        columns = zip(_CLICK_COLUMNS, table.columns.values(), strict=True)
        table = replace(table, columns=dict(columns))
    table = as_edges(table, options)
    kind = table.need("type")
    unknown = ~as_mask(pc.is_in(as_ids(table, kind), _CLICK_KINDS))
    if len(rows := np.flatnonzero(unknown)):
        what = f"the type is not link, external or other in {counted(len(rows), 'row')}"
        refuse_or_skip(table.fault(rows, what, table.columns[kind]), options.bad_rows)
    table, counts = _counts(table.without(unknown), table.find("count") or table.need("n"), options)
    is_link = as_mask(pc.equal(table.columns[kind], "link"))
    links = table.columns["source"].filter(is_link)
    ids, (sources, targets) = encode([links, table.columns["target"]])
    edges = _edges(table, ids, sources, targets[is_link], counts[is_link], table.lines[is_link])
    arrivals = {"visits": (targets, counts), "entries": (targets[~is_link], counts[~is_link])}
    return edges, _nodes(table, ids, arrivals)


def from_trips(table: Table, options: ReadOptions) -> tuple[Table, Table]:
    """A trip is a session of two stops. A column `count` or `trips` says how often it was made."""
    table = as_edges(table, options)
    table, counts = _counts(
        table, column_names.find_usual(["count", "trips"], [*table.columns]), options
    )
    ids, (sources, targets) = encode([table.columns["source"], table.columns["target"]])
    stops = (np.concatenate([sources, targets]), np.tile(counts, 2))
    sums = {"visits": stops, "entries": (sources, counts), "exits": (targets, counts)}
    return _edges(table, ids, sources, targets, counts, table.lines), _nodes(table, ids, sums)


def from_sessions(table: Table, options: ReadOptions) -> tuple[Table, Table]:
    """Sum the paths in a column of lists, or of text with a separator between the stops."""
    present = list(table.columns)
    name = (
        table.need(options.path)
        if options.path
        else column_names.find_usual(column_names.PATHS, present)
    )
    if name is None and len(present) != 1:
        raise InputError(f"{table.name}: name the column of paths with {flag('path', 'NAME')}.")
    name = name or present[0]
    table, counts = _counts(table, column_names.find_usual(["count"], present), options)
    paths = table.columns[name]
    if not (pa.types.is_list(paths.type) or pa.types.is_large_list(paths.type)):
        paths = _split(table, as_ids(table, name), options.delimiter)
    stops = trimmed(as_ids(replace(table, columns={name: pc.list_flatten(paths)}), name))
    filled = ~is_empty(stops)
    stops, rows = stops.filter(filled), np.asarray(pc.list_parent_indices(paths))[filled]
    is_first = np.diff(rows, prepend=-1) != 0
    stops, rows, is_first = _follow_back_clicks(stops, rows, is_first)
    ids, (codes,) = encode([stops])
    steps, weights = np.flatnonzero(~is_first), counts[rows]
    is_last = np.roll(is_first, -1)
    lines = table.lines[rows[steps]]
    edges = _edges(table, ids, codes[steps - 1], codes[steps], weights[steps], lines)
    parts = {"visits": np.ones_like(is_first), "entries": is_first, "exits": is_last}
    sums = {name: (codes[part], weights[part]) for name, part in parts.items()}
    return edges, _nodes(table, ids, sums)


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
        raise InputError(
            f"{table.name}: the stops of a path may be separated by {common[0]!r} or by "
            f"{common[1]!r}. Say which with --delimiter; or, if the file is a table, name the "
            "column of paths with --path."
        )
    if not common and any(shares.values()):
        note(f"{table.name}: paths were split at spaces. If that is wrong, pass --delimiter.")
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


def _counts(table: Table, name: str | None, options: ReadOptions) -> tuple[Table, np.ndarray]:
    """The rows that have a count in the column `name`, and those counts. Without it, each is 1."""
    if name is None:
        return table, np.ones(len(table), np.int64)
    cells = typed(table, name, options, numbers=True)
    counts = pd.to_numeric(cells.to_pandas(), errors="coerce").to_numpy()
    bad = ~(counts >= 0)
    if len(rows := np.flatnonzero(bad)):
        what = f"{name!r} is empty or negative in {counted(len(rows), 'row')}"
        refuse_or_skip(table.fault(rows, what, table.columns[name]), options.bad_rows)
    return table.without(bad), counts[~bad]


def _sums(groups: Ints, counts: np.ndarray, size: int) -> Cells:
    return pa.array(np.bincount(groups, counts, size).astype(counts.dtype))


def _edges(
    log: Table, ids: Cells, sources: Ints, targets: Ints, counts: np.ndarray, lines: Ints
) -> Table:
    """One edge for each pair, at the line where the log first has it."""
    pairs, distinct = pd.factorize(sources.astype(np.int64) * len(ids) + targets)
    first = np.flatnonzero(np.diff(np.maximum.accumulate(pairs), prepend=-1))
    columns = {"source": ids.take(sources[first]), "target": ids.take(targets[first])}
    columns["count"] = _sums(pairs, counts, len(distinct))
    return Table(log.name, columns, lines[first], log.unit)


def _nodes(log: Table, ids: Cells, sums: dict[str, tuple[Ints, np.ndarray]]) -> Table:
    columns = {name: _sums(*parts, len(ids)) for name, parts in sums.items()}
    return Table(log.name, {"id": ids, **columns}, np.arange(1, len(ids) + 1), "node")
