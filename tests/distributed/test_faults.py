"""Workers and coordinators that die, and fits that are cancelled."""

import gc
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client

import rpr_neo4j as rpr
from benchmarks.distributed import local_cluster
from rpr_neo4j.distributed import checkpoints, placement
from rpr_neo4j.distributed import cluster as clusters
from rpr_neo4j.distributed.cluster_passes import SpreadPasses
from rpr_neo4j.errors import CancelledError
from tests.distributed.checks import assert_same_fit

SLOW = {"goal": "match", "tolerance": 1e-8}

DYING = """
import os, signal, sys
import pandas as pd
import rpr_neo4j as rpr
from rpr_neo4j.distributed import checkpoints

def die(phase, done, total):
    if phase == "fitting" and done >= int(sys.argv[3]):
        os.kill(os.getpid(), signal.SIGKILL)

checkpoints._WORK_A_SAVE = 0
edges, visits = pd.read_pickle(sys.argv[1])
rpr.fit(edges, visits, goal="match", tolerance=1e-8, scheduler=sys.argv[2], progress=die)
"""


def at(wanted, steps, action):
    """A progress function that acts once, when a phase has got so far."""

    def progress(phase, done, total):
        if phase == wanted and done >= steps and not progress.acted:
            progress.acted = True
            action()

    progress.acted = False
    return progress


def interrupt():
    raise KeyboardInterrupt


def test_a_killed_worker_costs_only_time(cluster, scheduler, graph, tmp_path, monkeypatch):
    monkeypatch.setattr(placement, "RESTART_SECONDS", 0)
    edges, visits = graph
    edges.to_parquet(tmp_path / "edges.parquet")
    kill = at("fitting", 10, lambda: os.kill(cluster.workers[0].pid, signal.SIGKILL))
    given = {"scheduler": scheduler, "out": tmp_path / "out", "progress": kill}
    spread, alone = rpr.fit(tmp_path / "edges.parquet", visits, **given), rpr.fit(edges, visits)
    assert kill.acted
    assert spread.iterations == alone.iterations
    assert_same_fit(spread, alone)


def test_a_worker_killed_between_two_sweeps_gets_its_state_back(
    cluster, scheduler, graph, monkeypatch
):
    monkeypatch.setattr(placement, "RESTART_SECONDS", 0)
    sweep, answers = SpreadPasses.sweep, []

    def twice(passes, *arguments):
        if not answers:
            answers.append(sweep(passes, *arguments))
            os.kill(cluster.workers[0].pid, signal.SIGKILL)
            answers.append(sweep(passes, *arguments))
        return sweep(passes, *arguments)

    monkeypatch.setattr(SpreadPasses, "sweep", twice)
    rpr.fit(*graph, prior="uniform", scheduler=scheduler)
    np.testing.assert_equal(*answers)


def test_a_fit_resumes_after_its_coordinator_was_killed(scheduler, graph, tmp_path):
    whole = rpr.fit(*graph, **SLOW)
    pd.to_pickle(graph, tmp_path / "graph")
    arguments = [tmp_path / "graph", scheduler, str(whole.iterations * 9 // 10)]
    with Client(scheduler, set_as_default=False) as client:
        earlier = set(client.list_datasets())
        died = subprocess.run([sys.executable, "-c", DYING, *arguments])
        assert died.returncode == -signal.SIGKILL
        [left] = set(client.list_datasets()) - earlier
        resumed = rpr.fit(*graph, **SLOW, scheduler=scheduler)
        assert left not in client.list_datasets()
    assert resumed.objective == pytest.approx(whole.objective, abs=1e-8)
    assert resumed.iterations < 0.75 * whole.iterations


def test_the_scheduler_keeps_the_newest_checkpoints(scheduler, graph, monkeypatch):
    monkeypatch.setattr(checkpoints, "_MOST_KEPT", 1)
    with Client(scheduler, set_as_default=False) as client:
        made = []
        for floor in (1, 0.9, 0.8, 0.7):
            earlier, stop = set(client.list_datasets()), at("collecting", 0, interrupt)
            with pytest.raises(KeyboardInterrupt):
                rpr.fit(*graph, prior="uniform", floor=floor, scheduler=scheduler, progress=stop)
            made += set(client.list_datasets()) - earlier
            assert len(made) == 1 or set(client.list_datasets()) == set(made[-2:])
        assert made[:-1] != sorted(made[:-1]), "These names would hide an order by name."


def test_a_checkpoint_file_serves_its_own_problem_only(scheduler, graph, tmp_path):
    edges, visits = graph
    file, whole = tmp_path / "checkpoint", rpr.fit(edges, visits, prior="uniform")
    given = {"prior": "uniform", "scheduler": scheduler, "checkpoint": file}
    with pytest.raises(KeyboardInterrupt):
        rpr.fit(edges, visits, **given, progress=at("collecting", 0, interrupt))
    saved = file.read_bytes()
    assert rpr.fit(edges, visits, **given).iterations < whole.iterations
    assert not file.exists()

    file.write_bytes(saved)
    with pytest.warns(rpr.InputWarning, match="another fit"):
        other = rpr.fit(edges[1:], visits, **given)
    assert_same_fit(other, rpr.fit(edges[1:], visits, prior="uniform"))


def test_the_workers_drop_their_blocks_before_they_write(
    cluster, scheduler, graph, tmp_path, monkeypatch
):
    def count_blocks():
        deadline = time.monotonic() + 5
        while blocks() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert blocks() == 0

    def blocks():
        return sum(key.startswith("rpr-block") for key in list(cluster.scheduler.tasks))

    # Each call outlasts a poll, as on a large graph. The timeouts' tracebacks then hold the blocks.
    monkeypatch.setattr(clusters, "POLL_SECONDS", 1e-4)
    progress = at("writing", 0, count_blocks)
    gc.disable()
    try:
        rpr.fit(*graph, floor=1, scheduler=scheduler, out=tmp_path / "out", progress=progress)
    finally:
        gc.enable()
    assert progress.acted


def test_a_lost_scheduler_is_named_as_the_cause(graph):
    with local_cluster(1) as doomed:
        stop = at("fitting", 3, lambda: doomed.sync(doomed.scheduler.close))
        with pytest.raises(rpr.Error, match=r"scheduler at .* was lost"):
            rpr.fit(*graph, prior="uniform", scheduler=doomed.scheduler_address, progress=stop)


def test_edges_that_changed_before_they_were_read_again(
    cluster, scheduler, graph, tmp_path, monkeypatch
):
    def change_and_kill():
        edges[1:].to_parquet(path)
        for worker in cluster.workers.values():
            os.kill(worker.pid, signal.SIGKILL)

    monkeypatch.setattr(placement, "RESTART_SECONDS", 0)
    (edges, visits), path = graph, tmp_path / "edges.parquet"
    edges.to_parquet(path)
    progress = at("fitting", 3, change_and_kill)
    with pytest.raises(rpr.ConflictError, match="changed during the fit"):
        rpr.fit(path, visits, prior="uniform", scheduler=scheduler, progress=progress)


def test_a_cancelled_fit_leaves_nothing_on_the_cluster_or_the_disk(
    cluster, scheduler, graph, tmp_path
):
    def cancel():
        raise CancelledError

    with pytest.raises(CancelledError):
        rpr.fit(
            *graph, scheduler=scheduler, out=tmp_path / "out", progress=at("writing", 0, cancel)
        )
    deadline = time.monotonic() + 20
    while cluster.scheduler.tasks and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not cluster.scheduler.tasks
    assert not list(tmp_path.iterdir())
