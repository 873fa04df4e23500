"""Whose the values are that a fit would replace: the model's own, another model's, or the user's.

This survey refuses a fit before it writes anything. What is set after it is caught by `one_batch`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, all_models
from rpr_neo4j.database.transfer.subgraph import Nodes, positions
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.in_store import stored_ranks, stored_weights
from rpr_neo4j.database.writeback.inheritance import inherited
from rpr_neo4j.database.writeback.receipts import Kind, Receipt
from rpr_neo4j.database.writeback.values import Values
from rpr_neo4j.errors import ConflictError, counted, examples
from rpr_neo4j.graph.csr import Floats, Ints

_NODES_A_LOOK = 100_000

_Note = Callable[[Values, Values], None]
"""Hears which of some stored values are the model's own, and which are not."""


@dataclass(frozen=True)
class Holdings:
    """What a stored model has written."""

    database: Database
    model: Model

    @cached_property
    def unfiled(self) -> list[Receipt] | None:
        """The receipts that stand in for stored ones, until the model's next write-back."""
        return inherited(self.database, self.model)

    def include(self, found: Values) -> np.ndarray:
        """Which of these stored values the model wrote."""
        kind: Kind = "weights" if found.types else "ranks"
        nodes = np.sort(pd.unique(found.owners))
        if self.unfiled is None:
            some, _ = receipts.stored(self.database.rows, self.model.name, kind, nodes)
        else:
            some = [receipt for receipt in self.unfiled if receipt.kind == kind]
        return found.among(receipts.held(some, nodes))


@dataclass(frozen=True)
class Survey:
    """Raises ConflictError if `model` may not write on these nodes. `own` is its earlier self."""

    database: Database
    model: Model
    nodes: Nodes
    own: Holdings | None
    overwrite: bool

    def ranks(self) -> Floats:
        """Returns the rank that the model has on each node, or NaN."""
        name, internal = self.model.rank_property, self.nodes.internal
        ranks = np.full(len(internal), np.nan)

        def note(own: Values, foreign: Values) -> None:
            ranks[positions(internal, own.ids)] = own.numbers

        rivals = [other for other in self._others() if other.may_hold([name], ranks=True)]
        parts = (internal[slice(*span)] for span in spans(len(internal), _NODES_A_LOOK))
        self._check((stored_ranks(self.database, name, part) for part in parts), rivals, note)
        return ranks

    def weights(self) -> Ints:
        """Returns how many of the model's values leave each node, or -1 where any other does."""
        types, others, internal = self.model.selection.types, self._others(), self.nodes.internal
        counts, shared = np.zeros(len(internal), np.int64), np.zeros(len(internal), bool)

        def note(own: Values, foreign: Values) -> None:
            np.add.at(counts, positions(internal, own.owners), 1)
            shared[positions(internal, foreign.owners)] = True

        for names in self.model.edge_properties:
            rivals = [other for other in others if other.may_hold(names, ranks=False)]
            self._check(stored_weights(self.database, types, names, internal), rivals, note)
        return np.where(shared, -1, counts)

    def _others(self) -> list[Model]:
        return [other for other in all_models(self.database) if other.name != self.model.name]

    def _check(self, stored: Iterable[Values], rivals: Sequence[Model], note: _Note) -> None:
        if self.overwrite and not rivals and not self.own:
            return
        others = [Holdings(self.database, rival) for rival in rivals]
        first, count = None, 0
        for found in stored:
            own = self.own.include(found) if self.own else np.zeros(len(found), bool)
            note(found[own], foreign := found[~own])
            if not len(foreign):
                continue
            for other in others:
                if (theirs := other.include(foreign)).any():
                    raise _other_models(other.model.name, foreign[theirs])
            first = foreign if first is None else first
            count += len(foreign) * (foreign.name == first.name)
        if first is not None and not self.overwrite:
            raise users_values(self.model, first, self._shown(first[:4]), count)

    def _shown(self, found: Values) -> list[object]:
        ends = (found.starts, found.ends)
        names = self.nodes.ids if self.nodes.captions is None else self.nodes.captions
        starts, ends_ = (names[positions(self.nodes.internal, end)] for end in ends)
        return [f"{a} → {b}" if found.types else a for a, b in zip(starts, ends_, strict=True)]


def users_values(model: Model, found: Values, shown: Iterable[object], count: int) -> ConflictError:
    """The refusal of a fit that would replace these values."""
    kind, argument = ("relationship", "weight") if found.types else ("node", "rank")
    if found.types and found.name not in model.weight_properties:
        argument = "traffic"
    return ConflictError(
        f"{found.name!r} is already on {counted(count, kind)}, and no fit of this model wrote it: "
        f"{examples(shown)}. Choose another {argument}_property, or replace it with "
        "overwrite=True (--overwrite)."
    )


def _other_models(name: str, found: Values) -> ConflictError:
    """Two models never share a property on a node, since neither could then be trusted."""
    return ConflictError(
        f"The model {name!r} already writes {found.name!r} on "
        f"{counted(len(np.unique(found.owners)), 'selected node')}. Choose another "
        "weight_property and rank_property, and traffic_property if it has one; or take that "
        "model out with `rpr remove`."
    )
