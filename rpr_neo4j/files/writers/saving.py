"""Writing tables and graphs, whole or not at all, in the format that the file's name gives."""

import bz2
import functools
import gzip
import json
import lzma
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

from rpr_neo4j.common.whole_files import atomic_write, check_writable
from rpr_neo4j.errors import InputError, require
from rpr_neo4j.files.formats.delimited import FORMULA
from rpr_neo4j.files.formats.workbooks import MAX_ROWS
from rpr_neo4j.files.writers import xml_text

File = str | os.PathLike[str]

_MAX_CELL = 32_767
_COMPRESSORS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": functools.partial(bz2.BZ2File, mode="wb"),
    ".xz": functools.partial(lzma.LZMAFile, mode="wb"),
}


def check_output(path: File, *, graph: bool = True) -> str:
    """The extension that gives the format. Call this before long work, to fail early.

    Raises:
        InputError: The format is unknown (as GEXF and GraphML are, without `graph`), or the file
            cannot be written.
    """
    name = Path(Path(path).name.lower() or "-")
    compressed = name.suffix in _COMPRESSORS
    extension = Path(name.stem).suffix if compressed else name.suffix
    known = [*_TABLES, *(_GRAPHS if graph else ())]
    if extension not in known or (compressed and extension in (".parquet", ".xlsx")):
        raise InputError(
            f"The name {path} does not say which format to write. End it in one of "
            f"{', '.join(known)}. A text format may have .gz, .bz2 or .xz after that."
        )
    if extension == ".xlsx":
        require("openpyxl", "files")
    check_writable(path)
    return extension


def write_table(frame: pd.DataFrame, path: File) -> None:
    """Write a table without its index."""
    write = _TABLES[check_output(path, graph=False)]
    with _output(path) as file:
        write(frame, file)


def write_graph(edges: pd.DataFrame, nodes: pd.DataFrame, path: File) -> None:
    """Write GEXF or GraphML. Any other format is a table, and takes only the edges."""
    if (extension := check_output(path)) not in _GRAPHS:
        return write_table(edges, path)
    nodes = nodes if "id" in nodes else nodes.rename_axis("id").reset_index()
    with _output(path) as file:
        file.writelines(text.encode() for text in _GRAPHS[extension](edges, nodes))


@contextmanager
def _output(path: File) -> Iterator[BinaryIO]:
    with atomic_write(path) as file:
        if compressor := _COMPRESSORS.get(Path(path).suffix.lower()):
            with compressor(file) as compressed:
                yield compressed
        else:
            yield file


def _delimited(frame: pd.DataFrame, file: BinaryIO, delimiter: str) -> None:
    guarded = frame.apply(_guarded) if len(frame) else frame
    header = _guarded(pd.Series(frame.columns, dtype=object)).tolist()
    guarded.to_csv(file, sep=delimiter, header=header, index=False, lineterminator=_end(frame))


def _end(frame: pd.DataFrame) -> str:
    """A line feed, unless a cell holds a carriage return, which only CRLF would have quoted."""
    texts = frame.select_dtypes(exclude=["number", "bool"]).astype("string")
    return "\r\n" if any(texts[name].str.contains("\r").any() for name in texts) else "\n"


def _guarded(cells: pd.Series) -> pd.Series:
    """Put an apostrophe before text that a spreadsheet would run. Our reader takes it off again."""
    if cells.dtype.kind in "biuf":
        return cells
    text = cells.astype("string")
    risky = text.str.match(f" *{FORMULA}") & ~text.str.fullmatch(r"-[0-9]+")
    return text.mask(risky.fillna(False), "'" + text)


def _parquet(frame: pd.DataFrame, file: BinaryIO) -> None:
    mixed = [name for name in frame if pd.api.types.infer_dtype(frame[name]) == "mixed-integer"]
    frame.astype(dict.fromkeys(mixed, "string")).to_parquet(file, index=False)


def _plain_rows(frame: pd.DataFrame) -> Iterator[list[Any]]:
    """Rows of Python values, with None for what is missing or not finite."""
    for row in frame.itertuples(index=False, name=None):
        values = (value.tolist() if hasattr(value, "tolist") else value for value in row)
        yield [None if pd.isna(v) is True or v in (math.inf, -math.inf) else v for v in values]


def _json_lines(frame: pd.DataFrame, file: BinaryIO) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, default=str).encode
    names = [str(name) for name in frame.columns]
    for row in _plain_rows(frame):
        file.write(encode(dict(zip(names, row, strict=True))).encode() + b"\n")


def _workbook(frame: pd.DataFrame, file: BinaryIO) -> None:
    if len(frame) >= MAX_ROWS:
        raise InputError(
            f"A sheet holds {MAX_ROWS - 1:,} rows, and there are {len(frame):,}. Write CSV or "
            "Parquet instead."
        )
    openpyxl = require("openpyxl", "files")
    rows = [[_sheet_value(value) for value in row] for row in [[*frame], *_plain_rows(frame)]]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        cells = [openpyxl.cell.WriteOnlyCell(sheet, value) for value in row]
        for cell, value in zip(cells, row, strict=True):
            if isinstance(value, str):
                cell.data_type = "s"  # openpyxl would take `=…` for a formula
        sheet.append(cells)
    book.save(file)


def _sheet_value(value: Any) -> Any:
    if value is None or isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15):
        return value
    if len(text := xml_text.checked_text(value)) > _MAX_CELL:
        raise InputError(f"{text!r:.60} is too long for a sheet. Write CSV or Parquet instead.")
    return text


_TABLES: dict[str, Callable[[pd.DataFrame, BinaryIO], None]] = {
    ".csv": functools.partial(_delimited, delimiter=","),
    ".tsv": functools.partial(_delimited, delimiter="\t"),
    ".parquet": _parquet,
    ".xlsx": _workbook,
    ".jsonl": _json_lines,
    ".ndjson": _json_lines,
}
_GRAPHS = {".gexf": xml_text.gexf, ".graphml": xml_text.graphml}
