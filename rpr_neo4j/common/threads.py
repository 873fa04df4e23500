"""The threads that run kernels over ranges of rows.

Kernels release the GIL and run on plain threads. Numba's own `parallel=True` is avoided because
its portable back end aborts the process when two threads use it at once, as a service does.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

# Below this many edges a range, handing it to a thread costs more than it saves.
_GRAIN = 100_000


def usable_cores() -> int:
    """The cores that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def split_rows(indptr: NDArray[np.integer], most: int = 64) -> list[int]:
    """Boundaries of up to `most` ranges of rows with about equal numbers of edges.

    They depend on the graph alone, so sums over them are the same on any number of threads.
    """
    rows, edges = len(indptr) - 1, int(indptr[-1])
    parts = min(most, 1 << max((edges // _GRAIN).bit_length() - 1, 0))
    inner = np.searchsorted(indptr, np.arange(1, parts) * (edges // parts))
    return [0, *(int(row) for row in np.unique(inner) if 0 < row < rows), rows]


class Threads:
    """Runs `function(start, stop, *arguments)` for each range between consecutive boundaries."""

    def __init__(self, count: int | None = None) -> None:
        self.count = count or usable_cores()
        self._pool = ThreadPoolExecutor(max(self.count - 1, 1), thread_name_prefix="rpr")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown()

    def run(self, function: Callable[..., Any], bounds: list[int], *arguments: Any) -> list[Any]:
        """The results of all ranges, in order. The calling thread takes its share of them."""
        if len(bounds) == 2:
            return [function(*bounds, *arguments)]
        results: list[Any] = [None] * (len(bounds) - 1)
        waiting = iter(range(len(results)))

        def work() -> None:
            for i in waiting:
                results[i] = function(bounds[i], bounds[i + 1], *arguments)

        others = [self._pool.submit(work) for _ in range(min(self.count, len(results)) - 1)]
        try:
            work()
        finally:
            for _ in waiting:  # After Ctrl-C, leave the other threads nothing to start.
                pass
        for other in others:
            other.result()
        return results
