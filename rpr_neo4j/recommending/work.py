"""Running a kernel over many rows on all threads, while reporting progress."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.common.threads import Threads

_ROWS_A_RANGE = 256


@dataclass(frozen=True)
class Work:
    threads: Threads
    progress: Progress = silent

    def over(self, rows: int, phase: str, function: Callable[..., None], *arguments: Any) -> None:
        """Call `function(start, stop, *arguments)` for ranges that cover the rows."""
        bounds = [*range(0, rows, max(_ROWS_A_RANGE, rows // 512)), rows]
        step = 8 * self.threads.count
        for first in np.arange(0, len(bounds) - 1, step):
            self.progress(phase, bounds[first], rows)
            self.threads.run(function, bounds[first : first + step + 1], *arguments)
        self.progress(phase, rows, rows)

    def as_step(self, phase: str, done: int, total: int | None) -> Self:
        """The same threads, with all their work shown as one step of a longer phase."""
        return replace(self, progress=lambda *_: self.progress(phase, done, total))
