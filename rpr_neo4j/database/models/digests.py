"""Digests, by which a refit knows that it has the same arguments or inputs as the last fit."""

import hashlib
import marshal
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rpr_neo4j import __version__
from rpr_neo4j.graph.csr import Column, Outline


def digest(*parts: object) -> str:
    """Of arrays, maps of them, and whatever shows itself whole in its `repr`."""
    hashed = hashlib.blake2b(digest_size=16)
    for part in parts:
        if isinstance(part, Mapping):
            part = [(name, digest(part[name])) for name in sorted(part)]
        hashed.update(_as_bytes(part) if isinstance(part, np.ndarray) else repr(part).encode())
    return hashed.hexdigest()


def input_digest(outline: Outline, *edges: object) -> str:
    """Of all that a fit is given but its options. Another release may fit it otherwise."""
    ids = pd.Index(outline.ids).to_numpy()
    return digest(__version__, ids, outline.indptr, outline.node_data, *edges)


def _as_bytes(column: Column) -> bytes | memoryview:
    if column.dtype != object:
        return np.ascontiguousarray(column).data
    try:
        return marshal.dumps(column.tolist(), 2)  # Later versions depend on what is shared.
    except ValueError:  # It holds one of Neo4j's own types.
        return repr(column.tolist()).encode()
