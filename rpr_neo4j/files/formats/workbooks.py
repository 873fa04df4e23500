"""Excel workbooks. A sheet's cells become text, and are then read like those of a CSV file."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time
from itertools import chain, islice
from typing import Any

import numpy as np

from rpr_neo4j.errors import Error, InputError, examples, require, suggest
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names, headers
from rpr_neo4j.files.tables.headers import SAMPLE_ROWS, Role, Row
from rpr_neo4j.files.tables.matrices import find_matrix
from rpr_neo4j.files.tables.table import Table

MAX_ROWS = 1_048_576
"""The rows of a sheet, as Excel has it."""

_SHEET_NAMES = {
    "edges": ["edges", "links", "relationships", "trips"],
    "nodes": ["nodes", "vertices"],
    "paths": ["sessions", "paths"],
}


def read_workbook(name: str, data: bytes, role: Role, options: ReadOptions) -> Table:
    sheet = _choose_sheet(name, _open(name, data), role, options)
    shell = Table(f"{name} (sheet {sheet.title})", {}, np.empty(0, int), "row")
    if (
        role == "edges"
        and (matrix := find_matrix(shell, _rows(name, sheet, options), options)) is not None
    ):
        return matrix
    rows = _rows(name, sheet, options)
    sample = list(islice(rows, SAMPLE_ROWS + options.skip_rows))
    width = max((len(cells) for _, cells in sample), default=0)
    start = headers.find_start(name, [_padded(row, width) for row in sample], role, options)
    body = (_padded(row, width) for row in chain(sample, rows) if row[0] >= start.line)
    columns, lines = headers.collect(name, body, start, role, options)
    return headers.build_table(replace(shell, lines=lines), columns, start, role, options)


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} is damaged, or is not an xlsx workbook ({error}). Save it again.")


def _open(name: str, data: bytes) -> Any:
    require("defusedxml", "files")  # With it installed, openpyxl refuses XML entities.
    openpyxl = require("openpyxl", "files")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # on styles, which we don't read
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
    except Exception as error:  # openpyxl has no error class of its own for a bad file
        raise _damaged(
            name, error.__cause__ if isinstance(error.__cause__, Exception) else error
        ) from error


def _choose_sheet(name: str, book: Any, role: Role, options: ReadOptions) -> Any:
    """The sheet that is asked for, or is named for its role, or is the only one that suits it."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    option = "node_sheet" if role == "nodes" else "sheet"
    if asked := getattr(options, option):
        if found := column_names.find(asked, list(sheets)):
            return sheets[found]
        raise InputError(f"{name} has no sheet {asked!r}. {suggest(asked, sheets)}")
    if found := column_names.find_usual(_SHEET_NAMES[role], list(sheets)):
        return sheets[found]
    samples = {t: list(islice(_rows(name, s, options), SAMPLE_ROWS)) for t, s in sheets.items()}
    filled = [title for title, sample in samples.items() if sample]
    visible = [title for title in filled if sheets[title].sheet_state == "visible"] or filled
    suited = [title for title in visible if headers.find_header(samples[title], role, options)]
    if role == "nodes":
        suited = [t for t in suited if not headers.find_header(samples[t], "edges", options)]
    if not filled:
        raise InputError(f"{name} has no rows. Export it again.")
    if len(titles := suited or visible) > 1:
        raise InputError(
            f"{name} has several sheets that may hold the {role}: {examples(titles, 8)}. Name one, "
            f"as in {flag(option, titles[0])}."
        )
    return sheets[titles[0]]


def _rows(name: str, sheet: Any, options: ReadOptions) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MAX_ROWS:
                raise InputError(f"{name} has a row beyond {MAX_ROWS:,}, the limit of a sheet.")
            cells = [_text(value, options.decimal) for value in values]
            if width := headers.filled_width(cells):
                yield number, cells[:width]
    except Error:
        raise
    except Exception as error:
        raise _damaged(name, error) from error


def _padded(row: Row, width: int) -> Row:
    return row[0], row[1] + [""] * (width - len(row[1]))


def _text(value: Any, decimal: str | None) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text.replace(".", ",") if decimal == "comma" else text
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    return "" if value is None else str(value)
