"""Compiled kernels, and the threads that run them over ranges of rows.

Kernels release the GIL and run on plain threads. Numba's own `parallel=True` is avoided because
its portable back end aborts the process when two threads use it at once, as a service does.
"""

import os
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial, wraps
from importlib.util import find_spec
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# Below this many edges a range, handing it to a thread costs more than it saves.
_GRAIN = 100_000


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. Sums may be reordered; NaN and inf stay exact."""
    if not find_spec("numba"):
        return _interpreted(function)
    import numba

    flags = {"reassoc", "contract", "arcp", "nsz"}
    compiler = partial(numba.njit, nogil=True, fastmath=flags, error_model="numpy")
    try:
        return cast(Function, compiler(cache=True)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(Function, compiler()(function))


def _interpreted(function: Function) -> Function:
    """The same function as plain Python, for the platforms that numba has no wheel for."""

    @wraps(function)
    def slowly(*arguments: Any) -> Any:
        _warn_once()
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(Function, slowly)


@cache
def _warn_once() -> None:
    warnings.warn(
        "numba is not installed, so this runs as plain Python, which suits only small graphs. "
        "Install numba, or queue the fit for an `rpr serve` that has it.",
        RuntimeWarning,
        stacklevel=1,
    )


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
