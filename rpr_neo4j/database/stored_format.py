"""The version of what is stored in Neo4j, and how ids are packed into a property."""

import zlib
from typing import Any

import numpy as np

from rpr_neo4j.errors import ConflictError
from rpr_neo4j.graph.csr import Ints

FORMAT = 1
"""Of models, fit records, leases and a refit's start."""

RECEIPT_FORMAT = 2
"""Of receipts, and of claims on relationships. A release that knows neither cannot change a model
that has them."""

INTERACTIONS = "interactions"
"""The `kind` of a model of interactions. It has the format of receipts, for the same reason."""

SELECTION_FORMAT = 3
"""Of a model whose selection the first release would misread, or could not fit again."""


def check_format(version: Any, subject: str, known: int = FORMAT) -> None:
    """Refuse what a newer release has stored."""
    if version not in (None, known):
        raise ConflictError(
            f"{subject} is stored in format {version!r:.20}, and this release knows only format "
            f"{known}. Upgrade rpr-neo4j. Nothing was changed."
        )


def pack_ids(ids: Ints) -> bytes:
    """The steps from id to id as 64-bit numbers, their bytes sorted by significance, deflated."""
    steps = np.diff(ids, prepend=0).astype("<i8")
    return zlib.compress(steps.view(np.uint8).reshape(-1, 8).T.tobytes(), 1)


def unpack_ids(packed: bytes) -> Ints:
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(8, -1)
    return np.ascontiguousarray(planes.T).view("<i8").ravel().cumsum()
