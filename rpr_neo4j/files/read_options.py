"""How to read files, declared once for Python and the command line.

This module imports no numerical library, so that `rpr --help` can read it.
"""

import re
import shlex
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from rpr_neo4j.common.specs import Spec, check_all, option, specs_of
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS as FIT_SPECS

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
_SPAN = re.compile(r"(\d{1,15}(?:\.\d+)?)?\s*([a-z]*)")
_UNITS = {
    word: seconds
    for seconds, words in {
        1: "s sec second seconds",
        60: "m min minute minutes",
        3600: "h hour hours",
        86_400: "d day days",
        604_800: "w week weeks",
    }.items()
    for word in words.split()
}


class Span(NamedTuple):
    """A length of time: seconds if it came with a unit, or else a bare number."""

    amount: float
    has_unit: bool

    @classmethod
    def of(cls, text: str) -> "Span":
        """From `30min`, `hour` or `5`. The amount is 0 if the text is no such thing."""
        found = _SPAN.fullmatch(text.strip().lower())
        if not found or not found[0]:
            return cls(0, False)
        return cls(
            float(found[1] or 1) * (_UNITS.get(found[2], 0) if found[2] else 1), bool(found[2])
        )


def _column(name: str, value: Any) -> Any:
    return Spec(str).check(name, str(value) if type(value) is int else value)


def _column_option(help: str) -> Any:
    return option(None, str, help, parse=_column, annotation="str | int")


def _columns(name: str, value: Any) -> Any:
    several = value if isinstance(value, list | tuple) else [value]
    return tuple(_column(name, each) for each in several)


def _span(name: str, value: Any) -> Any:
    text = str(value) if type(value) in (int, float) else Spec(str).check(name, value)
    if Span.of(text).amount < 1e-3:
        raise InputError(f"{name} must be a length of time, as 30min or day is, not {value!r:.60}.")
    return text


def _span_option(help: str) -> Any:
    return option(None, str, help, parse=_span, annotation="str | float")


def _site(name: str, value: Any) -> Any:
    found = re.fullmatch(r"(https?://)?([^/\s?#]+)/?", Spec(str).check(name, value))
    if not found:
        raise InputError(f"{name} is an address without a path, not {value!r:.60}.")
    return (found[1] or "https://") + found[2]


def _delimiter(name: str, value: Any) -> Any:
    return _DELIMITER_NAMES.get(Spec(str).check(name, value), value)


def _encoding(name: str, value: Any) -> Any:
    encoding = Spec(str).check(name, value)
    try:
        "".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"There is no encoding {value!r:.60}. One is cp1252.") from None
    return encoding


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Checked options. Those on a file's layout settle only what the file itself leaves open."""

    format: str | None = option(
        None,
        str,
        "What the edge file holds: a row per edge, trip or event; a line per session, or per node "
        "with its neighbors; Wikimedia's clickstream; a crawler's links; or zones with no edges.",
        *("edges", "trips", "sessions", "clickstream", "events", "neighbors", "crawl", "zones"),
    )
    source: str | None = _column_option("The column of sources, by name or number.")
    target: str | None = _column_option("The column of targets, by name or number.")
    id: str | None = _column_option("The nodes' column of ids, by name or number.")
    path: str | None = _column_option("The column that holds each session's path.")
    text: tuple[str, ...] = option((), list, "A column that is text, though it looks like numbers.")
    header: bool | None = option(None, bool, "Whether a first row of unknown names is a header.")
    skip_rows: int = option(0, int, "Lines to skip above a table.", low=0, high=10**6)
    delimiter: str | None = option(
        None, str, "What separates the cells: tab, space, / or the like.", parse=_delimiter
    )
    encoding: str | None = option(
        None, str, "The encoding of a file that is not UTF-8.", parse=_encoding
    )
    decimal: str | None = option(None, str, "The decimal mark.", "point", "comma")
    sheet: str | None = option(None, str, "The workbook's sheet of edges.")
    node_sheet: str | None = option(None, str, "The workbook's sheet of nodes.")
    duplicates: str = option(
        "error", str, "What to do with a node that is listed twice.", "error", "sum", "first"
    )
    bad_rows: str = option(
        "error", str, "What to do with a row that is cut off or has no id.", "error", "skip"
    )
    bad_numbers: str = option(
        "error", str, "What to do with a cell that should be a number.", "error", "empty", "zero"
    )
    missing: str = field(default="error", metadata={"spec": FIT_SPECS["missing"]})
    undirected: bool = option(False, bool, "Add the reverse of every edge.")
    matrix: bool | None = option(None, bool, "Whether a square of numbers is a matrix.")
    bipartite: bool | None = option(None, bool, "Whether sources and targets are of two kinds.")
    site: str | None = option(
        None, str, "The web site that ids like /shop belong to, to match full URLs.", parse=_site
    )
    count: str | None = _column_option("A log's column that says how often each row happened.")
    case: tuple[str, ...] = option(
        (),
        list,
        "An event log's column of cases, sessions or visitors.",
        parse=_columns,
        annotation="str | int | Sequence[str | int]",
    )
    event: str | None = _column_option("An event log's column of pages, activities or stops.")
    time: str | None = _column_option("A log's column of times or sequence numbers.")
    dates: str | None = option(None, str, "How to read 01/02/2024.", "day-first", "month-first")
    gap: str | None = _span_option("A longer pause than this ends a visit, as in 30min.")
    period: str | None = _span_option("Count a log over time, by hour, day, 15min or the like.")

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check options given by name. None stands for the default."""
        return cls(**check_all(SPECS, given))


SPECS = specs_of(ReadOptions)


def flag(name: str, value: object) -> str:
    """How to set an option, for a message."""
    return flags(**{name: value})


def flags(**options: object) -> str:
    """How to set options, ready to be pasted into a shell, and in brackets into Python."""
    words = []
    for name, value in options.items():
        dashed = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{dashed}")
        else:
            words.append(f"--{dashed} {quoted(str(value))}")
    keywords = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{' '.join(words)} ({keywords})"


def quoted(word: str) -> str:
    """The word as this platform's shell needs it."""
    safe = shlex.quote(word)
    if sys.platform == "win32" and safe != word:
        return subprocess.list2cmdline([word]) if " " in word else f'"{word}"'
    return safe
