"""Sums and shares over each node's outgoing edges."""

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Ints

_LOWEST_LOGIT = -60.0


def row_sums(indptr: Ints, values: Floats) -> Floats:
    """The sum of each row, along the first axis. An empty row gives 0."""
    filled = np.flatnonzero(np.diff(indptr))
    sums = np.zeros((len(indptr) - 1, *values.shape[1:]))
    sums[filled] = np.add.reduceat(values, indptr[filled])
    return sums


def row_shares(indptr: Ints, weights: Floats) -> Floats:
    """Scale each row to sum to 1, in place. A row of zeros becomes even."""
    _normalise(indptr.view(np.uint64), weights)
    return weights


def row_softmax(indptr: Ints, logits: Floats) -> Floats:
    """Turn each row's logits into shares, in place. None falls to zero."""
    _below_top(indptr.view(np.uint64), logits)
    return row_shares(indptr, np.exp(logits, out=logits))


@kernel
def _below_top(indptr: Ints, logits: Floats) -> None:
    for u in range(len(indptr) - 1):
        top = -np.inf
        for e in range(indptr[u], indptr[u + 1]):
            top = max(top, logits[e])
        for e in range(indptr[u], indptr[u + 1]):
            logits[e] = max(logits[e] - top, _LOWEST_LOGIT)


@kernel
def _normalise(indptr: Ints, weights: Floats) -> None:
    for u in range(len(indptr) - 1):
        row, total = weights[indptr[u] : indptr[u + 1]], 0.0
        for i in range(len(row)):
            total += row[i]
        if total == 0:
            row[:], total = 1.0, len(row)
        elif not 1e-290 < total < 1e290:  # The sum or its inverse may overflow.
            row *= 1e-100 if total > 1 else 1e100
            total = row.sum()
        for i in range(len(row)):
            row[i] /= total
