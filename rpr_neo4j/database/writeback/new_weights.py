"""The weights that a fit has found, sifted and cut into batches of whole nodes."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rpr_neo4j.database.connection.batches import overlapped
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.transfer.subgraph import Edges
from rpr_neo4j.database.writeback.movement import Mask, Sieve
from rpr_neo4j.database.writeback.one_batch import Batch, Writer
from rpr_neo4j.graph.csr import Floats, Ints

_EDGES_A_LOOK = 100_000
"""Bounds the receipts that are read at once, also by a batch whose nodes lie far apart."""


@dataclass(frozen=True)
class NewWeights:
    """The weights out of some `rows` of the model's nodes, which are the `selected`.

    Attributes:
        edges: Gives those out of the nodes at some positions among the rows.
        weights: May have further columns, for the model's `traffic_properties`.
    """

    selected: Ints
    rows: slice
    indptr: Ints
    edges: Callable[[int, int], Edges]
    weights: Floats

    def moved(self, database: Database, sieve: Sieve) -> Mask:
        """Which of the rows must be written."""
        nodes, confirmed = self.selected[self.rows], sieve.confirmed[self.rows]

        def look(span: tuple[int, int]) -> Mask:
            some = slice(*span)
            return sieve.moved(database, nodes[some], confirmed[some], *self._out_of(*span))

        looks = overlapped(look, _runs(self.indptr[:-1] // _EDGES_A_LOOK))
        return np.concatenate([np.empty(0, bool), *looks])

    def batches(self, writer: Writer, moved: Mask, size: int) -> list[Batch]:
        """For the rows that `moved`, with about `size` edges in each."""
        at, degrees = np.flatnonzero(moved), np.diff(self.indptr)

        def write(start: int, stop: int, tx: Transaction) -> None:
            first, end = int(at[start]), int(at[stop - 1]) + 1
            edges, numbers = self._out_of(first, end)
            if end - first > stop - start:
                kept = np.repeat(moved[first:end], degrees[first:end])
                edges, numbers = edges[kept], numbers[kept]
            nodes = self.selected[self.rows][at[start:stop]]
            writer.weights(tx, nodes, edges, numbers, self.selected)

        # A batch is full when it writes `size` edges, or passes over those of a look.
        written = np.cumsum(degrees[at]) - degrees[at]
        runs = _runs(np.floor(written / size + (self.indptr[at] - written) / _EDGES_A_LOOK))
        return [Batch(write, *run) for run in runs]

    def _out_of(self, start: int, stop: int) -> tuple[Edges, Floats]:
        numbers = self.weights[self.indptr[start] : self.indptr[stop]]
        return self.edges(start, stop), numbers[:, None] if numbers.ndim == 1 else numbers


def _runs(groups: np.ndarray) -> list[tuple[int, int]]:
    """The start and the stop of each run of equal numbers, which are not negative."""
    return list(pairwise([*np.flatnonzero(np.diff(groups, prepend=-1)).tolist(), len(groups)]))
