"""A model's nodes and weights in this process, and how they are read."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from math import isclose
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.dialogues import Dialogue, Reply
from rpr_neo4j.database.connection.transactions import Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.copies import statements
from rpr_neo4j.database.queries.copies.statements import tag
from rpr_neo4j.database.transfer.subgraph import positions
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.nearness import Nearness

SHARED_KEY = -1
_A_BLOCK = 25_000  # Nodes and edges. Unpacking them holds up the process's other threads.
_ROUNDING = 1e-9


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


def read_copy(model: Model, state: State, watched: bool) -> Dialogue[Copy]:
    """Read in blocks, each in a transaction of its own. The caller looks for changes meanwhile."""
    listed = yield statements.members(model), {}
    ids = np.sort(np.array(listed.rows.pop()["ids"], np.int64))
    nodes, edges = state.size(model)
    keys: list[Any] = []
    blocks = [_as_arrays([])]
    for span in spans(len(ids), max(_A_BLOCK * nodes // (nodes + edges + 1), 1)):
        reply = yield statements.block(model), {"nodes": ids[slice(*span)].tolist()}
        found = sorted(reply.rows[0]["nodes"], key=lambda node: node[0])
        keys += [node[1] for node in found]
        blocks.append(_as_arrays(found))
    internal, ranks, degrees, targets, weights = map(np.concatenate, zip(*blocks, strict=True))
    blocks.clear()
    indptr = np.append(0, degrees.cumsum())
    digest = tag(internal) * _sums(indptr, tag(targets)), _sums(indptr, weights * tag(targets))
    nearness = Nearness(_as_matrix(indptr, positions(internal, targets), weights), ranks)
    check = statements.check(model, watched)
    return Copy(model, internal, keys, _places(keys), ranks, *digest, nearness, check)


def _as_arrays(nodes: list[list[Any]]) -> tuple[Ints, Floats, Ints, Ints, Floats]:
    return (
        np.array([node[0] for node in nodes], np.int64),
        np.array([node[2] for node in nodes], float),
        np.array([len(node[3]) for node in nodes], np.int64),
        np.fromiter(chain.from_iterable(node[3] for node in nodes), np.int64),
        np.fromiter(chain.from_iterable(node[4] for node in nodes), float),
    )


def _as_matrix(indptr: Ints, targets: Ints, weights: Floats) -> csr_array:
    """What a node's weights lack of 1 was deleted since the fit, and is lost as at a dead end."""
    weights[targets < 0] = 0
    totals = _sums(indptr, weights)
    weights /= np.repeat(np.where(totals > 1 + _ROUNDING, totals, 1), np.diff(indptr))
    matrix = csr_array((weights, targets.clip(0), indptr), (len(totals), len(totals)))
    matrix.eliminate_zeros()
    matrix.sum_duplicates()
    return matrix


def _sums(indptr: Ints, values: Any) -> Any:
    sums, filled = np.zeros(len(indptr) - 1, values.dtype), np.diff(indptr) > 0
    sums[filled] = np.add.reduceat(values, indptr[:-1][filled])
    return sums


def _places(keys: list[Any]) -> dict[Any, int]:
    places: dict[Any, int] = {}
    for place, key in enumerate(keys):
        if type(key) in (str, int, float):
            places[key] = SHARED_KEY if key in places else place
    return places
