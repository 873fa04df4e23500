"""A worker in a process of its own, and a connection that can be cut."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

# The real worker, with small batches and a short lease. It stops itself at the given moment, which
# may be with other threads' transactions open, and the test then kills or wakes it.
_WORKER = """
import os, signal, sys
import rpr_neo4j as rpr
from rpr_neo4j.database.connection import leases
from rpr_neo4j.database.writeback import whole_model
from rpr_neo4j.service.worker import Worker

leases.LEASE_SECONDS, whole_model.EDGES_A_BATCH = 2.0, 100
moments, report = [(sys.argv[1], int(sys.argv[2]))], leases.Lease.report

def pausing(lease, phase, done, total):
    if moments and phase == moments[0][0] and done >= moments[0][1]:
        moments.clear()
        os.kill(os.getpid(), signal.SIGSTOP)
    report(lease, phase, done, total)

leases.Lease.report = pausing
Worker(rpr.connect()).run_next()
"""


@contextmanager
def paused_worker(phase, done):
    """A worker process that has been suspended so far into a phase of the queued fit."""
    process = subprocess.Popen([sys.executable, "-c", _WORKER, phase, str(done)])
    try:
        _, status = os.waitpid(process.pid, os.WUNTRACED)
        assert os.WIFSTOPPED(status)
        yield process
    finally:
        process.kill()
        process.wait()


class Wire:
    """Relays loopback connections to the test's server."""

    def __init__(self, uri):
        self._server = urlsplit(uri).hostname, urlsplit(uri).port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.uri = f"bolt://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        while self._sockets:
            with self._sockets.pop() as end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._sockets.append(self._listener)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                ends = self._listener.accept()[0], socket.create_connection(self._server)
                for end in ends:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self._relay, args=pair, daemon=True).start()
                self._sockets += ends

    @staticmethod
    def _relay(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
