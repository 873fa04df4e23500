"""Logs with a row for each event: a case, a time or a sequence number, and a page or activity."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.logs.counts import row_counts
from rpr_neo4j.files.logs.over_time import Tally, count_by_period, length_of
from rpr_neo4j.files.logs.sorting import stable_order
from rpr_neo4j.files.logs.sums import Summed, sum_walks
from rpr_neo4j.files.messages import is_most, note, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag, flags
from rpr_neo4j.files.tables import column_names, log_columns
from rpr_neo4j.files.tables.roles import as_ids
from rpr_neo4j.files.tables.table import Cells, Mask, Table, as_mask, is_empty, is_text
from rpr_neo4j.files.tables.times import Times, read_times
from rpr_neo4j.files.tables.web import on_site
from rpr_neo4j.graph.csr import Floats, Ints

_USUAL_GAP = 1800
_MAIN_KINDS = {
    "lifecycletransition": ("complete", "COMPLETE", "Complete"),
    "eventname": ("page_view", "screen_view", "pageview"),
}
"""Columns that tell several rows on one stop apart, and the values that mark the stop itself."""


class Layout(NamedTuple):
    """The columns of an event log. A time may take two: a day, and a time of day."""

    case: tuple[str, ...]
    event: str
    time: tuple[str, ...]
    sequence: str | None


def find_layout(table: Table, options: ReadOptions) -> Layout | None:
    """The columns that are asked for, or that have the usual names."""
    names = list(table.columns)
    case = tuple(map(table.need, options.case)) or log_columns.find_case(names)
    time = log_columns.find_times(table, options.time)[0]
    sequence = log_columns.find_sequence(table)
    rest = [name for name in names if name not in (*case, *time, sequence)]
    if asked := options.event or options.path:
        event: str | None = table.need(asked)
    else:
        is_expected = options.case or options.format == "events"
        event = log_columns.find_event(rest) or (
            rest[0] if is_expected and len(rest) == 1 else None
        )
    if not case or not event:
        return None
    return Layout(case, event, time, None if sequence in (*case, event) else sequence)


def has_several_a_case(table: Table, layout: Layout) -> bool:
    """Whether a case has several rows, as it has in no table of whole sessions."""
    for rows in (20_000, len(table)):  # The first rows mostly settle it.
        part = replace(table, columns={name: table.columns[name][:rows] for name in layout.case})
        cases = _case_numbers(part, layout.case)
        if len(cases) > cases.max(initial=0) + 1:
            return True
    return False


def from_events(table: Table, options: ReadOptions) -> Summed:
    """Put each case's events in order, and sum the walks that they make."""
    if (layout := find_layout(table, options)) is None:
        guess = log_columns.guess(table, options)
        raise InputError(
            f"{table.name}: it is not clear which columns hold the case and the event, among "
            f"{examples(table.columns, 12)}. Name them"
            + (f", as in {flags(**guess)}." if guess else " with --case and --event.")
        )
    roles = {
        "case": " + ".join(layout.case),
        "event": layout.event,
        "time": " + ".join(layout.time),
    }
    roles["sequence"] = layout.sequence or ""
    table = replace(
        table, shape="an event log", roles={r: name for r, name in roles.items() if name}
    )
    table = _without_side_events(table, layout, options)
    for name in (*layout.case, layout.event):
        table = _without(table, is_empty(as_ids(table, name)), name, options)
    table, counts = row_counts(table, options)
    table, counts, times, keys = _with_order(table, counts, layout, options)
    cases = _case_numbers(table, layout.case)
    ids, (stops,) = encode([on_site(as_ids(table, layout.event), options.site)])
    rows = stable_order([cases, *keys])
    stops, is_first = stops[rows], np.diff(cases[rows], prepend=-1) != 0
    if len(keys) == 1:
        _mention_ties(
            table, layout, rows, ~is_first & (np.diff(keys[0][rows], prepend=np.nan) == 0), stops
        )
    if times is None:
        if options.gap and not keys:
            raise InputError(f"{table.name} has no times, so no gap can end a visit. Leave it out.")
        if keys:
            is_first |= _after_gaps(
                table, layout, Times(keys[0][rows], "number"), is_first, options
            )
        return Summed(sum_walks(table, ids, stops, rows, is_first, counts))
    times = times._replace(values=_filled(times.values[rows], is_first))
    is_first |= _after_gaps(table, layout, times, is_first, options)
    history = partial(
        _history, table.name, ids, stops, times, is_first, counts[rows], options.period
    )
    return Summed(sum_walks(table, ids, stops, rows, is_first, counts), history)


def _without_side_events(log: Table, layout: Layout, options: ReadOptions) -> Table:
    """One row a stop: without the start of an activity that completes, or a scroll on a page."""
    for usual, main in _MAIN_KINDS.items():
        name = column_names.find_usual([usual], list(log.columns))
        if not name or name == layout.event or not is_text(kinds := log.columns[name]):
            continue
        is_main = np.logical_or.reduce([as_mask(pc.equal(kinds, word)) for word in main])
        side = ~is_main & ~is_empty(kinds)
        if is_main.any() and side.any() and name not in map(log.find, options.text):
            kept = examples(pc.unique(kinds.filter(is_main)).to_pylist())
            what = f"left out {counted(int(side.sum()), 'row')} whose {name!r} is not {kept}"
            problem = log.fault(np.flatnonzero(side), what, kinds)
            note(f"{problem} To keep them, pass {flag('text', name)}.")
            log = log.without(side)
    return log


def _without(log: Table, bad: Mask, name: str, options: ReadOptions) -> Table:
    if len(rows := np.flatnonzero(bad)):
        what = f"{name!r} is empty or cannot be read in {counted(len(rows), 'row')}"
        problem = log.fault(rows, what, log.columns[name])
        refuse_or_skip(problem, options.bad_rows, most=is_most(len(rows), len(log)))
    return log.without(bad)


def _with_order(
    log: Table, counts: np.ndarray, layout: Layout, options: ReadOptions
) -> tuple[Table, np.ndarray, Times | None, list[Floats]]:
    """The rows that can be put in order, their counts and times, and what to sort by, surest first.

    Times go before sequence numbers, unless they are times of day or have gaps, as a timetable's.
    """
    times = read_times(log, layout.time, options) if layout.time else None
    keys = {layout.time[-1]: times.values} if times else {}
    if layout.sequence:
        steps = read_times(log, [layout.sequence], options).values
        is_weak = (
            times and not options.time and (times.kind == "clock" or np.isnan(times.values).any())
        )
        keys = ({} if is_weak else keys) | {layout.sequence: steps}
    if not keys:
        note(f"{log.name} has no times or sequence numbers, so the rows' order was kept.")
        return log, counts, None, []
    name, surest = next(iter(keys.items()))
    log, known = _without(log, np.isnan(surest), name, options), ~np.isnan(surest)
    order = [each[known] for each in keys.values()]
    if len(order) == 1 and len(log) > 2 and (np.diff(order[0]) <= 0).all() and np.ptp(order[0]):
        order.append(-np.arange(len(log), dtype=float))  # newest first, within one second too
    times = times and times._replace(values=times.values[known])
    return log, counts[known], None if times and np.isnan(times.values).all() else times, order


def _case_numbers(log: Table, names: tuple[str, ...]) -> Ints:
    numbers = encode([as_ids(log, names[0])])[1][0]
    for name in names[1:]:
        distinct, (more,) = encode([as_ids(log, name)])
        numbers = pd.factorize(numbers.astype(np.int64) * len(distinct) + more)[0]
    return numbers


def _mention_ties(log: Table, layout: Layout, rows: Ints, is_tied: Mask, stops: Ints) -> None:
    if len(tied := np.sort(rows[is_tied & (stops != np.roll(stops, 1))])):
        what = f"{counted(len(tied), 'event')} at the same time as the one before"
        note(f"{log.fault(tied, what, log.columns[layout.event])} The rows' order was kept.")


def _filled(times: Floats, is_first: Mask) -> Floats:
    """A stop without a time gets that of the stop before, or else of the next."""
    if not np.isnan(times).any():
        return times
    return np.asarray(pd.Series(times).groupby(np.cumsum(is_first)).ffill().bfill().ffill(), float)


def _after_gaps(
    log: Table, layout: Layout, times: Times, is_first: Mask, options: ReadOptions
) -> Mask:
    """The events that start a new visit, since the pause before them is too long."""
    pauses = np.where(is_first, 0, np.diff(times.values, prepend=0))
    if options.gap:
        return np.asarray(pauses > length_of(log.name, "gap", options.gap, times.kind))
    is_visitor = column_names.key(layout.case[-1]) in log_columns.VISITORS
    if is_visitor and times.kind != "number" and (long := int((pauses > _USUAL_GAP).sum())):
        note(
            f"{log.name}: all events of one {layout.case[-1]!r} were read as one visit, across "
            f"{counted(long, 'pause')} of over half an hour. To end a visit there, pass "
            f"{flag('gap', '30min')}."
        )
    return np.zeros_like(is_first)


def _history(
    log: str,
    ids: Cells,
    stops: Ints,
    times: Times,
    is_first: Mask,
    counts: np.ndarray,
    period: str | None,
) -> pd.DataFrame:
    """A walker leaves a stop when it comes to the next."""
    steps = np.flatnonzero(~is_first)
    tallies = {
        "visits": Tally(stops, times.values, counts),
        "arrivals": Tally(stops[steps], times.values[steps], counts[steps]),
        "departures": Tally(stops[steps - 1], times.values[steps], counts[steps]),
    }
    return count_by_period(log, ids, tallies, times.kind, period)
