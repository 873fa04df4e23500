"""Which nodes have moved so far from what is stored that a refit must write them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.transfer.subgraph import Edges, positions
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.values import Values
from rpr_neo4j.graph.csr import Floats, Ints

Mask = NDArray[np.bool_]

ANY_MOVE = np.inf
"""The tolerance where the inputs are the same, and so only the solver can have moved."""


@dataclass(frozen=True)
class Sieve:
    """Tells the nodes whose weights may stay. It can be pickled, for other processes.

    Attributes:
        confirmed: For each of the model's nodes, how many of its values were just seen to be as
            its receipt lists them. Negative if it has any other.
    """

    model: Model
    tolerance: float
    confirmed: Ints

    def moved(
        self, database: Database, nodes: Ints, confirmed: Ints, edges: Edges, numbers: Floats
    ) -> Mask:
        """Which of these ascending nodes must get the `numbers` for their `edges`."""
        found, _ = receipts.stored(database.rows, self.model.name, "weights", nodes)
        held = [some.present() for some in receipts.held(found, nodes)]
        wanted = [some.present() for some in edge_values(self.model, edges, numbers)]
        moved = count_by_node(nodes, held) != confirmed
        for names in self.model.edge_properties:
            old, new = ([some for some in each if some.name in names] for each in (held, wanted))
            moved |= have_moved(nodes, old, new, self.tolerance)
        return np.asarray(moved)


def edge_values(model: Model, edges: Edges, numbers: Floats) -> list[Values]:
    """A self-loop's weight against its direction is zero, so that sums over both stay 1."""
    loops, found = edges.sources == edges.targets, []
    for names, along in zip(model.edge_properties, numbers.T, strict=True):
        ways = [np.ascontiguousarray(along), np.where(loops, 0 * along, along)]
        found += Values.on_edges(names, model.selection.types, edges, ways)
    return found


def have_moved(nodes: Ints, old: Sequence[Values], new: Sequence[Values], tolerance: float) -> Mask:
    """Which of the ascending nodes have their values in other places, or too far from the old.

    That is, the differences add up to more than `tolerance` times the sum of the old. A value that
    turns zero takes an edge from the model, so that always counts, and so does the reverse.
    """
    moved = count_by_node(nodes, old) != count_by_node(nodes, new)
    distance, size = np.zeros((2, len(nodes)))
    for some in new:
        at, before = positions(nodes, some.owners), some.in_places_of(old)
        moved[at[np.isnan(before)]] = True
        if tolerance != ANY_MOVE:
            differs, is_number = before != some.numbers, np.isfinite(before)
            moved[at[differs & (~is_number | (before == 0) | (some.numbers == 0))]] = True
            before = np.where(is_number, before, 0)
            steps = np.where(differs, np.abs(some.numbers - before), 0)
            distance += np.bincount(at, steps, len(nodes))
            size += np.bincount(at, np.abs(before), len(nodes))
    return np.asarray(moved if tolerance == ANY_MOVE else moved | (distance > tolerance * size))


def moved_ranks(nodes: Ints, old: Floats, new: Floats, tolerance: float) -> Mask:
    """`old` is NaN where a node has no rank of the model's."""
    before, after = (Values.on_nodes("", nodes, ranks) for ranks in (old, new))
    return have_moved(nodes, [before.present()], [after], tolerance)


def count_by_node(nodes: Ints, values: Sequence[Values]) -> Ints:
    owners = np.concatenate([nodes[:0], *(some.owners for some in values)])
    return np.bincount(positions(nodes, owners), minlength=len(nodes))
