"""The input of `rpr fit --scheduler` when the edges are Parquet, which the workers read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rpr_neo4j.distributed.sources import open_parquet
from rpr_neo4j.errors import InputError
from rpr_neo4j.files.assembly import Wanted, assemble
from rpr_neo4j.files.messages import LOG
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.shapes import read_node_file
from rpr_neo4j.files.tables.table import TEXT, Table
from rpr_neo4j.graph.conversion import as_column


def for_workers(edges: Path, reading: ReadOptions) -> bool:
    """Whether the workers can read these edges. If not, this process reads them."""
    plain = reading.format in (None, "edges") and not reading.undirected
    plain &= not any((reading.bipartite, reading.site, reading.count, reading.case, reading.period))
    if edges.is_dir() and not plain:
        raise InputError(
            "Workers read a folder of Parquet files as directed edges, one a row. Leave --format, "
            "--undirected and the like out, and store each edge in both directions if walkers go "
            "both ways."
        )
    return plain and (edges.is_dir() or edges.suffix.lower() == ".parquet")


def open_files(
    edges: Path,
    nodes: Path | None,
    reading: ReadOptions,
    wanted: Wanted,
    tables: Mapping[str, pd.DataFrame],
) -> tuple[Any, pd.DataFrame, dict[str, pd.DataFrame]]:
    """The edges as a Dask DataFrame, the node columns and the tables, with ids of one type."""
    frame = open_parquet(edges)
    LOG.info(f"The workers read {edges} as a table of edges.")
    frame = frame.rename(columns={reading.source: "source", reading.target: "target"})
    ends = {name: pa.array([], TEXT) for name in ("source", "target")}
    listed = [read_node_file(nodes, reading)] if nodes else []
    no_edges = Table(edges.name, ends, np.empty(0, np.int64))
    found = assemble(no_edges, listed, reading, wanted)
    ids = pd.Index(found.ids.to_pandas())
    present = [name for name in ends if name in frame.columns]
    every_id = ids.append([pd.Index(table["id"]) for table in tables.values()])
    if all(frame[name].dtype.kind in "iu" for name in present) and _are_integers(every_id):
        ids = ids.astype(np.int64)
        tables = {name: table.astype({"id": np.int64}) for name, table in tables.items()}
    else:
        frame = frame.astype(dict.fromkeys(present, "string"))
    columns = {name: as_column(cells.to_pandas()) for name, cells in found.node_columns.items()}
    return frame, pd.DataFrame(columns, ids), dict(tables)


def _are_integers(ids: pd.Index) -> bool:
    return bool(ids.str.fullmatch(r"0|-?[1-9][0-9]{0,17}").all())
