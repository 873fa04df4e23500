"""Kernels: loops that numba compiles, unless plain Python would be done sooner."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

SMALL = 10_000
"""Up to this many nodes and edges, no single pass in plain Python takes as long as compiling it."""

_PATIENCE = 0.4
"""About the seconds that a kernel takes to compile. It may spend as many in plain Python first."""

_OPTIONS: Any = {"fastmath": {"reassoc", "contract", "arcp", "nsz"}, "error_model": "numpy"}
_small_job = ContextVar("small_job", default=False)


@contextmanager
def job_of_size(size: float) -> Iterator[None]:
    """In a small job, kernels that are not yet compiled run as plain Python while that is quick."""
    token = _small_job.set(size <= SMALL)
    try:
        yield
    finally:
        _small_job.reset(token)


def kernel(function: Function) -> Function:
    """Compile when needed and cache on disk. Sums may be reordered; NaN and inf stay exact."""
    return _kernel(function, function)


def kernel_or(uncompiled: Callable[..., Any]) -> Callable[[Function], Function]:
    """A `kernel` with a second form, in NumPy, that does the same while it is not compiled."""
    return lambda function: _kernel(function, uncompiled)


def _kernel(function: Function, uncompiled: Callable[..., Any]) -> Function:
    if not find_spec("numba"):
        return cast(Function, wraps(function)(lambda *given: _without_numba(uncompiled, given)))
    from numba import njit
    from numba.extending import overload

    try:
        compiled = njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        compiled = njit(nogil=True, **_OPTIONS)(function)
    patience: float | None = None

    @wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal patience
        if patience is None:
            patience = 0.0 if _is_cached(function, compiled.stats.cache_path) else _PATIENCE
        if patience <= 0 or not _small_job.get():
            patience = 0.0
            return compiled(*arguments)
        began = time.perf_counter()
        result = _plainly(uncompiled, arguments)
        patience -= time.perf_counter() - began
        return result

    overload(run, jit_options=_OPTIONS, strict=False)(lambda *_: function)  # For other kernels.
    return cast(Function, run)


def _is_cached(function: Callable[..., Any], folder: str | None) -> bool:
    """Whether numba has an index of this function that is newer than its source."""
    source = Path(function.__code__.co_filename)
    name = f"{source.stem}.{function.__name__}-{function.__code__.co_firstlineno}.*.nbi"
    try:
        indexes = Path(folder).glob(name) if folder else ()
        return any(index.stat().st_mtime >= source.stat().st_mtime for index in indexes)
    except OSError:
        return False


def _plainly(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    with np.errstate(all="ignore"):
        return function(*arguments)


def _without_numba(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """For the platforms that numba has no wheel for."""
    _warn_once()
    return _plainly(function, arguments)


@cache
def _warn_once() -> None:
    warnings.warn(
        "numba is not installed, so this runs as plain Python, which suits only small graphs. "
        "Install numba, or queue the fit for an `rpr serve` that has it.",
        RuntimeWarning,
        stacklevel=1,
    )
