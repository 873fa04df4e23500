"""How well transition probabilities predict true counts: the four metrics of Berend (2020)."""

import numpy as np
import pandas as pd

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_sums

METRICS = {
    "kl": "KL divergence",
    "rmse": "RMSE",
    "displacement": "Rank displacement",
    "reciprocal_rank": "Reciprocal rank",
}
HIGHER_IS_BETTER = ("reciprocal_rank",)


def scored_nodes(graph: Graph, counts: Floats) -> Ints:
    """The nodes with a choice to predict: several edges, all counted, and some traffic."""
    return np.flatnonzero((graph.out_degree > 1) & (row_sums(graph.indptr, counts) > 0))


def node_metrics(
    graph: Graph, counts: Floats, p: Floats, nodes: Ints | None = None
) -> pd.DataFrame:
    """A row for each of `nodes` (by default `scored_nodes`): `degree`, `traffic` and the metrics.

    `counts` and `p` are in CSR order. Tied edges share their mean rank, and if several edges are
    the busiest, the reciprocal rank is the mean over them.
    """
    nodes = scored_nodes(graph, counts) if nodes is None else nodes
    scores = score_rows(nodes, graph.indptr, counts, p)
    sizes = {"degree": graph.out_degree[nodes], "traffic": row_sums(graph.indptr, counts)[nodes]}
    columns = sizes | dict(zip(METRICS, scores.T, strict=True))
    return pd.DataFrame(columns, graph.ids[nodes].rename("id"))


def averages(scores: pd.DataFrame) -> dict[str, float]:
    """Each metric's mean over the nodes, and as `weighted_…` its mean weighted by traffic."""
    means = {}
    for name in METRICS:
        means[name] = float(scores[name].mean())
        means[f"weighted_{name}"] = float(np.average(scores[name], weights=scores["traffic"]))
    return means


def cumulated(scores: pd.DataFrame) -> pd.DataFrame:
    """The `averages` over the nodes up to each out-degree, and the number of those `nodes`."""
    metrics = scores[list(METRICS)]
    weighted = metrics.mul(scores["traffic"], axis=0).add_prefix("weighted_")
    parts = pd.concat([metrics, weighted, scores["traffic"]], axis=1).assign(nodes=1)
    sums = parts.groupby(scores["degree"].to_numpy()).sum().cumsum().rename_axis("degree")
    means = sums[metrics.columns].div(sums["nodes"], axis=0)
    weighted_means = sums[weighted.columns].div(sums["traffic"], axis=0)
    return pd.concat([sums["nodes"], means, weighted_means], axis=1)


@kernel
def score_rows(nodes: Ints, indptr: Ints, counts: Floats, p: Floats) -> Floats:
    scores = np.zeros((len(nodes), 4))
    for i, u in enumerate(nodes):
        seen, guess = counts[indptr[u] : indptr[u + 1]], p[indptr[u] : indptr[u + 1]]
        true_ranks, ranks = _ranks(seen), _ranks(guess)
        degree, total, most = len(seen), seen.sum(), seen.max()
        kl = squares = moves = reciprocals = busiest = 0.0
        for k in range(degree):
            true = seen[k] / total
            if true > 0:
                kl += true * (np.log(true) - np.log(guess[k]))
            squares += (true - guess[k]) ** 2
            moves += abs(true_ranks[k] - ranks[k])
            if seen[k] == most:
                reciprocals, busiest = reciprocals + 1 / ranks[k], busiest + 1
        scores[i] = kl, np.sqrt(squares / degree), moves / degree**2, reciprocals / busiest
    return scores


@kernel
def _ranks(values: Floats) -> Floats:
    """1 for the largest value, with ties at their mean rank."""
    order, ranks = np.argsort(-values, kind="mergesort"), np.empty(len(values))
    first = 0
    for end in range(1, len(values) + 1):
        if end == len(values) or values[order[end]] != values[order[first]]:
            for k in range(first, end):
                ranks[order[k]] = (first + 1 + end) / 2
            first = end
    return ranks
