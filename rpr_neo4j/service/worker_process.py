"""The worker in a process of its own, so that a fit never holds the routes' interpreter."""

import logging
import multiprocessing
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Self

from rpr_neo4j.client import Client, client_of, database_of
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.models.fit_arguments import check_arguments
from rpr_neo4j.errors import Error
from rpr_neo4j.service.logs import start_log
from rpr_neo4j.service.worker import POLL_SECONDS, STOP_SECONDS, Worker

log = logging.getLogger("rpr_neo4j")

_RESTART_SECONDS = 2.0


class WorkerProcess:
    """As `Worker`, for a client that `connect` made. A process that dies is replaced.

    It reports its health through a pipe, and stops when that closes, however this process ends.
    """

    def __init__(
        self, client: Client, scheduler: str | None = None, *, allow_queries: bool = False
    ) -> None:
        check_arguments({"scheduler": scheduler}, remote=False)
        self._arguments = database_of(client).address, scheduler, allow_queries
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="rpr-worker", daemon=True)
        self._working = True

    @property
    def alive(self) -> bool:
        """Whether the process is running, and can tend the queue."""
        return self._thread.is_alive() and self._working

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _keep(self) -> None:
        if sys.platform != "win32":  # The process inherits this, so Ctrl-C spares its imports too.
            resource_tracker.ensure_running()  # Its start would lift the block.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        while True:
            code = self._run_one()
            self._working = False
            if self._stopping.wait(_RESTART_SECONDS):
                return
            log.warning("The worker's process ended with the code %s, and starts again.", code)

    def _run_one(self) -> int | None:
        spawn = multiprocessing.get_context("spawn")
        ours, theirs = spawn.Pipe()
        process = spawn.Process(target=_work, args=(theirs, *self._arguments), name="rpr-worker")
        with ours, suppress(EOFError, OSError):
            with theirs:
                process.start()
            while not self._stopping.is_set():
                if ours.poll(POLL_SECONDS / 5):
                    self._working = ours.recv()
        if process.pid is not None:
            process.join(STOP_SECONDS + 1)
            process.kill()
            process.join()
        return process.exitcode


def _work(pipe: Connection, address: Address, scheduler: str | None, allow_queries: bool) -> None:
    # A terminal or a service manager signals both processes.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    start_log()
    try:
        with (
            suppress(KeyboardInterrupt, OSError),
            client_of(Database.open(address)) as client,
            Worker(client, scheduler, allow_queries=allow_queries) as worker,
        ):
            while not pipe.poll(POLL_SECONDS):
                pipe.send(worker.alive)
    except Error as error:
        log.warning("The queue is out of reach. %s", error)
