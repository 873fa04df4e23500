"""One transaction of a write-back: swap some nodes' values for new ones, and file the receipt.

A value is compared with the receipt and replaced in one step, under its lock. So whatever the user
sets, and whenever, is left alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.leases import Fence
from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.subgraph import Edges, read_block
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.in_store import unfiltered, weights_between
from rpr_neo4j.database.writeback.movement import edge_values
from rpr_neo4j.database.writeback.ownership import users_values
from rpr_neo4j.database.writeback.receipts import Kind, Receipt
from rpr_neo4j.database.writeback.values import Values, as_numbers
from rpr_neo4j.errors import ConflictError
from rpr_neo4j.graph.csr import Floats, Ints

_A_STATEMENT = 25_000


@dataclass(frozen=True)
class Batch:
    """Work on the nodes at some positions. It can be split between any two of them."""

    work: Callable[[int, int, Transaction], object]
    start: int
    stop: int


@dataclass(frozen=True)
class Assignment:
    """All that the batches of one write-back share. It can be pickled, for other processes."""

    fence: Fence
    model: Model
    write_id: str
    overwrite: bool = False


@dataclass(frozen=True)
class Writer:
    """Writes batches of ascending nodes, in transactions that the caller opens or has `commit`."""

    database: Database
    job: Assignment

    def commit(self, work: Callable[[Transaction], object]) -> None:
        """Run a batch under the lease, and tell the plugin that its copy is out of date."""

        def revised(tx: Transaction) -> None:
            work(tx)
            query = "MATCH (m:RprModel {name: $name}) SET m.revision = randomUUID()"
            tx.run(query, name=self.job.model.name).consume()

        self.job.fence.write(self.database, revised)

    def weights(
        self, tx: Transaction, nodes: Ints, edges: Edges, numbers: Floats, selected: Ints
    ) -> None:
        """Give the nodes these weights and no others. If some have vanished, the rest sum to 1.

        `numbers` has a column for each of the model's `edge_properties`.
        """
        held, serial = self._held(tx, "weights", nodes)
        wanted = edge_values(self.job.model, edges, numbers)
        stale = _without(held, wanted)
        for some in stale:
            self._swap(tx, _removed(some), some.numbers)
        if self.job.overwrite and self.job.model.selection.conditions("r"):
            for some in _without(self._unfiltered_weights(nodes, selected), wanted):
                self._swap(tx, _removed(some), None)
                stale.append(some)
        expected = [None if self.job.overwrite else some.in_places_of(held) for some in wanted]
        missed = sum(map(partial(self._swap, tx), wanted, expected))
        # Before the locks on the ends, for which the other connection's batch will wait.
        self._file(tx, serial, Receipt("weights", nodes, wanted))
        ends = _ends([*wanted, *stale])
        strangers = by_cypher.lock_nodes(tx, ends, self.job.model.selection.labels)
        if missed or (len(strangers) and np.isin(_ends(wanted), strangers).any()):
            mended = self._mend(tx, edges, numbers, strangers)
            self._file(tx, serial + 1, Receipt("weights", nodes, mended))

    def ranks(self, tx: Transaction, nodes: Ints, keys: pd.Index, numbers: Floats) -> None:
        """Give the nodes these ranks, but for any that is no longer the node that was read."""
        held, serial = self._held(tx, "ranks", nodes)
        wanted = Values.on_nodes(self.job.model.rank_property, nodes, numbers)
        by_cypher.lock_nodes(tx, nodes)
        expected = wanted.in_places_of(held)
        same = self._same_nodes(tx, nodes, keys, expected)
        wanted, expected = wanted[same], expected[same]
        for some in _without(held, [wanted]):
            self._swap(tx, _removed(some), some.numbers)
        if self._swap(tx, wanted, None if self.job.overwrite else expected):
            query = "UNWIND $ids AS i MATCH (n) WHERE id(n) = i RETURN n[$name] AS found"
            found = [r["found"] for r in rows(tx, query, ids=wanted.ids.tolist(), name=wanted.name)]
            foreign = as_numbers(np.fromiter(found, object)) != wanted.numbers
            raise self._set_meanwhile(tx, wanted[foreign])
        self._file(tx, serial, Receipt("ranks", nodes, [wanted]))

    def clear(self, tx: Transaction, kind: Kind, nodes: Ints) -> None:
        """Take the model's values of one kind off the nodes."""
        held, serial = self._held(tx, kind, nodes)
        for some in held:
            self._swap(tx, _removed(some), some.numbers)
        by_cypher.lock_nodes(tx, _ends(held))
        self._file(tx, serial, Receipt(kind, nodes, []))

    def adopt(self, tx: Transaction, receipt: Receipt) -> None:
        """File a receipt for values that are there already."""
        self._file(tx, self._held(tx, receipt.kind, receipt.nodes)[1], receipt)

    def refile(self, tx: Transaction, kind: Kind, nodes: Ints) -> None:
        """File one receipt for what several list."""
        held, serial = self._held(tx, kind, nodes)
        self._file(tx, serial, Receipt(kind, nodes, held))

    def _held(self, tx: Transaction, kind: Kind, nodes: Ints) -> tuple[list[Values], int]:
        found, serial = receipts.stored(receipts.reader(tx), self.job.model.name, kind, nodes)
        return receipts.held(found, nodes), serial

    def _file(self, tx: Transaction, serial: int, receipt: Receipt) -> None:
        receipts.file(tx, self.job.model.name, self.job.write_id, serial, receipt)

    def _swap(self, tx: Transaction, new: Values, expected: Floats | None) -> int:
        """How many did not get their number. Statements are bounded in size, even for a hub."""
        done = 0
        for span in spans(len(new), _A_STATEMENT):
            some, old = new[slice(*span)], None if expected is None else expected[slice(*span)]
            if some.types:
                places = (some.types, some.ids, some.starts, some.ends)
                done += by_cypher.swap_weights(
                    self.database, tx, some.name, *places, old, some.numbers
                )
            else:
                done += by_cypher.swap_ranks(tx, some.name, some.ids, old, some.numbers)
        return len(new) - done

    def _mend(
        self, tx: Transaction, edges: Edges, numbers: Floats, strangers: Ints
    ) -> list[Values]:
        """Deal with what changed since the read. All is locked by now, and changes no more."""
        present = ~(np.isin(edges.sources, strangers) | np.isin(edges.targets, strangers))
        written = edge_values(self.job.model, edges, numbers)
        for some in written:
            places = (some.types, some.ids, some.starts, some.ends)
            at, column = by_cypher.weights_now(tx, some.name, *places)
            present &= ~np.isin(edges.relationships, np.delete(some.ids, at))
            foreign = some[at][as_numbers(column) != some.numbers[at]]
            if len(foreign := foreign[np.isin(foreign.ids, edges.relationships[present])]):
                raise self._set_meanwhile(tx, foreign)
        # Where only edges of weight zero are left, they share evenly.
        kept = np.where(present[:, None], numbers, np.nan)
        weights = np.maximum(kept[:, 0], np.finfo(float).tiny)
        totals = pd.Series(weights).groupby(edges.sources).transform("sum").to_numpy()
        kept[:, 0] = weights / np.where(present, totals, 1)
        rescaled = edge_values(self.job.model, edges, kept)
        for new, old in zip(rescaled, written, strict=True):
            self._swap(tx, new, old.numbers)
        return [some.present() for some in rescaled]

    def _same_nodes(self, tx: Transaction, nodes: Ints, keys: pd.Index, held: Floats) -> Ints:
        """A node with another key is the same if it has the model's rank, or has kept an edge."""
        model = self.job.model
        signs = [f"{model.key_of('n')} = $keys[i]", f"n.{quote(model.rank_property)} = $held[i]"]
        signs += [
            f"EXISTS {{ (n)-[r:{any_of(model.selection.types)}]-() WHERE r.{quote(name)} >= 0 }}"
            for name in model.weight_properties[:1]
        ]
        # In a CASE, so that the planner seeks by id, and looks no further than it must.
        same = " ".join(f"WHEN {sign} THEN n:{any_of(model.selection.labels)}" for sign in signs)
        query = (
            "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i] "
            f"AND CASE {same} END RETURN collect(i) AS found"
        )
        [row] = rows(tx, query, ids=nodes.tolist(), keys=keys.tolist(), held=held.tolist())
        return np.array(row["found"], np.int64)

    def _unfiltered_weights(self, nodes: Ints, selected: Ints) -> list[Values]:
        """Queries would follow a weight on a relationship that the filter leaves out."""
        types, found = self.job.model.selection.types, []
        for names in self.job.model.edge_properties:
            edges = read_block(self.database, unfiltered(types, names), nodes, names)
            found += weights_between(edges, types, names, selected)
        return found

    def _set_meanwhile(self, tx: Transaction, found: Values) -> ConflictError:
        model = self.job.model
        keys = [
            (model.key_of if isinstance(model.selection.key, str) else model.caption_of)(n)
            for n in "ab"
        ]
        query = (
            "UNWIND $ends AS ends MATCH (a), (b) WHERE id(a) = ends[0] AND id(b) = ends[1] "
            f"RETURN {keys[0]} AS a, {keys[1]} AS b"
        )
        ends = rows(tx, query, ends=np.column_stack([found.starts, found.ends])[:4].tolist())
        shown = [f"{row['a']} → {row['b']}" if found.types else row["a"] for row in ends]
        return users_values(model, found, shown, len(found))


def _without(some: Sequence[Values], kept: Sequence[Values]) -> list[Values]:
    return [rest for each in some if len(rest := each[np.isnan(each.in_places_of(kept))])]


def _removed(some: Values) -> Values:
    return replace(some, numbers=np.full(len(some), np.nan))


def _ends(some: Sequence[Values]) -> Ints:
    ends = [end for each in some for end in (each.starts, each.ends)]
    return np.sort(pd.unique(np.concatenate([np.empty(0, np.int64), *ends])))
