"""What cannot work is refused with its reason, and leaves nothing behind."""

import socket

import dask.dataframe as dd
import pandas as pd
import pytest

import rpr_neo4j as rpr
from benchmarks.distributed import local_cluster
from rpr_neo4j.distributed import cluster as clusters
from rpr_neo4j.distributed import placement
from tests.datasets import figure1


@pytest.mark.parametrize(
    ("options", "reason"),
    [({"solver": "paper"}, "L-BFGS"), ({"observed": "cost"}, "regression")],
)
def test_options_that_cannot_be_spread(scheduler, graph, options, reason):
    with pytest.raises(rpr.InputError, match=f"cannot use a scheduler.*{reason}"):
        rpr.fit(*graph, scheduler=scheduler, **options)


def test_a_scheduler_that_is_absent_or_has_no_workers(monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(rpr.Error, match="No Dask scheduler answers"):
            rpr.fit(*figure1(), scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    with pytest.raises(rpr.InputError, match="is no address"):
        rpr.fit(*figure1(), scheduler="dask://127.0.0.1")
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 2)
    with local_cluster(0) as empty, pytest.raises(rpr.Error, match="has no workers"):
        rpr.fit(*figure1(), scheduler=empty.scheduler_address)


def test_edges_that_the_workers_have_no_room_for(scheduler, graph, monkeypatch):
    monkeypatch.setattr(placement, "_room", lambda worker: 11_000)
    with pytest.raises(rpr.InputError, match=r"2,500 edges need .* Start 6 such workers"):
        rpr.fit(*graph, scheduler=scheduler)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda e: e.rename(columns={"target": "Target"}), "no column 'target'. Did you mean"),
        (lambda e: e.assign(source=e["source"].shift()), "source is empty on 1 edge"),
        (lambda e: e.replace({"n1": "stranger"}), "missing or NaN on 1 node: 'stranger'"),
        (lambda e: e.assign(cost=e["cost"] - 1), "'cost' is negative on .* → "),
    ],
)
def test_bad_edges(scheduler, graph, tmp_path, change, message):
    edges, visits = graph
    frame = dd.from_pandas(change(edges), npartitions=2)
    with pytest.raises(rpr.InputError, match=message):
        rpr.fit(frame, visits, prior="cost", scheduler=scheduler, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["absent", "empty", "text.csv"])
def test_a_path_without_parquet(scheduler, tmp_path, name):
    (tmp_path / "empty").mkdir()
    (tmp_path / "text.csv").write_text("source,target\na,b\n")
    with pytest.raises(rpr.InputError, match="Parquet"):
        rpr.fit(tmp_path / name, {"a": 1}, scheduler=scheduler)


def test_a_damaged_file_among_good_ones(scheduler, graph, tmp_path):
    edges, visits = graph
    for name in "abc":
        edges.to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "b.parquet").write_bytes((tmp_path / "b.parquet").read_bytes()[:500])
    with pytest.raises(rpr.InputError, match=r"(?i)cannot read"):
        rpr.fit(tmp_path, visits, scheduler=scheduler)


@pytest.mark.parametrize(
    ("argument", "name", "message"),
    [
        ("out", ".", "1 file that no fit wrote: 'notes.txt'"),
        ("out", "notes.txt", "is a file"),
        ("out", "no/folder", "Cannot write"),
        ("checkpoint", "notes.txt", "not a checkpoint"),
    ],
)
def test_the_users_files_are_not_overwritten(scheduler, tmp_path, argument, name, message):
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(rpr.InputError, match=message):
        rpr.fit(*figure1(), scheduler=scheduler, **{argument: tmp_path / name})
    assert list(tmp_path.iterdir()) == [notes]
    assert notes.read_text() == "mine"


def test_ids_that_parquet_cannot_hold(scheduler, tmp_path):
    edges = pd.DataFrame({"source": [1, "a"], "target": ["a", 1]})
    with pytest.raises(rpr.InputError, match="all text or all numbers"):
        rpr.fit(edges, {1: 1, "a": 1}, scheduler=scheduler, out=tmp_path / "out")
