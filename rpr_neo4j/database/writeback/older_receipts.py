"""What a write-back does about the receipts of earlier ones, and the values that they list."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.transactions import Transaction
from rpr_neo4j.database.transfer.subgraph import positions
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.one_batch import Batch, Writer
from rpr_neo4j.graph.csr import Ints

_MOST_WRITE_BACKS = 8
_MOST_COVERS_A_NODE = 1.5


@dataclass(frozen=True)
class OlderReceipts:
    """Those of one kind. The model will have such values on the ascending nodes `kept`."""

    kind: receipts.Kind
    covers: list[receipts.Cover]
    kept: Ints

    @classmethod
    def of(cls, writer: Writer, kind: receipts.Kind, kept: Ints) -> Self:
        return cls(kind, receipts.covers(writer.database.rows, writer.job.model.name, kind), kept)

    @property
    def are_untidy(self) -> bool:
        """Whether refits have left so many that reading them wastes time."""
        many = len({cover.write_id for cover in self.covers}) >= _MOST_WRITE_BACKS
        return many or self._covered > _MOST_COVERS_A_NODE * len(self.kept)

    def clearing(self, writer: Writer) -> Iterator[Batch]:
        """Batches that take the model's values off all nodes but the kept."""

        def clear(nodes: Ints, start: int, stop: int, tx: Transaction) -> None:
            writer.clear(tx, self.kind, nodes[start:stop])

        cleared = self.kept[:0]
        for cover in self.covers:
            nodes = cover.nodes
            for done in (self.kept, cleared):
                nodes = nodes[positions(done, nodes) < 0]
            if len(nodes):
                cleared = np.sort(np.concatenate([cleared, nodes]), kind="stable")
                yield Batch(partial(clear, nodes), 0, len(nodes))

    def refiling(self, writer: Writer, size: int) -> list[Batch]:
        """Batches that list about `size` of the kept values anew, so that these receipts can go."""

        def refile(start: int, stop: int, tx: Transaction) -> None:
            writer.refile(tx, self.kind, self.kept[start:stop])

        values = max(sum(cover.values for cover in self.covers), self._covered, 1)
        nodes = max(size * self._covered // values, 1)
        return [Batch(refile, *span) for span in spans(len(self.kept), nodes)]

    @property
    def _covered(self) -> int:
        return sum(len(cover.nodes) for cover in self.covers)
