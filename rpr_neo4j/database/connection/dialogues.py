"""Work that reads in several steps and keeps state between them, for either kind of driver.

A dialogue is a generator. It yields a statement with its parameters and gets a `Reply`, or the
`DatabaseError`; or it yields seconds to pause. `Database.converse` runs it.
"""

from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Reply(NamedTuple):
    """The rows, and the driver's bookmarks once they were read."""

    rows: list[dict[str, Any]]
    bookmarks: frozenset[str]


Turn = tuple[str, dict[str, Any]] | float
Dialogue = Generator[Turn, Reply, Result]
NO_REPLY = Reply([], frozenset())
