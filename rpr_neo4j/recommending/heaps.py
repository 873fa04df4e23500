"""Keeping the largest few of many scores, inside kernels.

A heap is two arrays of one length, of scores and of ids, with the worst entry first. Of equal
scores the lower id is the better. It starts full of -inf.
"""

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.recommending.interactions import Array


@kernel
def replace_worst(scores: Array, ids: Array, score: float, id: int) -> None:
    """Take in an entry if it beats the worst. Callers save the call by testing `scores[0]`."""
    if score < scores[0] or (score == scores[0] and id > ids[0]):
        return
    at, child = 0, 1
    while child < len(scores):
        other = child + 1
        if other < len(scores) and (
            scores[other] < scores[child]
            or (scores[other] == scores[child] and ids[other] > ids[child])
        ):
            child = other
        if score < scores[child] or (score == scores[child] and id > ids[child]):
            break
        scores[at], ids[at] = scores[child], ids[child]
        at, child = child, 2 * child + 1
    scores[at], ids[at] = score, id


@kernel
def clear(scores: Array, ids: Array) -> None:
    scores[:] = -np.inf
    ids[:] = -1


@kernel
def sort_best_first(scores: Array, ids: Array) -> None:
    """Turn a heap into a list. The places that were never filled come last."""
    for last in range(len(scores) - 1, 0, -1):
        score, id = scores[last], ids[last]
        scores[last], ids[last] = scores[0], ids[0]
        scores[0] = -np.inf
        ids[0] = 2**31 - 1
        replace_worst(scores[:last], ids[:last], score, id)
