"""PageRank and its relatives.

Each ranking is a Series by id, whose `attrs` hold `converged`, `iterations` and `residual`.
"""

from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.errors import InputError
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.walks.chain import AUTO, Chain, as_chain
from rpr_neo4j.walks.components import condense
from rpr_neo4j.walks.iteration import MAX_ITERATIONS, TOLERANCE, Iterate, Stop, power_method
from rpr_neo4j.walks.push import stationary

_PROBABILITY = Spec(float, low=0, high=1)
_DEAD_ENDS = Spec(str, choices=("teleport", "uniform"))


def pagerank(
    edges: Any,
    teleport: float = 0.15,
    *,
    seeds: Any = None,
    dead_ends: str = "teleport",
    weight: str | None = AUTO,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> pd.Series:
    """The share of its time that a random walker spends at each node. The scores sum to 1.

    Args:
        edges: A Fit, a DataFrame with `source` and `target`, a SciPy sparse matrix or a networkx
            graph.
        teleport: The chance of a jump at each step. At 0 the result is the limit as it vanishes,
            which exists on periodic and reducible graphs too.
        seeds: Where jumps land: an id, several (a topic), or weights by id. By default anywhere.
        dead_ends: Where a node without edges sends the walker: "teleport" or "uniform".
        weight: The edge column to follow, or None for equal weights. "auto" takes `p_uv`, or else
            `weight`, if there is one.
        tolerance: The sum of the changes that one more step would make. The sum of the errors is
            at most `tolerance / teleport`.
        max_iterations: The cap. Reaching it warns with ConvergenceWarning.

    Raises:
        InputError: For an unknown seed or column, or a missing, negative or non-finite weight.

    Example:
        >>> edges = pd.DataFrame({"source": list("yyaam"), "target": list("yaymm")})
        >>> (33 * pagerank(edges, teleport=0.2)).round(6).to_dict()
        {'y': 7.0, 'a': 5.0, 'm': 21.0}
    """
    teleport, stop = _PROBABILITY.check("teleport", teleport), Stop(tolerance, max_iterations)
    chain = as_chain(edges, weight)
    restart = _uniform(chain) if seeds is None else chain.distribution(seeds, "seed")
    run = _walk(chain, teleport, restart, dead_ends, stop)
    return _series(chain, "pagerank", run.vector, stop.verdict("PageRank", run))


def proximity(
    edges: Any,
    seeds: Any,
    restart: float = 0.15,
    *,
    dead_ends: str = "teleport",
    weight: str | None = AUTO,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> pd.Series:
    """How near each node is to the seeds, by a random walk with restart.

    The walker follows the weights, and returns to the seeds with probability `restart` and from
    every dead end. `seeds` is an id, several, or weights by id. The Series holds every node, the
    seeds too, and sums to 1. The other arguments and the errors are those of `pagerank`.

    Example:
        >>> edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
        >>> (7 * proximity(edges, "a", restart=0.5)).drop("a").nlargest(2).round(6).to_dict()
        {'b': 2.0, 'c': 1.0}
    """
    restart, stop = _PROBABILITY.check("restart", restart), Stop(tolerance, max_iterations)
    chain = as_chain(edges, weight)
    run = _walk(chain, restart, chain.distribution(seeds, "seed"), dead_ends, stop)
    return _series(chain, "proximity", run.vector, stop.verdict("Proximity", run))


def leaderrank(
    edges: Any,
    *,
    weight: str | None = AUTO,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> pd.Series:
    """LeaderRank (Lü et al. 2011), which has no parameter to choose.

    A ground node is linked both ways to every node, and its score is shared out evenly at the end.
    A link to it weighs as much as the node's average edge. The scores sum to 1; multiply by the
    number of nodes for the authors' scale. Arguments and errors are those of `pagerank`.

    Example:
        >>> leaderrank(pd.DataFrame({"source": ["a"], "target": ["b"]})).round(3).to_dict()
        {'a': 0.444, 'b': 0.556}
    """
    stop, chain = Stop(tolerance, max_iterations), as_chain(edges, weight)
    to_ground = 1 / (chain.graph.out_degree + 1)
    run = stationary(chain, 1 - to_ground, _uniform(chain), stop)
    ground = run.vector @ to_ground
    scores = (run.vector + ground / chain.graph.n_nodes) / (1 + ground)
    return _series(chain, "leaderrank", scores, stop.verdict("LeaderRank", run))


def eigenvector_centrality(
    edges: Any,
    *,
    weight: str | None = AUTO,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> pd.Series:
    """Scores proportional to the weighted sum of the scores that point at a node, at unit length.

    `attrs["eigenvalue"]` is the Rayleigh quotient λ, and `tolerance` bounds ‖xA − λx‖₁ / ‖λx‖₁. The
    other arguments are those of `pagerank`.

    Raises:
        InputError: As `pagerank` does, and for a graph without a cycle, whose eigenvalues are 0.

    Example:
        >>> path = pd.DataFrame({"source": list("abbc"), "target": list("bacb")})
        >>> scores = eigenvector_centrality(path)
        >>> scores.round(3).to_dict(), round(scores.attrs["eigenvalue"], 3)
        ({'a': 0.5, 'b': 0.707, 'c': 0.5}, 1.414)
    """
    stop, chain = Stop(tolerance, max_iterations), as_chain(edges, weight)
    if not condense(chain.graph).periods.any():
        raise InputError(
            "The graph has no cycle, so it has no eigenvector centrality. Add the reverse edges if "
            "it is undirected, or use PageRank or LeaderRank."
        )
    weights = np.ones(chain.graph.n_edges) if chain.weights is None else chain.weights
    inflow = chain.matrix(weights / weights.max()).T
    run = power_method(inflow.dot, _uniform(chain), stop)
    eigenvalue = float(run.vector @ inflow.dot(run.vector) * weights.max())
    facts = stop.verdict("Eigenvector centrality", run) | {"eigenvalue": eigenvalue}
    return _series(chain, "eigenvector_centrality", run.vector, facts)


def spam_mass(
    edges: Any,
    trusted: Any,
    *,
    teleport: float = 0.15,
    dead_ends: str = "teleport",
    weight: str | None = AUTO,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
) -> pd.Series:
    """The part of each node's PageRank that trust does not account for: 1 − TrustRank / PageRank.

    TrustRank is PageRank with `trusted` as its seeds. A node near 1 with a high PageRank is likely
    the target of a link farm; one near or below 0 is sound. The other arguments and the errors are
    those of `pagerank`, but `teleport` cannot be 0.

    Example:
        >>> edges = pd.DataFrame({"source": list("abxy"), "target": list("bayx")})
        >>> spam_mass(edges, ["a", "b"]).round(3).to_dict()
        {'a': -1.0, 'b': -1.0, 'x': 1.0, 'y': 1.0}
    """
    teleport = Spec(float, low=1e-6, high=1).check("teleport", teleport)
    stop, chain = Stop(tolerance, max_iterations), as_chain(edges, weight)
    trust = _walk(chain, teleport, chain.distribution(trusted, "trusted node"), dead_ends, stop)
    rank = _walk(chain, teleport, _uniform(chain), dead_ends, stop)
    facts = stop.verdict("Spam mass", trust, rank)
    return _series(chain, "spam_mass", 1 - trust.vector / rank.vector, facts)


def _walk(chain: Chain, teleport: float, restart: Floats, dead_ends: str, stop: Stop) -> Iterate:
    to_seeds = _DEAD_ENDS.check("dead_ends", dead_ends) == "teleport"
    dead = np.flatnonzero(chain.graph.out_degree == 0)
    if 1 - teleport == 1:
        inflow, jump = chain.matrix(chain.p).T, restart if to_seeds else _uniform(chain)
        run = power_method(lambda x: inflow.dot(x) + x[dead].sum() * jump, restart, stop)
        return run._replace(vector=run.vector / run.vector.sum())
    run = stationary(chain, 1 - teleport, restart, stop)
    if to_seeds or len(dead) == 0 or restart.min() == restart.max():
        return run
    # Until its first dead end the walker is on the seeds' walk, and from there on the uniform one.
    rest = stationary(chain, 1 - teleport, _uniform(chain), stop)
    part = teleport / (teleport + (1 - teleport) * run.vector[dead].sum())
    mixed = part * run.vector + (1 - part) * rest.vector
    return Iterate(mixed, max(run.residual, rest.residual), max(run.iterations, rest.iterations))


def _uniform(chain: Chain) -> Floats:
    return np.full(chain.graph.n_nodes, 1 / chain.graph.n_nodes)


def _series(chain: Chain, name: str, scores: Floats, facts: dict[str, float]) -> pd.Series:
    series = pd.Series(scores, chain.graph.ids.rename("id"), name=name)
    series.attrs.update(facts.items())
    return series
