"""What the two walks share: the form of the edges, and picking the top."""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Ints

Edges = tuple[NDArray[np.uint64], NDArray[np.uint32], NDArray[Any]]
"""Compressed sparse rows with weights. Unsigned indices spare a test for negative ones."""

SETTLED = 0.02
"""A walk ends when no score of its top is thought able to change by this part."""

LEAST_WATCHED = 10
"""The first few are often neighbours, which settle long before a hub overtakes them."""


@kernel
def best(values: Floats, worth: Floats, size: int, count: int) -> Ints:
    """The places of the highest products above zero, in falling order."""
    heap = [(0.0, 0)]  # The worst is on top, and of equals the one that was met last.
    for i in range(size if count else 0):
        if values[i] * worth[i] > heap[0][0]:
            heapq.heappush(heap, (values[i] * worth[i], -i))
            if len(heap) > count:
                heapq.heappop(heap)
    if heap[0][0] == 0:
        heapq.heappop(heap)
    top = np.empty(len(heap), np.int64)
    for i in range(len(top)):
        top[len(top) - 1 - i] = -heapq.heappop(heap)[1]
    return top
