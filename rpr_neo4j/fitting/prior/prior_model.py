"""The prior q: the weights that the fit starts from and is pulled towards."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.fitting.fit_options import BUILT_IN_PRIORS, Options
from rpr_neo4j.fitting.prior.features import Feature, column_features, structural_features
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_shares, row_softmax


class Prior(NamedTuple):
    """q by edge (NONE if uniform), the floor by node, and the features' weights by name."""

    q: Floats
    floor: Floats
    weights: dict[str, float]
    evidence: Mapping[str, float] = MappingProxyType({})


@dataclass(frozen=True)
class PriorModel:
    """q ∝ base × exp(Σ weight × feature), where `base` is the user's column or NONE."""

    indptr: Ints
    base: Floats
    features: list[Feature]
    floor: float

    @classmethod
    def of(cls, graph: Graph, share: Floats, options: Options, threads: Threads) -> Self:
        """Check the columns that the options name, and compute the structural features."""
        base, features = NONE, []
        if options.prior not in BUILT_IN_PRIORS:
            remedy = "Give every edge a prior weight; 0 closes an edge."
            base = edge_counts(graph, options.prior, if_missing=remedy)
            base = row_shares(graph.indptr, base.copy())
        for name in options.features:
            features += column_features(graph, name)
        if options.prior == "structure":
            built_in = structural_features(graph, share, threads)
            if clash := {f.name for f in features} & {f.name for f in built_in}:
                raise InputError(
                    f"The structural prior has features called {examples(sorted(clash))} too. "
                    "Rename yours."
                )
            features += built_in
        return cls(graph.indptr, base, features, options.floor)

    def prior(self, weights: Floats | None = None) -> Prior:
        """The prior at these weights, or at those that the features come with."""
        chosen = [f.weight for f in self.features] if weights is None else weights.tolist()
        q = self.base
        if any(chosen):
            logits = np.zeros(self.indptr[-1])
            for feature, weight in zip(self.features, chosen, strict=True):
                if weight:
                    logits += weight * feature.values()
            q = row_softmax(self.indptr, logits)
            q = row_shares(self.indptr, q * self.base) if len(self.base) else q
        names = [feature.name for feature in self.features]
        floor = np.full(len(self.indptr) - 1, self.floor)
        return Prior(q, floor, dict(zip(names, chosen, strict=True)))
