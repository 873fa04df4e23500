"""Which of the relationships that a model owns a refit must replace."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import Condition
from rpr_neo4j.database.transfer.subgraph import Edges, positions, read_blocks
from rpr_neo4j.database.writeback.movement import Mask, have_moved
from rpr_neo4j.database.writeback.owned_relationships import OwnedType, Relationships
from rpr_neo4j.database.writeback.values import Values, as_numbers
from rpr_neo4j.graph.csr import Ints


@dataclass(frozen=True)
class Comparison:
    """The stored relationships beside the new ones, whose properties are all numbers.

    Both have one of `Values` for each property, and go by their ends alone.
    """

    old: Sequence[Values]
    new: Sequence[Values]

    @classmethod
    def of(cls, database: Database, owned: OwnedType, new: Relationships, *, look: bool) -> Self:
        """Without a `look`, nothing counts as stored."""
        names, types = list(new.properties), (owned.name,)
        sources, targets = new.starts.internal[new.sources], new.ends.internal[new.targets]
        wanted = Edges(sources, sources, targets, np.zeros(len(sources), bool), {**new.properties})
        own = Selection((), types, where=(Condition("r", "rprModel", "=", owned.model),))
        nodes = np.sort(owned.starts(database)) if look else sources[:0]
        blocks = [block for _, block in read_blocks(database, own, nodes, names)]

        def values(edges: Edges) -> list[Values]:
            ids = (edges.sources, edges.sources, edges.sources, edges.targets)
            return [Values(name, types, *ids, as_numbers(edges.data[name])) for name in names]

        return cls(values(Edges.joined(blocks) if blocks else wanted[:0]), values(wanted))

    def forgetting(self) -> Self:
        return replace(self, old=[some[:0] for some in self.old])

    def moved(self, tolerance: float = 0.0, exact: Sequence[str] = ()) -> Ints:
        """The ascending nodes that must get new relationships, or lose all that they have."""
        nodes = np.union1d(self.old[0].owners, self.new[0].owners)
        moved = np.zeros(len(nodes), bool)
        for old, new in zip(self.old, self.new, strict=True):
            moved |= have_moved(nodes, [old], [new], 0.0 if new.name in exact else tolerance)
        return nodes[moved]

    def leaving(self, nodes: Ints) -> Mask:
        """Which of the new relationships leave these nodes."""
        return positions(nodes, self.new[0].owners) >= 0

    def checksum(self, moved: Ints | None = None) -> str:
        """Of what is stored; or of what will be, once the nodes that `moved` are written."""
        parts = list(self.old)
        if moved is not None:
            kept, fresh = positions(moved, self.old[0].owners) < 0, self.leaving(moved)
            parts = [*(some[kept] for some in self.old), *(some[fresh] for some in self.new)]
        return f"{sum(some.checksum() for some in parts) % 2**64:016x}"
