"""Giving columns their types: numbers as people write them, or text."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import (
    TEXT,
    Cells,
    Mask,
    Table,
    as_mask,
    is_empty,
    is_text,
    matches,
    replaced,
)
from rpr_neo4j.graph.csr import Floats, Ints

_GAPS = " \u00a0\u202f\u2009'’"
_COUNTS = {*column_names.VISITS, "entries", "exits"}


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9][0-9]{{0,2}}([{thousands}{_GAPS}][0-9]{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"  # India's lakh and crore
    whole = rf"([0-9]+|{grouped})([{decimal}][0-9]*)?"
    return rf"^[-+−]?({whole}|[{decimal}][0-9]+)([eE][-+]?[0-9]+)?$"


_NUMBER = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
ANY_NUMBER = "|".join(_NUMBER.values())


def is_number(cell: str) -> bool:
    return re.match(ANY_NUMBER, cell) is not None


def typed(table: Table, name: str, options: ReadOptions, *, numbers: bool = False) -> Cells:
    """A column as numbers or as text, with null where a cell is empty.

    It is numbers if `numbers` or the file says so, if it is named like a count, or if at least half
    of its cells are. Any other cell in it is then reported.
    """
    cells = table.columns[name]
    as_text = not numbers and any(table.find(wanted) == name for wanted in options.text)
    if not is_text(cells):
        if pa.types.is_decimal(cells.type):
            cells = cells.cast(pa.float64())
        return cells.cast(TEXT) if as_text else cells
    cells = replaced(cells, is_empty(cells), None)
    kind = "number" if numbers else "text" if as_text else table.kinds.get(name)
    if kind is None and column_names.key(name) in column_names.IDS:
        kind = "text"
    if kind is None and (column_names.key(name) in _COUNTS or _mostly_numbers(cells)):
        kind = "number"
    return _parse(table, name, cells, options, numbers) if kind == "number" else cells


def zero_counts(name: str, cells: Cells, absent: Mask) -> Cells:
    """A typed column with 0 where a count is missing.

    That is every gap if it is named like a count, and the `absent` rows if it just looks like one.
    """
    if column_names.key(name) in _COUNTS and is_numeric(cells):
        absent = is_empty(cells)
    elif not pa.types.is_integer(cells.type) or as_mask(pc.less(cells, 0)).any():
        return cells
    return replaced(cells, absent, 0)


def is_numeric(cells: Cells) -> bool:
    return bool(pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type))


def as_floats(numbers: Cells) -> Floats:
    """With NaN where one is missing."""
    return np.asarray(numbers.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))


def starts_with_numbers(cells: Cells) -> bool:
    """Whether nine in ten of the first cells are numbers, of those that are filled."""
    cells = cells[:200]
    if not is_text(cells):
        return is_numeric(cells) or bool(pa.types.is_decimal(cells.type))
    numbers = matches(cells, ANY_NUMBER).sum()
    return bool(numbers and numbers >= 0.9 * (~is_empty(cells)).sum())


def _all_digits(cells: Cells) -> bool:
    return bool(pc.all(pc.ascii_is_decimal(cells)).as_py())


def _mostly_numbers(cells: Cells) -> bool:
    filled = len(cells) - cells.null_count
    # Postcodes and long serial numbers would not survive as numbers.
    if not filled or matches(cells, r"^(0[0-9]+|[0-9]{19,})$").any():
        return False
    return _all_digits(cells) or bool(2 * matches(cells, ANY_NUMBER).sum() >= filled)


def _parse(table: Table, name: str, cells: Cells, options: ReadOptions, required: bool) -> Cells:
    if not _all_digits(cells):
        decimal = options.decimal or _decimal_mark(table, name)
        bad = ~matches(cells, _NUMBER[decimal]) & ~is_empty(cells)
        if bad.any():
            _report(table, name, bad, options, required)
            cells = replaced(cells, bad, "0" if options.bad_numbers == "zero" else None)
        thousands = "," if decimal == "point" else "."
        cells = pc.replace_substring_regex(cells, rf"^\+|[{thousands}{_GAPS}]", "")
        cells = pc.replace_substring(pc.replace_substring(cells, ",", "."), "−", "-")
    try:
        return cells.cast(pa.int64())
    except pa.ArrowInvalid:
        return cells.cast(pa.float64())


def _report(table: Table, name: str, bad: Mask, options: ReadOptions, required: bool) -> None:
    rows = np.flatnonzero(bad)
    what = f"the column {name!r} has no number in {counted(len(rows), 'cell')}"
    problem = table.fault(rows, what, table.columns[name])
    if options.bad_numbers == "error":
        as_text = "" if required else f" If the column is text, pass {flag('text', name)}."
        raise InputError(
            f"{problem} Mend the file, or read such cells as 0 with {flag('bad_numbers', 'zero')} "
            f"or as missing with {flag('bad_numbers', 'empty')}.{as_text}"
        )
    note(f"{problem} Read as {options.bad_numbers}.")


def _votes(cells: Cells) -> dict[str, Any]:
    """For each decimal mark, how many cells are numbers only with that mark."""
    point, comma = (matches(cells, pattern) for pattern in _NUMBER.values())
    return {"point": (point & ~comma).sum(), "comma": (comma & ~point).sum()}


def _decimal_mark(table: Table, name: str) -> str:
    """The mark that the column shows, or else the rest of the table, or else the delimiter."""
    cells = table.columns[name]
    votes = _votes(cells)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    unclear = np.flatnonzero(matches(cells, r"^[-+−]?[0-9]+[.,][0-9]{3}([eE][-+]?[0-9]+)?$"))
    if not len(unclear):
        return "point"
    others = [_votes(c) for c in table.columns.values() if is_text(c) and _mostly_numbers(c)]
    if len(shown := {mark for votes in others for mark in votes if votes[mark]}) == 1:
        return shown.pop()
    return _likely_mark(table, name, unclear)


def _likely_mark(table: Table, name: str, unclear: Ints) -> str:
    """Settle cells like `1.234` and `1,234` if the delimiter does, and otherwise refuse them."""
    cells = table.columns[name]
    has_comma = matches(cells.take(unclear), ",").any()
    if table.delimiter == "," and not has_comma:
        return "point"
    what = f"{counted(len(unclear), 'cell')} of {name!r} may have decimals or thousands"
    problem = table.fault(unclear, what, cells)
    fixed_decimals = not has_comma and len(unclear) == (~is_empty(cells)).sum()
    if table.delimiter == "," or (table.delimiter != ";" and fixed_decimals):
        note(
            f"{problem} The decimal mark was taken to be a point; if not, pass "
            f"{flag('decimal', 'comma')}."
        )
        return "point"
    raise InputError(
        f"{problem} Name the decimal mark with {flag('decimal', 'comma')} or "
        f"{flag('decimal', 'point')}."
    )
