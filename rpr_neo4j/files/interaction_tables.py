"""A table of who used what."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.formats.detection import open_table
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.interaction_columns import find_interaction_columns
from rpr_neo4j.files.tables.numbers import typed
from rpr_neo4j.files.tables.roles import as_edges
from rpr_neo4j.files.tables.table import is_empty
from rpr_neo4j.files.tables.times import read_times


def read_interaction_table(
    path: Path, columns: Mapping[str, str | None], options: ReadOptions
) -> pd.DataFrame:
    """`user` and `item` as text, and `time` and `value` if the file has them.

    Without a header the first two columns are the user and the item. Others go by their numbers.
    """
    options = replace(options, source=columns.get("user"), target=columns.get("item"))
    table = open_table(path, "edges", options)
    given = {role: table.need(str(name)) for role, name in columns.items() if name}
    found = find_interaction_columns(table.name, [*table.columns], given)
    table = replace(table, columns={name: table.columns[name] for name in found.values()})
    table = as_edges(table, replace(options, source=found["user"], target=found["item"]))
    name_of = dict(zip(found, table.columns, strict=True))
    frame = {}
    for role in ("user", "item"):
        ids, [codes] = encode([table.columns[name_of[role]]])
        frame[role] = pd.Series(pd.Categorical.from_codes(codes, pd.Index(ids.to_pandas())))
    if "value" in found:
        frame["value"] = typed(table, name_of["value"], options, numbers=True).to_pandas()
    if "time" in found:
        cells = table.columns[name_of["time"]]
        frame["time"] = pd.Series(read_times(table, [name_of["time"]], options).values)
        if len(unread := np.flatnonzero(frame["time"].isna() & ~is_empty(cells))):
            problem = table.fault(unread, f"no time in {counted(len(unread), 'cell')}", cells)
            raise InputError(f"{problem} Write them like 2026-03-31, or leave them empty.")
    return pd.DataFrame(frame)
