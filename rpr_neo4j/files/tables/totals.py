"""Telling a row of totals from data."""

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import Table, is_text, matches

_WHOLE = r"^([0-9]{1,15}|[0-9]{1,3}([ ,.'\x{a0}\x{202f}][0-9]{3}){1,4})$"


def is_total(label: str) -> bool:
    return column_names.key(label) in column_names.TOTALS


def are_totals(table: Table, row: int, id_columns: Sequence[str]) -> bool:
    """Whether a row that lacks an id holds the totals of the others.

    It is the first or the last, and says so in a word. Or it has no id at all, and a count that is
    at least the sum of the rest: analytics tools total the rows that they do not export, too.
    """
    if row not in (0, len(table) - 1):
        return False
    texts = {name: cells for name, cells in table.columns.items() if is_text(cells)}
    if any(is_total(cells[row].as_py() or "") for cells in texts.values()):
        return True
    if len(table) < 3 or any(texts[name][row].as_py() for name in id_columns):
        return False
    for cells in texts.values():
        if matches(cells, _WHOLE).all():
            digits = pc.replace_substring_regex(cells, "[^0-9]", "")
            counts = digits.cast(pa.float64()).to_numpy()
            if 2 * counts[row] >= counts.sum() > counts[row]:
                return True
    return False
