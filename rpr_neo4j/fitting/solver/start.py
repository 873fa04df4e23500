"""What a fit hands on to the next one, so that a refit is quick."""

import struct
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.result import Solution
from rpr_neo4j.fitting.solver.dual import Point
from rpr_neo4j.fitting.solver.outcome import Outcome
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Floats, Ints

# Little-endian: this header, then the keys, the scores, the values and π, each 8 bytes a node.
_HEADER = struct.Struct("<8sqd")
_FORMAT = b"RPRSTRT1"


class Guess(NamedTuple):
    """Where the solver begins, if not at the prior: a `Start` or a checkpoint, over its nodes."""

    scores: Floats
    pi: Floats
    vector: Floats

    @classmethod
    def at(cls, reached: Outcome | Point) -> Self:
        """Where a solver has got to. An anchor needs a π that is nowhere zero."""
        return cls(reached.scores, np.maximum(reached.pi, 1e-30), reached.vector)


@dataclass(frozen=True, eq=False)
class Start:
    """An earlier fit's scores, dual values and π by node, and its σ.

    Nodes are known by a hash of their id. A clash costs a little time, never a wrong result.
    """

    keys: NDArray[np.uint64]
    scores: Floats
    values: Floats
    pi: Floats
    price: float

    @classmethod
    def of(cls, solution: Solution) -> Self:
        s = solution
        return cls(id_hashes(s.outline.ids), s.scores, s.dual[:-1], s.pi, float(s.dual[-1]))

    def to_bytes(self) -> bytes:
        header = _HEADER.pack(_FORMAT, len(self.keys), self.price)
        numbers = np.array([self.scores, self.values, self.pi], "<f8")
        return header + self.keys.astype("<u8").tobytes() + numbers.tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """The inverse of `to_bytes`. Raises InputError for anything else."""
        name, count, price = _HEADER.unpack_from(data.ljust(_HEADER.size, b"\0"))
        if name == _FORMAT and len(data) == _HEADER.size + 32 * count:
            keys = np.frombuffer(data, "<u8", count, _HEADER.size)
            numbers = np.frombuffer(data, "<f8", offset=_HEADER.size + 8 * count)
            if np.isfinite(numbers.sum() + price):
                scores, values, pi = numbers.reshape(3, count)
                return cls(keys, scores, values, pi, price)
        raise InputError("The stored start is damaged or of a newer format. Fit with start=False.")

    def guess(self, ids: pd.Index, problem: Problem) -> Guess | None:
        """This start for the given nodes, or None if most of them are new."""
        places = self._places(ids)
        new = places < 0
        if 2 * new.sum() > len(ids):
            return None
        scores, values, pi = self.scores[places], self.values[places], self.pi[places]
        if new.any():  # A new node is worth what its edges lead to, at the usual cost of 1.
            scores[new], values[new] = np.median(scores[~new]), np.median(values[~new])
            onward = problem.pull * problem.follow(values / problem.pull)
            worth = 1 - self.price + problem.free * onward + problem.unsteered(values)
            scores[new] += (worth - values)[new] / problem.pull
            values[new], pi[new] = worth[new], problem.share[new]
        pi = np.maximum(pi, 1e-4 * (problem.share + 1 / len(ids)))
        return Guess(scores, pi / pi.sum(), np.append(values, self.price))

    def _places(self, ids: pd.Index) -> Ints:
        """Where each of these nodes is in this start, or −1 if it is new."""
        keys = id_hashes(ids)
        if np.array_equal(keys, self.keys):
            return np.arange(len(keys))
        first = np.flatnonzero(~pd.Index(self.keys).duplicated())
        found = pd.Index(self.keys[first]).get_indexer(pd.Index(keys))
        return np.append(first, -1)[found]


def id_hashes(ids: pd.Index) -> NDArray[np.uint64]:
    values = ids.to_numpy() if ids.dtype.kind in "iu" else ids.astype(str).to_numpy(object)
    keys: NDArray[np.uint64] = pd.util.hash_array(values, categorize=False)
    return keys
