"""A Dask cluster for the length of one fit: its workers, its tasks, and its errors in our words."""

import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError as TaskCancelled
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any, NamedTuple

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.errors import Error, InputError, counted, examples, require

distributed = require("distributed", extra="dask")

Future = Any
"""A value that the cluster holds, and computes again if the worker that held it is lost."""

CONNECT_SECONDS = 10.0
POLL_SECONDS = 0.5
PATIENCE_SECONDS = 120.0
"""How long a fit that is under way waits for workers to come back."""

_FAN_IN = 8
_PACKAGE = "rpr-neo4j"


class ClusterError(Error):
    """The cluster could not be reached, or could not finish the work."""


class Worker(NamedTuple):
    """A worker's threads, and its memory limit in bytes."""

    threads: int
    memory: float


class Cluster:
    """Runs functions on the workers. A future among the arguments stands for its value."""

    def __init__(self, client: Any, progress: Progress) -> None:
        self.client, self.progress = client, progress
        # Later stages go first, so that what an earlier one makes is used up before more is made.
        self._priorities = itertools.count()
        self._paused_since: dict[str, float] = {}

    def workers(self, patience: float | None = None) -> dict[str, Worker]:
        """The workers by address. If there are none, it waits for one."""
        deadline = time.monotonic() + (PATIENCE_SECONDS if patience is None else patience)
        while not (found := self._identity()["workers"]):
            if time.monotonic() > deadline:
                address = self.client.scheduler.address
                raise ClusterError(
                    f"The Dask scheduler has no workers. Start some with `dask worker {address}`."
                )
            self.pause()
        self._check_pauses([name for name, w in found.items() if w["status"] == "paused"])
        return {
            address: Worker(worker["nthreads"], worker["memory_limit"] or math.inf)
            for address, worker in sorted(found.items())
        }

    def pause(self) -> None:
        """Wait a moment for the cluster to change, and let the caller cancel."""
        self.progress("waiting", 0, None)
        time.sleep(POLL_SECONDS)

    def map(
        self, function: Callable[..., Any], calls: Iterable[Sequence[Any]], **placement: Any
    ) -> list[Future]:
        """Start a task for each tuple of arguments. A task's name tells nothing of them."""
        if not (columns := list(zip(*calls, strict=True))):
            return []
        name = f"rpr-{function.__name__.strip('_').lower().replace('_', '-')}"
        settings = {"key": name, "pure": False, "priority": next(self._priorities)}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return list(self.client.map(function, *columns, **settings, **placement))

    def share(self, value: Any) -> Future:
        """A value for many tasks. The scheduler keeps it: a scattered one could be lost."""
        return self.map(_shared, [(value,)])[0]

    def fold(self, merge: Callable[[list[Any]], Any], futures: list[Future]) -> Future:
        """Merge values in their order, a few at a time, until one is left."""
        while True:
            groups = [(futures[i : i + _FAN_IN],) for i in range(0, len(futures), _FAN_IN)]
            if len(futures := self.map(merge, groups)) == 1:
                return futures[0]

    def finished(self, futures: Sequence[Future], phase: str) -> bool:
        """Wait a moment for the futures, and report on them. Raises what any of them raised."""
        if unfinished := next((f for f in futures if not f.done()), None):
            with suppress(TimeoutError):
                unfinished.exception(timeout=POLL_SECONDS)
        for future in futures:
            if future.status in ("error", "cancelled"):
                future.result()
        done = sum(future.done() for future in futures)
        self.progress(phase, done, len(futures))
        return done == len(futures)

    def wait(self, futures: Sequence[Future], phase: str) -> None:
        """Wait until the futures are computed, for as long as there are workers."""
        checked = time.monotonic()
        while not self.finished(futures, phase):
            if time.monotonic() > checked + 4 * POLL_SECONDS:
                self.workers()
                checked = time.monotonic()

    def gather(self, futures: Sequence[Future], phase: str) -> list[Any]:
        """Bring the values into this process."""
        self.wait(futures, phase)
        return list(self.client.gather(list(futures)))

    def _check_pauses(self, paused: list[str]) -> None:
        """Dask pauses a worker that is short of memory, and would wait for it for ever."""
        now = time.monotonic()
        self._paused_since = {name: self._paused_since.get(name, now) for name in paused}
        if stuck := [
            n for n, since in self._paused_since.items() if now > since + PATIENCE_SECONDS
        ]:
            raise ClusterError(
                f"Dask has kept {counted(len(stuck), 'worker')} paused for lack of memory: "
                f"{examples(stuck)}. Raise their --memory-limit, or add workers."
            )

    def _identity(self) -> Any:
        if self.client.status != "running":
            raise TaskCancelled
        return self.client.scheduler_info(n_workers=-1)


@contextmanager
def connect(address: str, progress: Progress) -> Iterator[Cluster]:
    """Connect to a scheduler. On leaving, the workers drop all that they hold for this fit.

    Raises:
        ClusterError: There is no scheduler or no worker, or the cluster fails later.
    """
    with _client(address) as client:
        try:
            cluster = Cluster(client, progress)
            cluster.workers(CONNECT_SECONDS)
            _check_versions(client)
            yield cluster
        except distributed.KilledWorker as error:
            raise ClusterError(
                f"Workers died again and again in the task {error.task!r}, most likely for lack "
                "of memory. Give them more, add workers, or split the edges into smaller files."
            ) from error
        except Error:
            raise
        except Exception as error:
            lost = isinstance(error, TaskCancelled | distributed.comm.CommClosedError)
            if not lost and client.status == "running":
                raise
            raise ClusterError(
                f"The Dask scheduler at {address} was lost or restarted. Run the fit again."
            ) from error


def _client(address: str) -> Any:
    try:
        return distributed.Client(
            address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=True
        )
    except (ValueError, TypeError) as error:
        raise InputError(
            f"The scheduler {address!r:.60} is no address ({error}). Write it as tcp://host:8786."
        ) from error
    except OSError as error:
        raise ClusterError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, or leave "
            "scheduler out to fit on this machine."
        ) from error


def _check_versions(client: Any) -> None:
    ours = version(_PACKAGE)
    theirs = client.run(version, _PACKAGE, on_error="return")
    # A worker that has just died answers with an OSError, and is of no concern.
    odd = [name for name, v in theirs.items() if v != ours and not isinstance(v, OSError)]
    if odd:
        raise ClusterError(
            f"{_PACKAGE} {ours} is not installed on {counted(len(odd), 'worker')}: "
            f"{examples(odd)}. Install the same release on the scheduler and on every worker."
        )


def _shared(value: Any) -> Any:
    return value
