"""A worker in a process of its own, and an application's open transaction."""

import os
import subprocess
import sys
from contextlib import contextmanager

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

def pausing(lease, phase, done, *more):
    if moments and phase == moments[0][0] and done >= moments[0][1]:
        moments.clear()
        os.kill(os.getpid(), signal.SIGSTOP)
    report(lease, phase, done, *more)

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


@contextmanager
def held_open(db, query):
    """An application's transaction that has run the query. It is rolled back unless committed."""
    with db.driver.session(database=db.database) as session:
        tx = session.begin_transaction({"application": True})
        tx.run(query).consume()
        yield tx


def application_id(db):
    query = "SHOW TRANSACTIONS YIELD transactionId, metaData WHERE metaData.application"
    return db.value(f"{query} RETURN transactionId")
