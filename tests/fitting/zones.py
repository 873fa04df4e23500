"""Three cities with every kind of evidence, for the tests of each face."""

import pandas as pd

import rpr_neo4j as rpr
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.fitting.result import solution_of

NODES = pd.DataFrame(
    {
        "visits": [35, 25, 12],
        "arrivals": [30, 20, 10],
        "departures": [29, 22, 9],
        "lat": [51.5074, 48.8566, 52.52],
        "lon": [-0.1278, 2.3522, 13.405],
    },
    pd.Index(["lon", "par", "ber"], name="id"),
)
EDGES = rpr.all_pairs(NODES.index, self_loops=False)
VECTORS = pd.DataFrame({"d0": [1, 0.5, 0], "d1": [0, 0.25, -1]}, NODES.index)
HISTORY = pd.DataFrame(
    {
        "id": [*NODES.index] * 2,
        "time": [8, 8, 8, 9, 9, 9],
        "arrivals": [10, 5, 1, 20, 15, 9],
        "departures": [6, 8, 2, 23, 14, 7],
    }
)
EVERYTHING = {
    "arrivals": NODES["arrivals"],
    "departures": NODES["departures"],
    "position": NODES[["lat", "lon"]],
    "embedding": VECTORS,
    "history": HISTORY,
}


def evidence_of(fit):
    """The evidence that a fit's graph holds."""
    s = solution_of(fit)
    return read_evidence(
        s.outline, "visits" if "visits" in s.outline.node_data else None, s.options
    )
