"""A fit on the cluster is the fit of one machine, from any input and to any output."""

import json

import dask.dataframe as dd
import networkx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rpr_neo4j as rpr
from rpr_neo4j.cli.main import main
from rpr_neo4j.common.progress import silent
from rpr_neo4j.distributed import layout, tables
from rpr_neo4j.distributed.cluster import connect
from rpr_neo4j.distributed.sources import read_source
from rpr_neo4j.distributed.spread import SpreadGraph
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.prior.neighbors import EXACT_NODES, SAMPLE
from rpr_neo4j.fitting.result import solution_of
from tests.datasets import figure1, real
from tests.distributed.checks import assert_same_but_for_weights, assert_same_fit


def test_figure_1_has_its_known_objective(scheduler):
    fit = rpr.fit(*figure1(), goal="match", smoothing=0.03, tolerance=1e-8, scheduler=scheduler)
    assert fit.objective == pytest.approx(0.0030016, abs=1e-7)
    assert fit.gap <= 1e-8


def test_a_real_set_with_the_default_goal(scheduler, monkeypatch):
    monkeypatch.setattr(layout, "MOST_EDGES_A_TASK", 100_000)
    edges, nodes = real("wikispeedia")
    spread = rpr.fit(edges, nodes["visits"], scheduler=scheduler)
    assert_same_fit(spread, rpr.fit(edges, nodes["visits"]))
    assert rpr.proximity(spread, ["Chess"]).idxmax() == "Chess"


def test_the_sampled_prior_of_a_large_graph_with_hubs(scheduler, monkeypatch):
    monkeypatch.setattr(layout, "MOST_EDGES_A_TASK", 25_000)
    random, n = np.random.default_rng(2), EXACT_NODES + 100
    ends = random.permutation(n)[(n * random.random((40_000, 2)) ** 5).astype(int)]
    edges, visits = pd.DataFrame(ends, columns=["source", "target"]), pd.Series(random.random(n))
    assert (edges.groupby("source")["target"].nunique() > SAMPLE).sum() > 10
    spread, alone = (rpr.fit(edges, visits, floor=1, scheduler=s) for s in (scheduler, None))
    np.testing.assert_allclose(solution_of(spread).prior, solution_of(alone).prior, rtol=1e-4)


def test_partitioned_parquet_to_a_folder_with_unlisted_nodes(scheduler, graph, tmp_path):
    edges, visits = graph
    (tmp_path / "in").mkdir()
    for i, rows in enumerate([slice(0, 900), slice(0, 0), slice(900, None)]):
        edges[rows].to_parquet(tmp_path / "in" / f"{i}.parquet")
    given = {"visits": visits[::2], "missing": "zero"}
    spread = rpr.fit(tmp_path / "in", **given, scheduler=scheduler, out=tmp_path / "out")
    assert_same_fit(spread, rpr.fit(edges, **given))
    assert pd.read_parquet(tmp_path / "out").equals(spread.edges)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]
    assert spread.summary()["edges"] == len(edges)
    with pytest.raises(rpr.InputError, match="needs the edges in memory"):
        spread.to_scipy()

    again = rpr.fit(edges[:5], **given, prior="uniform", scheduler=scheduler, out=tmp_path / "out")
    assert len(again.edges) == 5


def test_a_dask_frame_with_a_prior_entries_and_exits(scheduler, graph):
    """On this hard graph rounding sends the two different ways, so they meet only at the end."""
    edges, visits = graph
    given = {"prior": "cost", "entries": visits[:3] + 1, "exits": visits / 5}
    given |= {"threads": 2, "tolerance": 1e-10}
    with pytest.warns(rpr.InputWarning, match="No walker") as there:
        spread = rpr.fit(dd.from_pandas(edges, npartitions=3), visits, **given, scheduler=scheduler)
    with pytest.warns(rpr.InputWarning) as here:
        alone = rpr.fit(edges, visits, **given)
    assert str(there.pop(rpr.InputWarning).message) == str(here[0].message)
    assert_same_but_for_weights(spread, alone)
    assert spread.objective == pytest.approx(alone.objective, abs=1e-10)
    flows = [
        fit.edges["p_uv"] * fit.edges["source"].map(fit.nodes.set_index("id")["pi"])
        for fit in (spread, alone)
    ]
    np.testing.assert_allclose(*flows, atol=1e-6)


def test_a_start_saves_sweeps(scheduler, graph):
    first = rpr.fit(*graph, prior="uniform")
    second = rpr.fit(*graph, prior="uniform", start=first, scheduler=scheduler)
    assert second.iterations == rpr.fit(*graph, prior="uniform", start=first).iterations
    assert second.iterations < first.iterations


def test_graphs_with_fewer_nodes_or_edges_than_workers(scheduler):
    for graph in (networkx.empty_graph(3, networkx.DiGraph), networkx.DiGraph([(0, 0)])):
        visits = dict.fromkeys(graph, 1)
        assert_same_fit(rpr.fit(graph, visits, scheduler=scheduler), rpr.fit(graph, visits))


def test_a_shuffle_in_stages_keeps_the_order_with_fewer_tasks(cluster, scheduler, monkeypatch):
    monkeypatch.setattr(tables, "_FAN_OUT", 3)
    keys, bounds = np.random.default_rng(3).integers(100, size=600), np.arange(0, 101, 5)
    parts = [{"key": keys[rows], "row": rows} for rows in np.split(np.arange(600), 20)]
    with connect(scheduler, silent) as dask:
        received = tables.shuffle(dask, [dask.share(part) for part in parts], "key", bounds)
        joined = dask.gather(dask.map(tables.join, zip(received)), "")
        cuts = sum(key.startswith("rpr-cut") for key in list(cluster.scheduler.tasks))
    expected = [np.flatnonzero(keys // 5 == i).tolist() for i in range(20)]
    assert [table["row"].tolist() for table in joined] == expected
    assert 0 < cuts < 20 * 20 / 2


def test_a_pass_moves_only_the_values_that_a_block_touches(scheduler):
    n, options = 1000, Options.parse({"prior": "uniform"})
    ring = pd.DataFrame({"source": range(n), "target": np.roll(range(n), -1)})
    with connect(scheduler, silent) as cluster:
        source = read_source(cluster, ring, {"visits": pd.Series(np.ones(n))}, [])
        census = layout.take_census(cluster, source)
        with SpreadGraph(cluster, source, census, "visits", options, None).passes() as passes:
            before = passes.bytes_moved
            log_z = passes.follow(scores := np.linspace(0, 1, n))
    np.testing.assert_allclose(log_z, np.roll(scores, -1), atol=1e-12)
    assert passes.bytes_moved - before == 8 * (2 * (n // 2 + 1) + n)


@pytest.mark.parametrize("out", ["weights", "weights.csv"])
def test_the_command_matches_parquet_numbers_with_a_node_file(scheduler, tmp_path, out):
    edges = pd.DataFrame({"from": [1, 1, 2, 3], "to": [2, 3, 1, 1]})
    edges.to_parquet(tmp_path / "links.parquet")
    other = "\nlone,0" if out == "weights.csv" else ""
    (tmp_path / "pages.csv").write_text(f"id,views\n1,50\n2,40\n3,10{other}\n")
    files = {"--edges": "links.parquet", "--nodes": "pages.csv", "--out": out}
    arguments = [f"{flag}={tmp_path / name}" for flag, name in files.items()]
    arguments += ["--source=from", "--target=to", "--visits=views", "--goal=match", "--json"]
    result = CliRunner().invoke(main, ["fit", *arguments, "--scheduler", scheduler])
    assert result.exit_code == 0, result.output
    assert json.loads(result.stdout)["edges"] == 4
    weights = (pd.read_csv if other else pd.read_parquet)(tmp_path / out)
    assert weights["p_uv"].round(1).tolist() == [0.8, 0.2, 1, 1]
