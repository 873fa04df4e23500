"""What a fit says about each edge, declared once.

Each result is computed for any set of edges from what is known by node, so Dask's workers can do
it for their pieces. It becomes a column of `Fit.edges` and of the files that a fit writes.
"""

from collections.abc import Callable
from typing import NamedTuple

from rpr_neo4j.fitting.walkers import Walkers
from rpr_neo4j.graph.csr import Floats, Ints


class FittedEdges(NamedTuple):
    """Some edges, by the positions of their ends, with their weights; and every node's figures."""

    sources: Ints
    targets: Ints
    p: Floats
    walkers: Walkers
    pi: Floats

    def results(self) -> dict[str, Floats]:
        return {name: result(self) for name, result in EDGE_RESULTS.items()}


EDGE_RESULTS: dict[str, Callable[[FittedEdges], Floats]] = {
    "p_uv": lambda edges: edges.p,
}
