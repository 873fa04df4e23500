"""The graph that every part shares: node ids, CSR arrays and named columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import job_of_size, kernel
from rpr_neo4j.errors import InputError, counted, examples, suggest

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Column = NDArray[Any]
"""Numbers with NaN where missing, or objects (text, or a mixture) with None or NaN."""

MAX_NODES = 2**31 - 1


@dataclass(frozen=True, eq=False, repr=False)
class Outline:
    """A graph's nodes and their degrees, but not its edges: all that Dask's coordinator holds.

    Attributes:
        ids: The nodes' ids, all different.
        indptr: int64, one more than there are nodes.
        node_data: Columns of the nodes. One with several numbers a node may have two dimensions.
        about: Columns that say which node is which, such as `label`. Results repeat them.
        captions: What messages call the nodes, if not by their ids.
    """

    ids: pd.Index
    indptr: NDArray[np.int64]
    node_data: Mapping[str, Column] = field(default_factory=dict, kw_only=True)
    about: Mapping[str, Column] = field(default_factory=dict, kw_only=True)
    captions: Column | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        sizes = f"{counted(self.n_nodes, 'node')} and {counted(self.n_edges, 'edge')}"
        return f"<{type(self).__name__} of {sizes}>"

    @property
    def n_nodes(self) -> int:
        return len(self.indptr) - 1

    @property
    def n_edges(self) -> int:
        return int(self.indptr[-1])

    @property
    def out_degree(self) -> NDArray[np.int64]:
        return np.diff(self.indptr)

    def with_node_data(self, columns: Mapping[str, Column]) -> Self:
        return replace(self, node_data={**self.node_data, **columns})

    def shown(self, nodes: Ints) -> Any:
        """What a message calls the nodes at these positions."""
        return (self.ids if self.captions is None else self.captions)[nodes]

    def positions(self, ids: list[Any], role: str = "node") -> Ints:
        """Where the ids are. An unknown one is an error that calls it by its `role`."""
        found = self.ids.get_indexer(pd.Index(ids, tupleize_cols=False))
        if unknown := [ids[i] for i in np.flatnonzero(found < 0)]:
            raise InputError(
                f"The graph lacks {counted(len(unknown), role)}: {examples(unknown)}. "
                + suggest(unknown[0], self.ids[:100_000])
            )
        return found


@dataclass(frozen=True, eq=False, repr=False)
class Graph(Outline):
    """A directed multigraph. Node `u` has the edges `indptr[u]:indptr[u + 1]`.

    Parallel edges and self-loops are kept, and a row is not sorted by target.

    Attributes:
        indices: int32, the node that each edge leads to.
        order: For each edge, its row in the input. None if the input was in this order.
        edge_data: Columns of the edges, in CSR order.
    """

    indices: NDArray[np.int32]
    order: Ints | None = None
    edge_data: Mapping[str, Column] = field(default_factory=dict)

    @classmethod
    def from_codes(
        cls,
        ids: pd.Index,
        sources: Ints,
        targets: Ints,
        edge_data: Mapping[str, Column] | None = None,
        node_data: Mapping[str, Column] | None = None,
    ) -> Self:
        """Build from edges given as positions in `ids`, in any order, with columns to match."""
        if len(ids) > MAX_NODES:
            raise InputError(f"The graph has {len(ids):,} nodes; the limit is {MAX_NODES:,}.")
        indptr, order = group_by(np.asarray(sources, np.int32), len(ids))
        rows = slice(None) if order is None else order
        columns = {name: column[rows] for name, column in (edge_data or {}).items()}
        indices = np.ascontiguousarray(np.asarray(targets, np.int32)[rows])
        return cls(ids, indptr, indices, order, columns, node_data=dict(node_data or {}))

    def sources(self) -> NDArray[np.int32]:
        """The node that each edge leaves."""
        return np.repeat(np.arange(self.n_nodes, dtype=np.int32), self.out_degree)

    def with_edge_data(self, columns: Mapping[str, Column]) -> Self:
        return replace(self, edge_data={**self.edge_data, **columns})

    def in_input_order(self, values: Column) -> Column:
        """Values by edge, moved from CSR order to the order in which the edges were given."""
        if self.order is None:
            return values
        moved = np.empty_like(values)
        moved[self.order] = values
        return moved

    def edge_frame(self, columns: Mapping[str, Column]) -> pd.DataFrame:
        """`source`, `target` and the given columns, in the order in which the edges were given."""
        ends = {"source": self.sources(), "target": self.indices}
        return pd.DataFrame(
            {name: self.ids.take(self.in_input_order(end)) for name, end in ends.items()}
            | {name: self.in_input_order(column) for name, column in columns.items()}
        )

    def to_scipy(self, values: Column | None = None) -> Any:
        """A CSR array of the values by edge (by default 1), with parallel edges summed."""
        from scipy.sparse import csr_array

        data = np.ones(self.n_edges) if values is None else values
        shape = (self.n_nodes, self.n_nodes)
        matrix = csr_array((data, self.indices, self.indptr), shape=shape, copy=True)
        matrix.sum_duplicates()
        return matrix

    def name_edges(self, edges: Ints) -> str:
        """The first few of these edges as `'a → b'`, for a message."""
        sources = np.searchsorted(self.indptr, edges[:4], side="right") - 1
        pairs = zip(self.shown(sources), self.shown(self.indices[edges[:4]]), strict=True)
        return examples(f"{source} → {target}" for source, target in pairs)


def group_by(keys: NDArray[np.int32], groups: int) -> tuple[NDArray[np.int64], Ints | None]:
    """A stable counting sort: where each group starts, and the order (None if already sorted)."""
    indptr = np.zeros(groups + 1, np.int64)
    with job_of_size(max(len(keys), groups)):
        if _count(keys, indptr):
            return indptr, None
        order: Ints = np.empty(len(keys), np.int32 if len(keys) <= MAX_NODES else np.int64)
        _place(keys, indptr[:-1].copy(), order)
    return indptr, order


@kernel
def _count(keys: Ints, indptr: Ints) -> bool:
    ascending, previous = True, 0
    for key in keys:
        indptr[key + 1] += 1
        ascending &= key >= previous
        previous = key
    for group in range(1, len(indptr)):
        indptr[group] += indptr[group - 1]
    return ascending


@kernel
def _place(keys: Ints, free: Ints, order: Ints) -> None:
    for row, key in enumerate(keys):
        order[free[key]] = row
        free[key] += 1
