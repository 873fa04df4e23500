"""Run small fits with each kind of evidence, and a walk, to leave numba's kernels in its cache."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

import rpr_neo4j as rpr
from rpr_neo4j.common import compiling
from rpr_neo4j.walks.near.nearness import Nearness

if __name__ == "__main__":
    compiling.SMALL = -1
    random, n, periods = np.random.default_rng(0), 20, 30
    edges = rpr.all_pairs(range(n))
    nodes = pd.DataFrame(random.integers(50, 90, (n, 4)), columns=["came", "went", "x", "y"])
    history = pd.DataFrame({"id": np.tile(range(n), periods), "time": np.repeat(range(periods), n)})
    history[["arrivals", "departures"]] = random.poisson(5, (n * periods, 2))
    for prior in ("learned", "structure", "uniform"):
        rpr.fit(edges, nodes["came"], prior=prior).traffic()
    rpr.fit(edges, history=history, position=nodes[["x", "y"]], mean_distance=15)
    Nearness(csr_array(np.full((200, 200), 1 / 200)), np.ones(200))
