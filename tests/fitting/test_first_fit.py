"""On a fresh installation a small fit compiles nothing, and gives the compiled answer."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import rpr_neo4j as rpr
from tests.fitting.graphs import SHAPES, generate

PROGRAM = """
import sys, pandas, rpr_neo4j
from rpr_neo4j.common import compiling
compiling._PATIENCE = 1e9  # A busy machine must not change what runs.
fits = [rpr_neo4j.fit(*given, **options) for given, options in pandas.read_pickle(sys.argv[1])]
pandas.to_pickle([(fit.edges, fit.traffic()) for fit in fits], sys.argv[1])
"""


def test_small_fits_compile_nothing_and_agree_with_compiled_ones(tmp_path):
    cases = [(generate(shape), {}) for shape in SHAPES]
    edges, visits = generate("traps")
    places = pd.DataFrame(np.random.default_rng(0).random((len(visits), 2)), visits.index, [*"xy"])
    more = [{"prior": "structure"}, {"goal": "match", "tolerance": 1e-9}, {"position": places}]
    cases += [((edges, visits), options) for options in more]
    pd.to_pickle(cases, file := tmp_path / "cases")
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", PROGRAM, file], env=variables, cwd=root, check=True)
    assert not list(tmp_path.rglob("*.nbi"))
    for (given, options), (edges, traffic) in zip(cases, pd.read_pickle(file), strict=True):
        fit = rpr.fit(*given, **options)
        pd.testing.assert_frame_equal(edges, fit.edges, atol=1e-4)
        pd.testing.assert_frame_equal(traffic, fit.traffic(), rtol=1e-3, atol=1e-3)
