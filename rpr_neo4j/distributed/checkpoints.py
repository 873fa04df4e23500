"""The solver's last step, kept outside the coordinator so that the same fit can resume from it."""

import hashlib
import os
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np

from rpr_neo4j.common.whole_files import atomic_write, check_writable
from rpr_neo4j.distributed.cluster import Cluster
from rpr_neo4j.distributed.layout import Census
from rpr_neo4j.errors import InputError, InputWarning
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.solver.start import Guess
from rpr_neo4j.fitting.walkers import Walkers

# This, the problem's SHA-256, and then the scores, π and the dual vector as little-endian doubles.
_FORMAT = b"RPRCKPT1"
_PREFIX = "rpr-checkpoint-"
_ORDER = "rpr-checkpoints"
_MOST_KEPT = 8
"""How many checkpoints of other fits stay on the scheduler, the newest first."""
_WORK_A_SAVE = 20
"""After a save, this many times as long passes before the next."""


def check_checkpoint(path: str | os.PathLike[str]) -> Path:
    """Refuse a file that cannot be written, or that is somebody's and would be overwritten."""
    file = check_writable(path)
    if file.exists():
        with file.open("rb") as content:
            if content.read(len(_FORMAT)) not in (_FORMAT, b""):
                raise InputError(
                    f"{path} is not a checkpoint of this release, and would be overwritten. "
                    "Choose another name."
                )
    return file


class Checkpoint:
    """The checkpoint of one problem: in a file, or else published on the scheduler."""

    def __init__(
        self,
        cluster: Cluster,
        file: Path | None,
        census: Census,
        walkers: Walkers,
        options: Options,
    ) -> None:
        posed = (options.smoothing, options.floor, options.prior, options.teleport)
        problem = hashlib.sha256(repr((sum(census.digests) % 2**64, posed)).encode())
        for vector in (walkers.share, walkers.jump, walkers.landing):
            problem.update(vector.astype("<f8", copy=False).data)
        self._client, self._file, self._n = cluster.client, file, len(walkers.share)
        self._name = _PREFIX + problem.hexdigest()[:32]
        self._header, self._due = _FORMAT + problem.digest(), 0.0

    def load(self) -> Guess | None:
        """Where an earlier run of this problem got to, if it did not finish."""
        if self._file is None:
            content = self._client.get_dataset(self._name, default=b"")
            self._drop_oldest()
        else:
            content = self._file.read_bytes() if self._file.exists() else b""
        start, n = len(self._header), self._n
        if content[:start] == self._header and len(content) == start + 8 * (3 * n + 1):
            numbers = np.frombuffer(content, "<f8", offset=start).astype(np.float64)
            if np.isfinite(numbers).all():
                return Guess(*np.split(numbers, [n, 2 * n]))
        if content:
            message = "The checkpoint is damaged or belongs to another fit. This one starts afresh."
            warnings.warn(message, InputWarning, stacklevel=2)
        return None

    def offer(self, guess: Guess) -> None:
        """Save, unless the last save was too recent for its cost."""
        if time.monotonic() >= self._due:
            self.save(guess)

    def save(self, guess: Guess) -> None:
        began = time.monotonic()
        content = b"".join([self._header, *(v.astype("<f8", copy=False).data for v in guess)])
        if self._file is None:
            self._client.publish_dataset(content, name=self._name, override=True)
        else:
            with atomic_write(self._file) as file:
                file.write(content)
        self._due = time.monotonic() + _WORK_A_SAVE * (time.monotonic() - began)

    def remove(self) -> None:
        if self._file is not None:
            self._file.unlink(missing_ok=True)
        else:
            self._unpublish(self._name)

    def _drop_oldest(self) -> None:
        """Dask lists its datasets by name, so the order of the fits is kept in its metadata."""
        client = self._client
        ages = {name: i for i, name in enumerate(client.get_metadata(_ORDER, default=[]))}
        others = {n for n in client.list_datasets() if str(n).startswith(_PREFIX)} - {self._name}
        names = sorted(others, key=lambda name: ages.get(name, -1))
        client.set_metadata(_ORDER, [*names[-_MOST_KEPT:], self._name])
        for name in names[:-_MOST_KEPT]:
            self._unpublish(name)

    def _unpublish(self, name: str) -> None:
        with suppress(KeyError):
            self._client.unpublish_dataset(name)
