"""Telling the user where a file is wrong, and what was assumed about it."""

import logging
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from rpr_neo4j.errors import InputError, InputWarning, examples
from rpr_neo4j.files.read_options import flag

LOG = logging.getLogger("rpr_neo4j.files")
"""Gets a line on how each file was read. The commands print it."""


def note(message: str) -> None:
    """Say what was assumed or left out."""
    warnings.warn(message, InputWarning, stacklevel=2)


def place(name: str, lines: Sequence[int], unit: str = "line") -> str:
    """`edges.csv, line 4`, or `edges.csv, lines 4, 9, 12, …`."""
    return f"{name}, {unit}{'s' if len(lines) > 1 else ''} {examples(lines)}"


def fault(where: str, what: str, values: Iterable[Any]) -> str:
    """A sentence on what is wrong where, with the first few of the `values`."""
    return f"{where}: {what}: {examples(values)}."


def refuse_or_skip(problem: str, bad_rows: str, *, most: bool = False) -> None:
    """Deal with unusable rows as the option `bad_rows` says. They may be `most` of the file."""
    if bad_rows == "skip":
        return note(f"{problem} Left out.")
    if most:
        raise InputError(
            f"{problem} That is most of the rows, so the file has another shape than it was read "
            "as, or other columns. docs/files.md lists the shapes."
        )
    raise InputError(
        f"{problem} Mend the file, or leave such rows out with {flag('bad_rows', 'skip')}."
    )


def is_most(bad: int, rows: int) -> bool:
    return bad > 1 and 2 * bad > rows
