"""Times as logs write them: dates, times of day, seconds since 1970, or sequence numbers."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables.numbers import as_floats, is_numeric, starts_with_numbers, typed
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, is_empty, is_text, matches, replaced
from rpr_neo4j.graph.csr import Floats

DAY = 86_400
CLOCK = r"\d{1,3}:\d\d(:\d\d([.,]\d+)?)?\s*([AaPp][Mm])?"
DATE = r"\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d{4}|\d\d?/\d\d?/\d\d|\d\d\.\d\d\.\d\d"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WORDED = rf"\[?(\w+,? )?(\d\d?[ /-]{_MONTH}[ /-]\d\d|{_MONTH} \d\d?,? \d\d)"
_TIME = re.compile(rf"({DATE})([ T,]+{CLOCK}.{{0,12}})?$|{CLOCK}$|{_WORDED}")
_PARTS = (
    r"(?i)^(?:(?P<first>\d{1,4})(?P<mark>[./-])(?P<second>\d\d?)[./-](?P<third>\d{1,4})[ T,]*)?"
    r"(?:(?P<hour>\d{1,3}):(?P<minute>[0-5]\d)(?::(?P<seconds>[0-6]\d(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<offset>\d\d)?)?)?$"
)
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class Times(NamedTuple):
    """A number for each row, or NaN.

    Attributes:
        kind: Seconds since 1970, seconds since midnight, or numbers of an unknown unit.
    """

    values: Floats
    kind: Literal["moment", "clock", "number"]


def is_time(cell: str) -> bool:
    return _TIME.match(cell) is not None


def starts_with_times(cells: Cells) -> bool:
    """Whether most of the first cells are dates or times of day. Bare numbers do not count."""
    if not is_text(cells):
        return bool(pa.types.is_temporal(cells.type))
    filled = [cell for cell in cells[:50].to_pylist() if cell]
    return 2 * sum(map(is_time, filled)) > len(filled)


def read_times(table: Table, names: Sequence[str], options: ReadOptions) -> Times:
    """The times in one column, or in a column of days and one of times of day or of hours."""
    times = _column(table, names[0], options)
    if len(names) == 1:
        return times
    within = _column(table, names[1], options)
    return Times(times.values + within.values * (3600 if within.kind == "number" else 1), "moment")


def _column(table: Table, name: str, options: ReadOptions) -> Times:
    cells = table.columns[name]
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        return Times(_seconds(cells), "moment")
    if starts_with_numbers(cells):
        numbers = typed(table, name, options, numbers=True)
        return _from_numbers(numbers if is_numeric(numbers) else numbers.cast(pa.float64()))
    try:
        cells = cells.cast(TEXT)
    except pa.ArrowException:
        raise InputError(f"{table.name}: {name!r} holds {cells.type}, not times.") from None
    cells = replaced(cells, is_empty(cells), None)
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            cells[:100].cast(pa.timestamp("ns", zone))  # fails sooner
            return Times(_seconds(cells.cast(pa.timestamp("ns", zone))), "moment")
    distinct = pc.unique(cells)
    times = _from_text(f"{table.name}: the column {name!r}", distinct, options.dates)
    return times._replace(values=times.values[np.asarray(pc.index_in(cells, distinct))])


def _seconds(moments: Cells) -> Floats:
    exact = moments.cast(pa.timestamp("us", getattr(moments.type, "tz", None)), safe=False)
    return as_floats(exact.cast(pa.int64())) / 1e6


def _from_numbers(numbers: Cells) -> Times:
    """Dates like 20240501; seconds since 1970 or their thousandths; Excel's days; or numbers."""
    values = as_floats(numbers)
    values = np.where(np.isfinite(values), values, np.nan)
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    for digits, form in _COMPACT.items():
        scale = 10 ** (digits - 4)
        if pa.types.is_integer(numbers.type) and 1970 * scale < low <= high < 2100 * scale:
            with suppress(pa.ArrowInvalid):
                return Times(_seconds(pc.strptime(numbers.cast(TEXT), form, "s")), "moment")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 * per_second < low <= high < 5e9 * per_second:  # from 1979 to 2128
            return Times(values / per_second, "moment")
    if pa.types.is_floating(numbers.type) and 36_526 < low <= high < 55_000:  # 2000 to 2050
        return Times(np.round((values - 25_569) * DAY, 3), "moment")
    return Times(values, "number")


def _from_text(column: str, texts: Cells, order: str | None) -> Times:
    found = pc.extract_regex(texts, _PARTS)
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))

    def number(part: str) -> Floats:
        digits = pc.replace_substring(parts[part], ",", ".")
        return as_floats(replaced(digits, is_empty(digits), None))

    hours = np.nan_to_num(number("hour"))
    hours = np.where(
        is_empty(parts["half"]), hours, hours % 12 + 12 * matches(parts["half"], "[pP]")
    )
    zone = np.nan_to_num(number("zone")) * 3600 + np.nan_to_num(number("offset")) * 60
    clock = hours * 3600 + np.nan_to_num(number("minute")) * 60 + np.nan_to_num(number("seconds"))
    clock -= np.where(matches(parts["sign"], "-"), -zone, zone)
    worded = matches(texts, f"^{_WORDED}")
    if is_empty(parts["mark"]).all() and not worded.any():
        return Times(np.where(is_empty(parts["hour"]), np.nan, clock), "clock")
    first, second, third = map(number, ("first", "second", "third"))
    year = np.where(third < 100, third + np.where(third < 70, 2000, 1900), third)
    days = {
        name: np.where(first > 99, _days(first, second, third), _days(year, month, day))
        for name, month, day in (("day-first", second, first), ("month-first", first, second))
    }
    order = order or _order(column, texts, days, dotted=bool(matches(parts["mark"], r"\.").any()))
    seconds = days[order] * DAY + clock
    if worded.any():
        seconds[worded] = _from_words(texts.filter(worded))
    return Times(seconds, "moment")


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970, or NaN if there is no such date."""
    valid = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    begin, end = (m.astype("datetime64[D]").astype(int) for m in (months, months + 1))
    return np.where(valid & (day <= end - begin), begin + day - 1, np.nan)


def _order(column: str, texts: Cells, days: dict[str, Floats], *, dotted: bool) -> str:
    """The order in which more of the dates exist. A log of one day reads alike in both."""
    gaps = {order: int(np.isnan(each).sum()) for order, each in days.items()}
    if gaps["day-first"] != gaps["month-first"] or dotted:
        return min(gaps, key=gaps.__getitem__)
    shift = days["day-first"] - days["month-first"]
    if len(np.unique(shift[~np.isnan(shift)])) <= 1:
        return "day-first"
    example = texts[int(np.flatnonzero(np.nan_to_num(shift))[0])].as_py()
    raise InputError(
        f"{column} may have the day or the month first, as in {example!r}. Say which, with "
        f"{flag('dates', 'day-first')} or {flag('dates', 'month-first')}."
    )


def _from_words(texts: Cells) -> Floats:
    """Dates with the month's name, as a web server's [01/May/2024:10:00:00 +0200]."""
    plain = pc.replace_substring_regex(pc.utf8_trim(texts, "[]"), r"(/\d{4}):", r"\1 ").to_pandas()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # on formats that it cannot guess
        moments = pd.to_datetime(plain, errors="coerce", utc=True)
        if (left := moments.isna()).any():
            moments[left] = pd.to_datetime(plain[left], errors="coerce", utc=True, format="mixed")
    return _seconds(pa.array(moments))
