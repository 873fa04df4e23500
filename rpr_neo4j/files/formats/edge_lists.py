"""Lists of edges that say something about themselves: SNAP's, KONECT's and networkx's."""

import ast
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import counted
from rpr_neo4j.files.content import limits
from rpr_neo4j.files.formats.delimited import read_delimited
from rpr_neo4j.files.formats.typed_tables import as_cells
from rpr_neo4j.files.messages import fault, is_most, note, place, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.table import TEXT, Table, named

KONECT = re.compile(rb"\s*%[ \t]*(sym|asym|bip)\b[^\n]*\n(?:\s*%[ \t]*(\d{1,15})\s)?")
_SNAP_COUNT = re.compile(rb"^# Nodes: \d+ Edges: (\d{1,15})", re.MULTILINE)
_WITH_DICT = re.compile(r"(.+?)([ \t,;|])(\{(?:\}|'.*\}))")
_NUMPY = re.compile(r"np\.(?:float|u?int)\d+\(([^()]*)\)")
_PAIR = re.compile(r"(\(.*?\)|\S+) (\(.*?\)|\S+)")


def compare_with_snap(edges: Table, text: bytes) -> None:
    """A SNAP file counts its edges, which shows up one that was cut off between two lines."""
    if stated := _SNAP_COUNT.search(text[:4096]):
        _compare(edges, int(stated[1]))


def _compare(edges: Table, stated: int) -> None:
    if len(edges) < stated:
        note(
            f"{edges.name} may be cut off: its comment counts {stated:,} edges, and it has "
            f"{len(edges):,}."
        )


def read_konect(name: str, text: bytes, options: ReadOptions) -> Table:
    """`% sym` is undirected, and `% bip` is so too, between two kinds of node."""
    header = KONECT.match(text)
    assert header
    table = read_delimited(name, text, "edges", replace(options, matrix=False, header=False))
    _compare(table, int(header[2] or 0))
    usual = {"column_3": "weight", "column_4": "time"}
    kind = header[1].decode()
    table = replace(
        table,
        columns={usual.get(column, column): cells for column, cells in table.columns.items()},
        has_header=len(table.columns) > 3 or table.has_header,
        shape=f"a KONECT network ({kind})",
        id_kinds=("left", "right") if kind == "bip" else (),
    )
    return replace(table, is_undirected=kind != "asym")


def is_networkx(text: bytes) -> bool:
    """Whether the first line ends in a dict, as `networkx.write_edgelist` leaves it."""
    return any(_WITH_DICT.fullmatch(line) for _, line in islice(_content(text[:65_536]), 1))


def read_networkx(name: str, text: bytes, options: ReadOptions) -> Table:
    """The dicts' keys become columns. An edge without a weight has 1, as in networkx."""
    lines, ends, records, broken = [], [], [], {}
    for number, line in _content(text):
        found = _WITH_DICT.fullmatch(line)
        pair = found and _two_ids(found[1], found[2])
        if found and pair and (record := _record(found[3])) is not None:
            lines.append(number)
            ends.append(pair)
            records.append(record)
        else:
            broken[number] = line
    if broken:
        what = f"{counted(len(broken), 'line')} without two ids and a dict of plain values"
        problem = fault(place(name, list(broken)), what, broken.values())
        refuse_or_skip(
            problem, options.bad_rows, most=is_most(len(broken), len(broken) + len(lines))
        )
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.check_columns(name, len(keys))
    limits.check_size(name, len(keys) * len(lines), len(text) // limits.MAX_RATIO)
    columns = [pa.array([pair[side].strip() for pair in ends], TEXT) for side in (0, 1)]
    columns += [
        as_cells([r.get(key, 1 if key == "weight" else None) for r in records]) for key in keys
    ]
    cells = named(name, ["source", "target", *keys], columns)
    return Table(name, cells, np.array(lines, int), shape="networkx's list of edges")


def _content(text: bytes) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(io.BytesIO(text), 1):
        line = raw.decode(errors="replace").strip()
        if line and (line[0] != "#" or line[-1] == "}"):
            yield number, line


def _two_ids(text: str, delimiter: str) -> tuple[str, ...] | None:
    """A grid's nodes, like (0, 1), have a space within."""
    if delimiter == " ":
        found = _PAIR.fullmatch(" ".join(text.split())) if len(text) < 2000 else None
        return found.groups() if found else None
    return tuple(parts) if len(parts := text.split(delimiter)) == 2 else None


@lru_cache(4096)
def _record(text: str) -> dict[str, Any] | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on Python's escapes
            record = ast.literal_eval(_NUMPY.sub(r"\1", text))
        plain = (int, float, str, type(None))
        record = {str(key): v if isinstance(v, plain) else str(v) for key, v in record.items()}
        "".join(map(str, [*record, *record.values()])).encode()
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        return None
    return dict(record)
