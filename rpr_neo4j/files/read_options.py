"""How to read files, declared once for Python and the command line.

This module imports no numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from rpr_neo4j.common.specs import Spec, check_all, option, specs_of
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS as FIT_SPECS

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def _column(name: str, value: Any) -> Any:
    return Spec(str).check(name, str(value) if type(value) is int else value)


def _column_option(help: str) -> Any:
    return option(None, str, help, parse=_column, annotation="str | int")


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
        "What the edge file holds: a row per edge, a row per trip, a line per session, or "
        "Wikimedia's clickstream.",
        *("edges", "trips", "sessions", "clickstream"),
    )
    source: str | None = _column_option("The column of sources, by name or number.")
    target: str | None = _column_option("The column of targets, by name or number.")
    id: str | None = _column_option("The nodes' column of ids, by name or number.")
    path: str | None = _column_option("The column that holds each session's path.")
    text: tuple[str, ...] = option((), list, "A column that is text, though it looks like numbers.")
    header: bool | None = option(None, bool, "Whether a first row of unknown names is a header.")
    skip_rows: int = option(0, int, "Lines to skip above a table.", low=0, high=10**6)
    delimiter: str | None = option(
        None, str, "What separates the cells: a character, tab or space.", parse=_delimiter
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

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check options given by name. None stands for the default."""
        return cls(**check_all(SPECS, given))


SPECS = specs_of(ReadOptions)


def flag(name: str, value: object) -> str:
    """How to set an option, on the command line and in Python, for a message."""
    dashed = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{dashed} ({name}={value})"
    return f"--{dashed} {value} ({name}={value!r})"
