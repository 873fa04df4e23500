"""Output streams on which any text can be printed, and none can steer the terminal.

Ids, names and the server's messages come from other people. A control character in them, or one
that the stream's encoding lacks, is written as `\\uXXXX`, which JSON and Cypher read as it was.
"""

import io
import json
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO

# All controls but the tab and the line feed, and the marks that turn the direction of writing.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


@contextmanager
def safe_streams() -> Iterator[None]:
    """Pass all that is written to standard output and standard error through `printable`."""
    with (
        redirect_stdout(sys.stdout and _SafeStream(sys.stdout)),
        redirect_stderr(sys.stderr and _SafeStream(sys.stderr)),
    ):
        yield


def printable(text: str, stream: TextIO) -> str:
    """The text with an escape for each character that must not or cannot be written there."""
    text = _CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
    if can_write(text, stream):
        return text
    return _NOT_ASCII.sub(lambda c: c[0] if can_write(c[0], stream) else _escaped(c[0]), text)


def can_write(text: str, stream: TextIO) -> bool:
    """Whether the stream's encoding has every character of the text."""
    try:
        text.encode(getattr(stream, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def _escaped(character: str) -> str:
    return json.dumps(character)[1:-1]


class _SafeStream(io.TextIOBase):
    """It has no `buffer`, since click would write to that directly."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self._stream.encoding

    def write(self, text: str) -> int:
        returns = text.startswith("\r")  # So a progress bar draws itself again.
        self._stream.write("\r" * returns + printable(text[returns:], self._stream))
        return len(text)

    def flush(self) -> None:
        if not self._stream.closed:
            self._stream.flush()

    def isatty(self) -> bool:
        return self._stream.isatty()

    def fileno(self) -> int:
        return self._stream.fileno()
