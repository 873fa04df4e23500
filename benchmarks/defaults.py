"""Choose the defaults of `goal="predict"`, and test the choice by leaving each set out in turn.

Of seeded draws from a grid, those qualify that remove 99% of the removable divergence, which
leaves room for harder graphs. The one with the lowest sum of its worst and its mean ratio to
ChoiceRank wins.
"""

import numpy as np

import rpr_neo4j as rpr
from benchmarks.harness import present, print_table
from benchmarks.traffic import SETS, Traffic
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.prior.prior_model import PriorModel

DRAWS = 150
GRID = {
    "smoothing": (0.05, 0.1, 0.2),
    "floor": (0.1, 0.2, 0.3),
    "reciprocal": (0.5, 0.75, 1.0),
    "shared_neighbors": (0.0, 0.15, 0.3),
    "jaccard": (0.0, 1.0, 2.0),
    "end_visits": (0.0, 0.2, 0.4),
    "end_demand": (0.0, 0.3, 0.6),
}


def score(name: str, candidates: list[dict[str, float]]) -> list[tuple[float, ...]]:
    """Each candidate's two ratios, and the part of the divergence that it removes."""
    traffic = Traffic(name)
    visits = traffic.graph.node_data["visits"]
    with Threads() as threads:
        model = PriorModel.of(traffic.graph, visits / visits.sum(), Options.parse({}), threads)
    scores = []
    for one in candidates:
        prior = model.prior(np.array([one.get(feature.name, 0.0) for feature in model.features]))
        graph = traffic.graph.with_edge_data({"q": prior.q})
        fit = rpr.fit(graph, "visits", prior="q", smoothing=one["smoothing"], floor=one["floor"])
        scores.append((*traffic.ratios(fit), traffic.removed(fit)))
    return scores


def choose(scores: np.ndarray) -> int:
    """The best candidate by scores of the shape (sets, candidates, 3)."""
    ratios, qualifies = scores[..., :2], scores[..., 2].min(axis=0) >= 0.99
    return int(np.where(qualifies, ratios.max((0, 2)) + ratios.mean((0, 2)), np.inf).argmin())


def main() -> None:
    names, random = present(*SETS), np.random.default_rng(0)
    if len(names) < 2:
        return
    candidates = [{k: float(random.choice(v)) for k, v in GRID.items()} for _ in range(DRAWS)]
    scores = np.array([score(name, candidates) for name in names])
    rows = []
    for i, name in enumerate(names):
        best = choose(np.delete(scores, i, axis=0))
        rows.append([name, "the others", *scores[i, best], *candidates[best].values()])
    best = choose(scores)
    rows += [[n, "all", *scores[i, best], *candidates[best].values()] for i, n in enumerate(names)]
    print_table(["Scored on", "Chosen on", "Weighted KL", "Mean KL", "Removed", *GRID], rows)


if __name__ == "__main__":
    main()
