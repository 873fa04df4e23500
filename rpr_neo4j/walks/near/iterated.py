"""Power iteration in SciPy. On a small graph, one walk ends before a kernel has loaded."""

import numpy as np
from scipy.sparse import csr_array

from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.nearness import Found, Nearness, Walk

_UNSPENT = 1e-10
_MOST_WORK = 200_000_000


class Iterated(Nearness):
    """Exact. It leaves to the kernels what has many seeds or seldom restarts."""

    def top(self, walk: Walk, more: int = 0) -> Found:
        if not self._is_quick(walk):
            return super().top(walk, more)
        visits = self._visits(walk).sum(axis=1)
        scores = visits / visits.sum() * self._own_worths(walk)
        nodes = np.argsort(-scores, kind="stable")[: min(walk.k + more, np.count_nonzero(scores))]
        return Found(nodes, scores[nodes], 0.0, 0)

    def leading_seeds(self, walk: Walk, found: Found) -> Ints:
        if not self._is_quick(walk):
            return super().leading_seeds(walk, found)
        return np.asarray(walk.seeds[self._visits(walk)[found.nodes].argmax(axis=1)])

    def _prepare(self, weights: csr_array) -> None:
        self._step = weights.T.tocsr()

    def _is_quick(self, walk: Walk) -> bool:
        size: int = self._step.nnz + len(self._ranks)
        return _steps(walk) * len(walk.seeds) * (size + 10_000) <= _MOST_WORK

    def _visits(self, walk: Walk) -> Floats:
        """A column for each seed."""
        visits = starts = np.zeros((len(self._ranks), len(walk.seeds)))
        starts[walk.seeds, range(len(walk.seeds))] = walk.shares
        for _ in range(_steps(walk)):
            visits = starts + (1 - walk.restart) * (self._step @ visits)
        return visits


def _steps(walk: Walk) -> int:
    return int(-np.log(_UNSPENT) / walk.restart)
