"""The prior q: the weights that the fit starts from and is pulled towards."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.fit_options import BUILT_IN_PRIORS, Options
from rpr_neo4j.fitting.prior.features import Feature, own_features, structural_features
from rpr_neo4j.fitting.prior.neighbors import compare_neighbors
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_shares, row_softmax


class Prior(NamedTuple):
    """q by edge (NONE if uniform), the floor by node, and the features' weights by name.

    `moved` is how far each kind of evidence moved q, as a KL divergence weighted by traffic.
    `unpulled` are the weights of a fit before any node was pulled to its observed counts.
    """

    q: Floats
    floor: Floats
    weights: dict[str, float]
    moved: Mapping[str, float] = MappingProxyType({})
    unpulled: Floats | None = None


@dataclass(frozen=True)
class PriorModel:
    """q ∝ base × exp(Σ weight × feature), where `base` is the user's column or NONE.

    The learned prior is a `base` that already holds some `weights`, and that says how far each kind
    of evidence `moved` it. Its `tilt` turns the sum into q.
    """

    indptr: Ints
    base: Floats
    features: list[Feature]
    floor: float
    weights: Mapping[str, float] = field(default_factory=dict)
    moved: Mapping[str, float] = field(default_factory=dict)
    tilt: Callable[[Floats], Floats] | None = None

    @classmethod
    def of(cls, graph: Graph, share: Floats, options: Options, threads: Threads) -> Self:
        """Check the columns that the options name, and compute the structural features."""
        base, features = NONE, own_features(graph, options.features)
        if options.prior not in BUILT_IN_PRIORS:
            remedy = "Give every edge a prior weight; 0 closes an edge."
            base = edge_counts(graph, options.prior, if_missing=remedy)
            base = row_shares(graph.indptr, base.copy())
        if options.prior == "structure":
            neighbors = compare_neighbors(graph, threads)
            features += structural_features(graph, share, neighbors, features)
        return cls(graph.indptr, base, features, options.floor)

    def prior(self, weights: Floats | None = None) -> Prior:
        """The prior at these weights, or at those that the features come with."""
        chosen = [f.weight for f in self.features] if weights is None else weights.tolist()
        q, named = self.base, dict(self.weights)
        if any(chosen):
            logits = np.zeros(self.indptr[-1])
            for feature, weight in zip(self.features, chosen, strict=True):
                if weight:
                    logits += weight * feature.values()
            q = (self.tilt or self._times_base)(logits)
        for feature, weight in zip(self.features, chosen, strict=True):
            named[feature.name] = named.get(feature.name, 0.0) + weight
        return Prior(q, np.full(len(self.indptr) - 1, self.floor), named, self.moved)

    def _times_base(self, logits: Floats) -> Floats:
        q = row_softmax(self.indptr, logits)
        return row_shares(self.indptr, q * self.base) if len(self.base) else q
