"""Counts over time: from a row for each node and period, to an array of periods by nodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.graph.conversion import as_column
from rpr_neo4j.graph.count_columns import checked_counts, refuse_nodes
from rpr_neo4j.graph.csr import Floats, Ints, Outline
from rpr_neo4j.graph.vector_columns import node_vectors

MAX_CELLS = 100_000_000
"""Periods times nodes. Each cell takes 8 bytes for each kind of count."""

_FORMS = {1: ("visits",), 2: ("arrivals", "departures"), 3: ("visits", "arrivals", "departures")}
"""What the columns of a history count, by how many there are."""
_GAP = 1.5
"""Periods whose starts lie more than this many of the usual steps apart have a gap between them."""


class History(NamedTuple):
    """Counts as periods × nodes, in the order of time. An empty period stands for a gap."""

    visits: Floats | None = None
    arrivals: Floats | None = None
    departures: Floats | None = None


def read_history(graph: Outline, names: Sequence[str]) -> History:
    """From node columns that hold a list of counts. NaN where a node has none."""
    if len(names) not in _FORMS:
        raise InputError(
            f"history names {examples(names, 4)}. Name the lists of visits; or of arrivals and "
            "departures; or all three, in that order."
        )
    series = [node_vectors(graph, name) for name in names]
    for name, counts in zip(names, series, strict=True):
        remedy = "Counts must be zero or more."
        refuse_nodes(graph, (counts < 0).any(axis=1), f"{name!r} is negative", remedy)
        if counts.shape != series[0].shape:
            raise InputError(
                f"{names[0]!r} has {counted(series[0].shape[1], 'period')}, and {name!r} has "
                f"{counts.shape[1]:,}. Count both over the same periods."
            )
    return History(*[None] * (len(names) == 2), *(counts.T.copy() for counts in series))


def by_period(name: str, frame: Any) -> dict[str, pd.DataFrame]:
    """Each count of a table of `id`, `time` and counts, as a row an id and a column a period."""
    frame, kinds = _with_columns(name, frame)
    nodes, ids = pd.factorize(frame["id"])
    periods = _number_periods(name, frame)
    shape = (len(ids), int(periods.max()) + 1)
    if shape[0] * shape[1] > MAX_CELLS:
        raise InputError(
            f"{name} has {counted(shape[1], 'period')} of {counted(shape[0], 'node')}; the limit "
            f"is {MAX_CELLS:,} in all. Sum it into longer periods, or give a shorter time."
        )

    def label(rows: Ints) -> str:
        some = frame.iloc[rows[:4]]
        return examples(
            f"{id} at {time}" for id, time in zip(some["id"], some["time"], strict=True)
        )

    if len(again := np.flatnonzero(pd.Index(nodes * shape[1] + periods).duplicated())):
        raise InputError(
            f"{name} has periods that overlap: it repeats a node and a time in "
            f"{counted(len(again), 'row')}: {label(again)}. Sum those rows, or drop the copies."
        )
    tables = {}
    for kind in kinds:
        counts = np.zeros(shape)
        counts[nodes, periods] = checked_counts(
            as_column(frame[kind]), f"{name}.{kind}", "row", label, None
        )
        tables[kind] = pd.DataFrame(counts, pd.Index(np.asarray(ids)), copy=False)
    return tables


def _with_columns(name: str, frame: Any) -> tuple[pd.DataFrame, tuple[str, ...]]:
    form = "Give a DataFrame with id, time, and either visits or both arrivals and departures."
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}. {form}")
    if levels := [n for n in ("id", "time") if n in frame.index.names and n not in frame.columns]:
        frame = frame.reset_index(levels)
    kinds = tuple(kind for kind in History._fields if kind in frame.columns)
    complete = {"id", "time"} <= set(frame.columns) and frame.columns.is_unique
    if not complete or kinds not in _FORMS.values():
        raise InputError(f"{name} has the columns {examples(frame.columns, 8)}. {form}")
    if frame.empty:
        raise InputError(f"{name} has no rows. Leave it out.")
    for column in frame.columns.intersection(["id", "time", "end"]):
        if len(empty := frame.index[frame[column].isna()]):
            raise InputError(
                f"The {column} of {name} is empty in {counted(len(empty), 'row')}: "
                f"{examples(empty)}. Fill them in, or drop them."
            )
    return frame, kinds


def _number_periods(name: str, frame: pd.DataFrame) -> Ints:
    """Each row's period, counted in the order of time. One number is skipped at each gap."""
    starts, ends = _spans(name, frame["time"])
    if "end" in frame.columns:
        ends = _spans(name, frame["end"])[0]
    times, first, periods = np.unique(starts, return_index=True, return_inverse=True)
    if ends is not None:
        following = np.append(times[1:], np.inf)[periods]
        wrong = (ends != ends[first][periods]) | (ends > following) | (ends < starts)
        if wrong.any():
            raise InputError(
                f"{name} has periods that overlap, or end before they start, at "
                f"{examples(map(str, frame['time'][wrong].unique()))}. Count every node over the "
                "same periods, each of which ends before the next one starts."
            )
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="lower") if len(steps) else 0
    return np.asarray(np.append(0, np.cumsum(1 + (steps > _GAP * usual)))[periods])


def _spans(name: str, time: pd.Series) -> tuple[Floats, Floats | None]:
    """When each row's period starts, as a number, and when it ends if `time` tells."""
    codes, distinct = pd.factorize(time)
    values = distinct.tolist()
    if all(isinstance(value, pd.Period) for value in values):
        bounds = [[v.start_time for v in values], [(v + 1).start_time for v in values]]
    elif all(isinstance(value, pd.Interval) for value in values):
        bounds = [[v.left for v in values], [v.right for v in values]]
    else:
        return _as_numbers(name, values)[codes], None
    return _as_numbers(name, bounds[0])[codes], _as_numbers(name, bounds[1])[codes]


def _as_numbers(name: str, times: list[Any]) -> Floats:
    index = pd.Index(times)
    try:
        if index.dtype.kind not in "iufm":
            index = pd.to_datetime(index, utc=True, format="ISO8601") - pd.Timestamp(0, tz="UTC")
        if isinstance(index, pd.TimedeltaIndex):
            index = index.total_seconds()
        return np.asarray_chkfinite(index, np.float64)
    except (ValueError, TypeError):
        raise InputError(
            f"The times of {name} cannot be put in order: {examples(times)}. Give numbers, "
            "timestamps, pandas periods or intervals, or text such as 2024-03-01 08:00."
        ) from None
