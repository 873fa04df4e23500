"""The graphs that tests share: the paper's Figure 1, and real data where it is present."""

import pandas as pd

from benchmarks import harness
from tests.needs import need

DATA = harness.DATA


def data_file(name):
    """The path of a real data file, which the test needs."""
    need((DATA / name).exists(), f"{name} is not in the folder that RPR_DATA names (docs/data.md)")
    return DATA / name


def real(name):
    """A real set's edges, and its nodes indexed by id (None if it has no node file)."""
    data_file(name)
    return harness.read_set(name)


def figure1():
    """The edges and the visits of Figure 1 in Berend (2020)."""
    pairs = ["AB", "BA", "BC", "CA", "CB", "CF", "DC", "DE", "ED", "EF", "FD", "FE"]
    edges = pd.DataFrame([tuple(pair) for pair in pairs], columns=["source", "target"])
    return edges, pd.Series([0.26, 0.24, 0.12, 0.09, 0.16, 0.13], index=list("ABCDEF"))
