"""Tables of places: zones with no edges, and the stations whose coordinates a log of trips has."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.numbers import as_floats, is_numeric, typed
from rpr_neo4j.files.tables.roles import as_nodes
from rpr_neo4j.files.tables.table import TEXT, Cells, Table
from rpr_neo4j.fitting.position import globe_axes
from rpr_neo4j.graph.all_pairs import all_pairs
from rpr_neo4j.graph.csr import Ints


def between_all(table: Table, options: ReadOptions) -> Table:
    """An edge from each zone of a table of nodes to each, itself too."""
    zones = as_nodes(table, options)
    pairs = all_pairs(zones.columns["id"].to_pylist())
    columns = {str(end): pa.array(ids, TEXT) for end, ids in pairs.items()}
    lines = np.repeat(zones.lines, len(zones))
    return replace(zones, columns=columns, lines=lines, kinds={}, listed=zones, shape="zones")


def coordinates(
    log: Table, ends: tuple[Ints, Ints], n_nodes: int, options: ReadOptions
) -> dict[str, Cells]:
    """`lat` and `lon` by node, as medians over its trips. The log has the start's first."""
    lenient, found = replace(options, bad_rows="skip"), {}
    for axis, names in zip(("lat", "lon"), globe_axes(log.columns), strict=True):
        columns = [typed(log, name, lenient) for name in names] if len(names) == 2 else []
        if not columns or not all(map(is_numeric, columns)):
            return {}
        degrees = pd.Series(np.concatenate([as_floats(column) for column in columns]))
        medians = degrees.where(degrees != 0).groupby(np.concatenate(ends)).median()
        found[axis] = pa.array(medians.reindex(range(n_nodes)), from_pandas=True)
    return found
