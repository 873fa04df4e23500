"""Each kernel beside a plain NumPy twin."""

import numpy as np
import pytest
from scipy import sparse

from rpr_neo4j.walks import push
from rpr_neo4j.walks.chain import as_chain
from rpr_neo4j.walks.iteration import Stop


def plain_stationary(chain, follow, restart):
    """The power method: the twin of `prepare`, `push` and `gather` together."""
    inflow, x = chain.graph.to_scipy(chain.p).T, restart
    for _ in range(250):
        x = inflow @ (follow * x)
        x += (1 - x.sum()) * restart
    return x


@pytest.mark.parametrize("lanes", [1, 2, 3])
@pytest.mark.parametrize("weight", [None, "weight"])
def test_pushing_on_any_number_of_lanes(lanes, weight):
    rng, n = np.random.default_rng(0), 3 * push.BLOCK + 77
    sources = rng.integers(0, n, 2 * n)
    targets = (sources + rng.zipf(1.3, 2 * n) - 3) % n
    chain = as_chain(sparse.csr_array((rng.random(2 * n), (sources, targets)), (n, n)), weight)
    follow = rng.uniform(0.5, 0.9, n)
    one_seed_a_block = [1.0 * (np.arange(n) == seed) for seed in range(5, n, push.BLOCK)]
    for restart in [rng.dirichlet(np.full(n, 0.01)), *one_seed_a_block]:
        run = push.stationary(chain, follow, restart, Stop(max_iterations=500), lanes)
        assert np.abs(run.vector - plain_stationary(chain, follow, restart)).sum() < 1e-9


@pytest.mark.parametrize(
    "ring", [[26, 18, 2, 13, 3, 12, 5, 6, 15, 19, 23], [29, 7, 17, 13, 0, 2, 16, 22, 24, 27]]
)
def test_cycles_on_which_over_relaxation_diverges(ring):
    cycle = sparse.csr_array((np.ones(len(ring)), (ring, np.roll(ring, -1))), (30, 30))
    run = push.stationary(as_chain(cycle, None), 0.99, 1.0 * (np.arange(30) == ring[0]), Stop())
    expected = 0.99 ** np.arange(len(ring))
    assert run.vector[ring] == pytest.approx(expected / expected.sum(), abs=1e-8)
