"""A model's nodes and weights in this process, and its state in Neo4j."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose
from typing import Any, Self

from rpr_neo4j.database.connection.dialogues import Reply
from rpr_neo4j.database.connection.transactions import Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.nearness import Nearness

SHARED_KEY = -1


@dataclass(frozen=True)
class State:
    """A model as `statements.state` finds it.

    Attributes:
        revision: That of the last whole fit.
        counts: The nodes of each of its labels, and then the relationships of each of its types.
        marks: A new one shows that it may have lost something. They are the plugin's if `watched`,
            and else bookmarks, which every commit to the database renews.
    """

    revision: str | None
    writing: bool
    definition: list[Any]
    counts: list[int]
    marks: frozenset[str]
    watched: bool

    @classmethod
    def of(cls, reply: Reply) -> Self | None:
        for row in reply.rows:
            marks = frozenset([row["mark"]]) if row["mark"] else reply.bookmarks
            stored = row["revision"], bool(row["writing"]), row["definition"]
            return cls(*stored, row["counts"], marks, bool(row["mark"]))
        return None

    def has_fit_of(self, other: "State") -> bool:
        return (self.revision, self.definition) == (other.revision, other.definition)

    def size(self, model: Model) -> tuple[int, int]:
        """The most nodes and edges that the model can have."""
        labels, ways = len(model.selection.labels), 1 + model.selection.undirected
        return sum(self.counts[:labels]), ways * sum(self.counts[labels:])


@dataclass(frozen=True)
class Copy:
    """Nodes are in the order of their `internal` ids. It never changes.

    Attributes:
        places: The position for each key, or `SHARED_KEY`.
        ends, weights: Each node's part of a digest.
        check: `statements.check` with no test.
    """

    model: Model
    internal: Ints
    keys: list[Any]
    places: dict[Any, int]
    ranks: Floats
    ends: Ints
    weights: Floats
    nearness: Nearness
    check: str

    def has_digest(self, row: Row, nodes: Sequence[int] | slice, *, writing: bool) -> bool:
        """Whether the store has these nodes' edges. A fit that is writing may alter weights."""
        if row["ends"] != self.ends[nodes].sum():
            return False
        return writing or isclose(row["weights"], self.weights[nodes].sum(), rel_tol=1e-11)
