"""A log's counts by node and period, in the form that a fit takes as `history`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.read_options import Span, flag
from rpr_neo4j.files.tables.table import Cells
from rpr_neo4j.files.tables.times import DAY
from rpr_neo4j.graph.csr import Floats, Ints

_WEEK = 7 * DAY
_FIRST_MONDAY = 4 * DAY
_CELLS = 20_000_000
"""The periods times nodes up to which hours are kept. A fit takes five times as many."""


class Tally(NamedTuple):
    """Where and when something happened, and how often."""

    nodes: Ints
    times: Floats
    counts: np.ndarray


def length_of(log: str, option: str, given: str, kind: str) -> float:
    """A gap or a period in the unit of times of this `kind`."""
    span = Span.of(given)
    if span.has_unit and kind == "number":
        raise InputError(
            f"{log}: the times are numbers of an unknown unit. Give the {option} as a bare number "
            f"of that unit: {span.amount:.0f}, if they are seconds."
        )
    if not span.has_unit and kind != "number":
        raise InputError(f"{log}: the {option} needs a unit, as in {flag(option, given + 'min')}.")
    return span.amount


def count_by_period(
    log: str, ids: Cells, tallies: Mapping[str, Tally], kind: str, period: str | None
) -> pd.DataFrame:
    """`id`, `time` and a column a tally, with a row wherever something happened."""
    times = np.concatenate([tally.times for tally in tallies.values()])
    length = length_of(log, "period", period, kind) if period else _usual(times, len(ids), kind)
    origin = _FIRST_MONDAY if kind == "moment" and length % _WEEK == 0 else 0
    periods, starts = pd.factorize(np.floor((times - origin) / length), sort=True)
    nodes = np.concatenate([tally.nodes for tally in tallies.values()])
    rows, cells = pd.factorize(periods * len(ids) + nodes, sort=True)
    begins = starts * length + origin
    columns = {
        "id": ids.take(cells % len(ids)).to_pandas(),
        "time": _labels(begins, kind)[cells // len(ids)],
    }
    parts = np.split(rows, np.cumsum([len(tally.nodes) for tally in tallies.values()])[:-1])
    for (name, tally), part in zip(tallies.items(), parts, strict=True):
        columns[name] = np.bincount(part, tally.counts, len(cells)).astype(tally.counts.dtype)
    return pd.DataFrame(columns)


def _usual(times: Floats, nodes: int, kind: str) -> float:
    """An hour, or 1 for bare numbers; or longer, if that would make too many periods."""
    lengths = [10.0**power for power in range(19)] if kind == "number" else [3600, DAY, _WEEK]
    fitting = (each for each in lengths if len(pd.unique(times // each)) * nodes <= _CELLS)
    return next(fitting, lengths[-1])


def _labels(begins: Floats, kind: str) -> np.ndarray:
    if kind == "number":
        return begins
    unit = "datetime64[ms]" if kind == "moment" else "timedelta64[ms]"
    return np.round(begins * 1000).astype(np.int64).astype(unit)
