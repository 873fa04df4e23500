"""A graph with the weights that a walker follows, from any form of edges."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError
from rpr_neo4j.graph.conversion import as_column, as_graph
from rpr_neo4j.graph.count_columns import edge_counts, node_counts
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares

AUTO = "auto"
AUTO_WEIGHTS = ("p_uv", "weight")


@dataclass(frozen=True, eq=False)
class Chain:
    """A graph whose edges all have positive weights. None stands for equal weights."""

    graph: Graph
    weights: Floats | None = None

    @classmethod
    def of(cls, graph: Graph, weights: Floats) -> "Chain":
        """The chain of these weights. An edge of weight zero is no edge."""
        if len(weights) == 0 or weights.min() == weights.max() == 1:
            return cls(graph)
        if weights.all():
            return cls(graph, weights)
        kept = np.flatnonzero(weights)
        indptr = np.searchsorted(kept, graph.indptr).astype(np.int64)
        return cls(Graph(graph.ids, indptr, graph.indices[kept]), weights[kept])

    @cached_property
    def p(self) -> Floats:
        """Each edge's part of its source's weight."""
        weights = np.ones(self.graph.n_edges) if self.weights is None else self.weights.copy()
        return row_shares(self.graph.indptr, weights)

    def matrix(self, values: Floats) -> Any:
        """A SciPy view of values by edge, fit for products. Parallel edges stay apart."""
        from scipy.sparse import csr_array

        graph = self.graph
        indptr = graph.indptr.astype(np.int32) if graph.n_edges < 2**31 else graph.indptr
        return csr_array((values, graph.indices, indptr), shape=(graph.n_nodes, graph.n_nodes))

    def distribution(self, nodes: Any, role: str) -> Floats:
        """One id, several ids, or weights by id, as probabilities by node."""
        if isinstance(nodes, Mapping | pd.Series):
            ids, weights = list(nodes.keys()), pd.Series([w for _, w in nodes.items()])
        else:
            is_id = isinstance(nodes, str) or not isinstance(nodes, Iterable)
            is_id = is_id or (isinstance(nodes, tuple) and nodes in self.graph.ids)
            ids = [nodes] if is_id else list(dict.fromkeys(nodes))
            weights = pd.Series(np.ones(len(ids)))
        places = self.graph.positions(ids, role)
        name = f"{role} weight"
        listed = Graph.from_codes(
            self.graph.ids[places], places[:0], places[:0], node_data={name: as_column(weights)}
        )
        values = node_counts(listed, name, if_missing=f"Give every {role} a weight.")
        if not values.any():
            raise InputError(f"There is no {role} with a weight above zero. Give at least one.")
        spread = np.bincount(places, values / values.max(), self.graph.n_nodes)
        return np.asarray(spread / spread.sum(), np.float64)


def as_chain(edges: Any, weight: str | None) -> Chain:
    """Convert a Fit, or anything that `as_graph` takes, weighted by the column `weight`."""
    if isinstance(edges, Chain):
        return edges
    nodes = None
    if isinstance(getattr(edges, "nodes", None), pd.DataFrame):  # A Fit.
        edges, nodes = edges.edges, {"pi": edges.nodes.set_index("id")["pi"]}
    if weight == AUTO:
        present = _edge_columns(edges)
        weight = next((name for name in AUTO_WEIGHTS if name in present), None)
    graph = as_graph(edges, nodes, [] if weight is None else [weight])
    if graph.n_nodes == 0:
        raise InputError("The graph has no nodes. Give at least one edge.")
    if weight is None:
        return Chain(graph)
    remedy = "Give every edge a weight, or walk without weights."
    return Chain.of(graph, edge_counts(graph, weight, if_missing=remedy))


def _edge_columns(edges: Any) -> Iterable[Any]:
    if isinstance(edges, Graph):
        return edges.edge_data
    if isinstance(edges, pd.DataFrame):
        return edges.columns
    if hasattr(edges, "adjacency"):  # networkx
        return {name for *_, attributes in edges.edges(data=True) for name in attributes}
    return ["weight"]  # A matrix's values.
