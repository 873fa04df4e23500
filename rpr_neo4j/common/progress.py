"""Reporting on long work."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Progress = Callable[[str, int, int | None], None]
"""Called with the phase, the steps done, and their total if known. Raising from it cancels."""


def silent(phase: str, done: int, total: int | None) -> None:
    """Report nothing."""


@contextmanager
def reporting(progress: Progress | bool | None) -> Iterator[Progress]:
    """Turn the user's `progress` into a callback: a bar if True, or if None in a terminal."""
    if callable(progress):
        yield progress
    elif progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
        bar = _Bar()
        try:
            yield bar
        finally:
            bar.close()
    else:
        yield silent


class _Bar:
    """One bar a phase on standard error. A phase that ends quickly never shows."""

    def __init__(self) -> None:
        self._phase = ""
        self._bar: Any = None

    def __call__(self, phase: str, done: int, total: int | None) -> None:
        if phase != self._phase:
            from tqdm import tqdm

            self.close()
            self._phase = phase
            self._bar = tqdm(desc=phase, unit="", unit_scale=True, delay=0.5, leave=False)
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
