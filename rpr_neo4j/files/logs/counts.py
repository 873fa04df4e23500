"""How often each row of a log happened."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from rpr_neo4j.errors import counted, examples
from rpr_neo4j.files.messages import note, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names, log_columns
from rpr_neo4j.files.tables.numbers import starts_with_numbers, typed
from rpr_neo4j.files.tables.table import Table, is_text


def row_counts(
    log: Table, options: ReadOptions, usual: Sequence[str] = (), keys: Sequence[str] = ()
) -> tuple[Table, np.ndarray]:
    """The rows that have a count, and those counts. Without a column of counts, each is 1.

    Args:
        usual: Names that are taken without a word.
        keys: The columns that differ between any two rows if the log is already summed.
    """
    if options.count:
        name: str | None = log.need(options.count)
    else:
        name = column_names.find_usual(usual, list(log.columns)) or _guess(log, options, keys)
    if name is None:
        return log, np.ones(len(log), np.int64)
    cells = typed(log, name, options, numbers=True)
    counts = pd.to_numeric(cells.to_pandas(), errors="coerce").to_numpy()
    bad = ~((counts >= 0) & (counts < 2**53))
    if len(rows := np.flatnonzero(bad)):
        what = f"{name!r} is empty, negative or too large in {counted(len(rows), 'row')}"
        refuse_or_skip(log.fault(rows, what, log.columns[name]), options.bad_rows)
    return log.without(bad).with_roles(count=name), counts[~bad]


def _guess(log: Table, options: ReadOptions, keys: Sequence[str]) -> str | None:
    """The one column that is named like a count, in a summed log. Of any other, there is a word."""
    start, end = log_columns.find_times(log, None)
    taken = {*keys, *start, *end, *log.roles.values(), *map(log.find, options.text)}
    numbers = [
        n for n, cells in log.columns.items() if n not in taken and starts_with_numbers(cells)
    ]
    likely = column_names.named_like_counts(numbers)
    if numbers and keys and not start and _is_summed(log, keys):
        if len(likely) == 1:
            note(f"{log.name}: {likely[0]!r} was read as how often each row happened.")
            return likely[0]
        if not likely and "source" in keys:
            likely = [
                name for name in numbers if not column_names.MEASURE.search(column_names.key(name))
            ]
    if likely:
        note(
            f"{log.name}: each row was counted once, whatever {examples(likely)} holds. If a "
            f"column says how often its row happened, name it, as in {flag('count', likely[0])}."
        )
    return None


def _is_summed(log: Table, keys: Sequence[str]) -> bool:
    if not all(is_text(log.columns[k]) for k in keys):
        return False
    rows = pa.table({name: log.columns[name] for name in keys})
    return len(rows.group_by(keys).aggregate([])) == len(log)
