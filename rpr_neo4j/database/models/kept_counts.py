"""The counts by node that a model was fitted to. The properties may have changed since."""

import io
import json
import zipfile
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.fitting.result import Solution
from rpr_neo4j.fitting.solver.start import id_hashes
from rpr_neo4j.traffic.estimate import Lesson
from rpr_neo4j.traffic.node_counts import NodeCounts

_BY_NODE = {
    "visits": 0.0,
    "guessed": False,
    "sent": np.nan,
    "received": np.nan,
    "limit": np.inf,
    "places": np.nan,
}
"""Each with its value for a node that was added since."""


def to_bytes(solution: Solution) -> bytes:
    """A column that has one value throughout is kept as that value."""
    fields = solution.counts._asdict()
    arrays: dict[str, Any] = {"hashes": id_hashes(solution.outline.ids)}
    for name in _BY_NODE:
        if (column := fields.pop(name)) is not None:
            is_even = np.array_equal(column[1:], column[:-1], equal_nan=True)
            arrays[name] = column[:1] if is_even else column
    lesson = solution.traffic.lesson if solution.options.observed else Lesson()
    arrays["facts"] = np.frombuffer(json.dumps([fields, lesson]).encode(), np.uint8)
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def from_bytes(content: bytes, ids: pd.Index) -> tuple[NodeCounts, Lesson] | None:
    """For the nodes with these ids. None if nothing readable was kept of any of them."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            fields, (stretch, whole) = json.loads(bytes(arrays["facts"]))
            at = pd.Index(arrays["hashes"]).get_indexer(pd.Index(id_hashes(ids)))
            for name in _BY_NODE.keys() & arrays.keys():
                column = arrays[name]
                fields[name] = column[at.clip(0, len(column) - 1)]
                fields[name][at < 0] = _BY_NODE[name]
            counts = NodeCounts(**{n: fields[n] for n in NodeCounts._fields if n in fields})
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        return None
    return (counts, Lesson(tuple(stretch), whole)) if counts.visits.any() else None
