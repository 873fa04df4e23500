"""Properties that hold on every graph."""

import itertools

import cvxpy
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rpr_neo4j as rpr
from tests.fitting.graphs import SHAPES, TARGETS, assert_is_a_chain, generate, jumps

SETTINGS = [(0.03, 0.01, 0), (0.001, 0.001, 0), (0.001, 0.5, 0), (0.1, 0.01, 0.3)]


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gap_closes(shape, target):
    for seed, (smoothing, teleport, floor) in enumerate(SETTINGS):
        options = {"smoothing": smoothing, "teleport": teleport, "floor": floor}
        fit = rpr.fit(*generate(shape, target, seed), tolerance=1e-7, **options)
        assert fit.converged
        assert fit.gap <= 1e-7
        assert_is_a_chain(fit, teleport)


@pytest.mark.filterwarnings("ignore::rpr_neo4j.InputWarning")
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gap_closes_with_a_teleport_set_and_exits(shape, target):
    edges, visits = generate(shape, target)
    random = np.random.default_rng(1)
    walkers = {
        "entries": pd.Series(visits.index % 7 == 0, dtype=float),
        "exits": visits * random.choice([0, 0.3, 1], len(visits), p=[0.5, 0.45, 0.05]),
    }
    fit = rpr.fit(edges, visits, goal="match", tolerance=1e-7, **walkers)
    assert fit.converged
    assert_is_a_chain(fit, **walkers)


def optimum(edges, visits, smoothing, teleport, floor, entries=None, exits=None):
    """The objective by a general convex solver, with the flows along the edges as unknowns."""
    n, m = len(visits), len(edges)
    leave, landing = jumps(edges, visits, teleport, entries, exits)
    q = (edges["q"] / edges.groupby("source")["q"].transform("sum")).to_numpy()
    out, into = (
        sparse.csr_array((np.ones(m), (edges[end], range(m))), (n, m)) for end in edges.columns[:2]
    )
    pi, steered = cvxpy.Variable(n), cvxpy.Variable(m)
    staying = cvxpy.multiply(1 - leave, pi)
    by_prior = cvxpy.multiply(q, out.T @ staying)
    share = (visits / visits.sum()).to_numpy()
    pull = cvxpy.sum(cvxpy.rel_entr(steered, (1 - floor) * by_prior))
    problem = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum(cvxpy.rel_entr(share, pi)) + smoothing / (1 - teleport) * pull),
        [
            out @ steered == (1 - floor) * staying,
            pi == into @ (steered + floor * by_prior) + landing * (leave @ pi),
            cvxpy.sum(pi) == 1,
        ],
    )
    problem.solve(solver="CLARABEL")
    return problem.solution.opt_val


@pytest.mark.filterwarnings("ignore::rpr_neo4j.ConvergenceWarning")
@pytest.mark.parametrize("shape", SHAPES)
def test_the_gap_brackets_the_optimum_of_a_general_solver(shape):
    edges, visits = generate(shape, "mostly unvisited" if shape == "traps" else "plain", nodes=12)
    random = np.random.default_rng(2)
    edges["q"] = random.lognormal(size=len(edges))
    both = {"entries": pd.Series(random.random(12)), "exits": visits * random.random(12) / 2}
    for floor, walkers in itertools.product([0, 0.2], [{}, both]):
        options = {"smoothing": 0.05, "teleport": 0.05, "floor": floor, **walkers}
        best = optimum(edges, visits, **options)
        for stop in ({"max_iterations": 1}, {"max_iterations": 12}, {}, {"tolerance": 1e-8}):
            fit = rpr.fit(edges, visits, prior="q", **options, **stop)
            assert fit.objective - fit.gap - 1e-6 <= best <= fit.objective + 1e-6
        assert fit.objective == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("solver", ["convex", "paper"])
@pytest.mark.parametrize("ends", [["a"], []], ids=["self-loop", "no edge"])
def test_one_node(ends, solver):
    fit = rpr.fit(pd.DataFrame({"source": ends, "target": ends}), {"a": 3}, solver=solver)
    assert fit.converged
    assert fit.nodes["pi"].tolist() == [1]
    assert fit.edges["p_uv"].tolist() == [1] * len(ends)
    assert fit.divergence == 0


def test_parallel_edges_share_by_their_prior():
    edges = pd.DataFrame({"source": list("aaabc"), "target": list("bbcaa"), "q": [1, 3, 1, 1, 1]})
    p = rpr.fit(edges, {"a": 5, "b": 1, "c": 4}, prior="q").edges["p_uv"]
    assert p[1] == pytest.approx(3 * p[0])


def test_the_result_is_the_same_on_any_number_of_threads():
    random, n = np.random.default_rng(3), 140_000
    ends = random.integers(0, n, (2, 5 * n))
    matrix = sparse.csr_array((np.ones(5 * n), tuple(ends)), (n, n))
    with pytest.warns(rpr.ConvergenceWarning):
        one, three = (
            rpr.fit(matrix, np.arange(n) + n, threads=k, max_iterations=2) for k in (1, 3)
        )
    assert one.edges.equals(three.edges)
    assert one.nodes.equals(three.nodes)


def test_match_spreads_load_evenly_where_the_graph_allows():
    n = 30  # A ring, whose nodes also have a shortcut to one hub: only the ring is even.
    edges = pd.DataFrame({"source": [*range(n)] * 2, "target": [*range(1, n), 0] + [0] * n})
    pi = rpr.fit(edges, dict.fromkeys(range(n), 1), goal="match").nodes["pi"]
    assert pi.max() / pi.min() < 1.1
