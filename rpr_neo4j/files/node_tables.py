"""A table beside the graph's files that holds one input by node, such as counts over time."""

from pathlib import Path

import pandas as pd

from rpr_neo4j.files.assembly import encode
from rpr_neo4j.files.formats.detection import read_node_file
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.numbers import typed


def read_node_table(path: Path, options: ReadOptions) -> pd.DataFrame:
    """Every row and column of the file, with `id` as text. An id may have several rows."""
    table = read_node_file(path, options)
    ids, [codes] = encode([table.columns["id"]])
    columns = {name: typed(table, name, options) for name in table.columns if name != "id"}
    columns["id"] = ids.take(codes)
    return pd.DataFrame({name: cells.to_pandas() for name, cells in columns.items()})
