"""Matrix Market files, which SciPy parses. Nodes are numbered from 1, as in the file."""

import io
import re

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.files.content.limits import check_nodes
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.table import TEXT, Table, id_table, matches

MATRIX_MARKET = re.compile(rb"(?i)\s*%%?MatrixMarket[ \t]+([^\n]*)\n")
_NUMBERS = r"\A(\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s)*\s*\z"


def read_matrix_market(name: str, text: bytes, options: ReadOptions) -> Table:
    """An edge for each entry. A symmetric matrix gives both ways, and one not square two kinds."""
    import scipy.io
    import scipy.sparse

    banner = MATRIX_MARKET.match(text)
    assert banner
    body = re.sub(rb"(?m)^[ \t]*(%.*)?\n", b"", text[banner.end() :] + b"\n")
    clean = b"%%MatrixMarket " + banner[1].lower() + b"\n" + body
    try:
        # SciPy would read the 1 of `1,5`, and make room for as many entries as the file claims.
        if not matches(pa.array([body], pa.large_binary()), _NUMBERS)[0]:
            raise ValueError("it has cells that are no numbers")
        rows, columns, entries, _, field, symmetry = scipy.io.mminfo(io.BytesIO(clean))
        if (
            field == "complex"
            or symmetry == "skew-symmetric"
            or not 0 < entries <= len(body)
            or (symmetry != "general" and rows != columns)
        ):
            raise ValueError("its sizes or its kind of numbers do not suit a graph")
        check_nodes(name, max(rows, columns), len(text))
        matrix = scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(clean)))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"{name} is cut off, or is no Matrix Market graph ({error}).") from None
    ids = pa.array(np.arange(1, max(rows, columns) + 1)).cast(TEXT)
    cells = {"source": ids.take(matrix.row), "target": ids.take(matrix.col)}
    if field != "pattern":
        cells["weight"] = pa.array(matrix.data)
    return Table(
        name,
        cells,
        np.arange(1, matrix.nnz + 1),
        "entry",
        shape=f"a Matrix Market matrix of {counted(rows, 'row')} and {counted(columns, 'column')}",
        id_kinds=("row", "column") if rows != columns or options.bipartite else (),
        listed=id_table(name, ids),
        is_undirected=symmetry != "general",
    ).without((matrix.data == 0) | ((symmetry != "general") & (matrix.row < matrix.col)))
