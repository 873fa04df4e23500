"""The formulas of docs/method.md, against finite differences."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rpr_neo4j.common.progress import silent
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting import solver
from rpr_neo4j.fitting.solver.dual import Anchor, Hessian, distance_moved, dual_at
from rpr_neo4j.fitting.solver.passes import LocalPasses
from rpr_neo4j.fitting.solver.problem import Problem
from rpr_neo4j.graph.csr import Graph
from rpr_neo4j.graph.row_sums import row_shares

N = 8


@pytest.fixture
def posed():
    """A problem with a prior, a floor, uneven jumps and a dead end, and a point of its dual."""
    random = np.random.default_rng(0)
    graph = Graph.from_codes(pd.RangeIndex(N), np.arange(28) % (N - 1), random.integers(N, size=28))
    prior, threads = row_shares(graph.indptr, random.random(28)), Threads(1)
    share, landing, pi = random.dirichlet(np.ones(N), 3)
    jump = np.append(random.random(N - 1) / 2, 1)
    steps = (0.7 * (1 - jump), 0.3 * (1 - jump), jump, landing)
    problem = Problem(LocalPasses(graph, prior, threads), threads, share, *steps, 0.1, 99, silent)
    scores = random.normal(size=N)
    anchor = Anchor(scores, problem.follow(scores), pi, chain_pull=0.4, pi_pull=0.2)
    return problem, dual_at(problem, anchor, random.normal(size=N + 1))


def test_the_gradient_and_the_hessian_are_the_derivatives(posed):
    problem, point = posed
    for i, x in enumerate(np.eye(N + 1)):
        up, down = (dual_at(problem, point.anchor, point.vector + e * x) for e in (1e-6, -1e-6))
        assert (up.value - down.value) / 2e-6 == pytest.approx(point.gradient[i], abs=1e-7)
        Hessian(problem, point, 0.0).times(x, product := np.empty(N + 1))
        np.testing.assert_allclose(product, (down.gradient - up.gradient) / 2e-6, atol=1e-6)


def test_a_point_stays_valid_when_others_are_made(posed):
    problem, point = posed
    before = distance_moved(problem, point)
    dual_at(problem, point.anchor, -point.vector)
    assert distance_moved(problem, point) == before


def test_the_table_of_symbols_names_what_the_code_has():
    page = (Path(__file__).parents[2] / "docs" / "method.md").read_text("utf-8")
    names = re.findall(r"`([\w.]+)`", page.split("### Symbols")[1].split("\n## ")[0])
    code = "".join(path.read_text("utf-8") for path in Path(solver.__file__).parent.glob("*.py"))
    assert len(names) > 20
    for name in names:
        owner, _, member = name.rpartition(".")
        scope = code.split(f"\nclass {owner}")[1].split("\n\n\n")[0] if owner else code
        assert re.search(rf"\b{member}[:(,]| {member} =", scope), name
