"""Tables whose cells have types of their own: Parquet and JSON Lines."""

import io
import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.content import limits
from rpr_neo4j.files.formats.delimited import is_comment
from rpr_neo4j.files.messages import fault, is_most, place, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, is_text, named, trimmed


def read_parquet(name: str, source: bytes | Path) -> Table:
    """Read a Parquet file's bytes, or a folder of such files."""
    try:
        table = _within_limits(name, source)
        table.validate(full=True)
        columns = [_plain(cells) for cells in table.columns]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{name} is cut off, or is not Parquet ({error}).") from error
    result = Table(name, named(name, table.column_names, columns), np.arange(len(table)) + 1, "row")
    return replace(result, kinds={n: "text" for n, c in result.columns.items() if is_text(c)})


def _within_limits(name: str, source: bytes | Path) -> Any:
    """The Arrow table. Text stays in dictionaries until its full size has been checked."""
    import pyarrow.parquet as pq

    if isinstance(source, bytes):
        opened = partial(pq.ParquetFile, pa.BufferReader(source))
        parts, packed = [opened().metadata], len(source)
    else:
        opened = partial(pq.ParquetDataset, source)
        if not (parts := [part.metadata for part in opened().fragments]):
            raise InputError(f"{name} is a folder without Parquet files. Name a file.")
        packed = sum(file.stat().st_size for file in source.rglob("*"))
    groups = [part.row_group(i) for part in parts for i in range(part.num_row_groups)]
    # Runs of one value take no room in the file, but at least a byte each in memory.
    size = sum(max(group.total_byte_size, group.num_rows * group.num_columns) for group in groups)
    limits.check_size(name, size, packed)
    texts = [field.name for field in parts[0].schema.to_arrow_schema() if is_text(field)]
    table = opened(read_dictionary=texts).read()
    coded = [
        c for cells in table.columns if pa.types.is_dictionary(cells.type) for c in cells.chunks
    ]
    lengths = (
        pc.binary_length(c.dictionary).take(c.indices) for c in coded if is_text(c.dictionary)
    )
    limits.check_size(name, sum(pc.sum(each).as_py() or 0 for each in lengths), packed)
    return table


def _plain(cells: Cells) -> Cells:
    if pa.types.is_dictionary(cells.type):
        cells = cells.cast(cells.type.value_type)
    textual = is_text(cells) or cells.type in (pa.null(), pa.string_view())
    return trimmed(cells) if textual else cells


def read_json_lines(name: str, text: bytes, options: ReadOptions) -> Table:
    """Read an object a line. A list on a line is a session's path."""
    values: dict[str, list[Any]] = {}
    lines: list[int] = []
    for line, record in _records(name, text, options):
        for key, value in record.items():
            if key not in values:
                limits.check_columns(name, len(values) + 1)
            column = values.setdefault(key, [])
            column.extend([None] * (len(lines) - len(column)))
            column.append(value)
        lines.append(line)
        limits.check_size(name, len(lines) * len(values), len(text) // limits.MAX_RATIO)
    if not values:
        raise InputError(f"{name} has no rows. Export it again.")
    try:
        columns = [as_cells(c + [None] * (len(lines) - len(c))) for c in values.values()]
        "".join(values).encode()
    except UnicodeError as error:
        raise InputError(f"{name} holds half of a Unicode character ({error}).") from None
    return Table(name, named(name, list(values), columns), np.array(lines))


def _records(name: str, text: bytes, options: ReadOptions) -> Iterator[tuple[int, dict[str, Any]]]:
    broken: dict[int, str] = {}
    for number, raw in enumerate(io.BytesIO(text), 1):
        line = raw.decode().strip()
        try:
            record = json.loads(line)
        except RecursionError:
            raise limits.too_deep(name, number) from None
        except ValueError:
            record = None
        if line.count("[") + line.count("{") > limits.MAX_DEPTH and _too_deep(record):
            raise limits.too_deep(name, number)
        if isinstance(record, list) and options.format == "sessions":
            yield number, {"path": record}
        elif isinstance(record, dict):
            yield number, record
        elif line and not is_comment(line):
            broken[number] = line[:80]
    if broken and next(iter(broken.values())).startswith("[") and options.format != "sessions":
        raise InputError(f"{name} is a JSON array. Write one object a line, as `jq -c '.[]'` does.")
    if broken:
        what = f"{counted(len(broken), 'line')} cut off, or not one JSON object"
        problem = fault(place(name, list(broken)), what, broken.values())
        refuse_or_skip(problem, options.bad_rows, most=is_most(len(broken), number))


def _too_deep(value: Any) -> bool:
    level = [value]
    for _ in range(limits.MAX_DEPTH):
        members = (item.values() if isinstance(item, dict) else item or () for item in level)
        level = [inner for items in members for inner in items if isinstance(inner, dict | list)]
    return bool(level)


def as_cells(values: list[Any]) -> Cells:
    """A column of one type as it is, and a mixed or nested one as text."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {list}:
        texts = [items and [_text(item) for item in items] for items in values]
        return pa.array(texts, pa.large_list(TEXT))
    if kinds in ({int}, {float}, {int, float}, {bool}):
        try:
            return pa.array(values)
        except (OverflowError, pa.ArrowException):
            pass  # whole numbers beyond 64 bits stay text
    return trimmed(pa.array(values if kinds <= {str} else map(_text, values), TEXT))


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return json.dumps(value, ensure_ascii=False)
