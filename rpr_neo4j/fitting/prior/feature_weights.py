"""Learning the features' weights from true counts on some edges."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rpr_neo4j.fitting.prior.observations import Observations, pull_to_counts
from rpr_neo4j.fitting.prior.prior_model import Prior, PriorModel
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares, row_softmax, row_sums

_ROUNDS = 5
_ENOUGH = 3e-4
"""A round that promises less than this, in KL a node, is not worth another fit."""
_MOST_CELLS = 20_000_000
"""Past this many observed edges × features, an even sample of the observed nodes is used."""

# How many observed nodes the initial weight counts for, per standard deviation of a feature: of a
# built-in one, of the user's, and of the part that depends on the edge's end alone. The visits say
# all there is to say about that part, so a weight on it could only follow noise.
_RIDGE_BUILT_IN, _RIDGE_OWN, _RIDGE_ABSORBED = 3.0, 0.1, 10.0


class _Trial(NamedTuple):
    weights: Floats
    prior: Prior
    p: Floats
    pi: Floats


def learn(
    graph: Graph,
    model: PriorModel,
    seen: Observations,
    fit: Callable[[Prior], tuple[Floats, Floats]],
) -> Prior:
    """The prior whose fit predicts the counts best, with each observed node pulled to its own.

    `fit` gives the p and π of a prior. Each round is a Gauss-Newton step through the fit, and is
    halved unless the fit that follows it really predicts better.
    """

    def attempt(weights: Floats) -> _Trial:
        prior = model.prior(weights)
        return _Trial(weights, prior, *fit(prior))

    best = attempt(np.array([feature.weight for feature in model.features]))
    regression, step = _Regression(graph, model, seen), None
    for _ in range(_ROUNDS if model.features else 0):
        if step is None:
            step, promised = regression.step(best)
            if promised < _ENOUGH:
                break
        trial = attempt(best.weights + step)
        if regression.loss(trial) < regression.loss(best):
            best, step = trial, None
        else:
            step = step / 2
    prior = pull_to_counts(graph, best.prior, seen, best.p)
    if not model.moved:
        return prior
    traffic = np.repeat(best.pi, graph.out_degree) * prior.q
    moved = max(float((traffic * np.log((prior.q + 1e-300) / model.base)).sum()), 0.0)
    return prior._replace(moved={**prior.moved, "observed": moved})


class _Regression:
    """A multinomial logit on the observed nodes, on top of a fit's weights.

    A node counts with the square root of its total: between one vote a node and one a walker.
    """

    def __init__(self, graph: Graph, model: PriorModel, seen: Observations) -> None:
        self._graph, self._features = graph, model.features
        stride = len(seen.edges) * len(model.features) // _MOST_CELLS + 1
        used = np.arange(len(seen.nodes)) % stride == 0
        picked, sizes = np.repeat(used, seen.sizes), seen.sizes[used]
        votes = np.sqrt(seen.totals[used])
        self._edges, self._indptr = seen.edges[picked], np.append(0, np.cumsum(sizes))
        self._votes = np.repeat(votes / votes.mean(), sizes)
        self._truth = self._votes * seen.shares[picked]
        self._initial = np.array([feature.weight for feature in model.features])
        self._ridge = np.zeros(len(model.features))

    def loss(self, trial: _Trial) -> float:
        """The penalised cross-entropy of a fit, with the ridge of the last `step`."""
        guess = row_shares(self._indptr, np.maximum(trial.p[self._edges], 1e-12))
        return self._loss(guess, trial.weights)

    def step(self, trial: _Trial) -> tuple[Floats, float]:
        """The change of weights that the linearised fit asks for, and its gain a node."""
        from scipy.optimize import minimize

        design, scale = self._linearise(trial)
        before = np.log(np.maximum(trial.p[self._edges], 1e-12))

        def model(step: Floats) -> tuple[float, Floats]:
            guess = row_softmax(self._indptr, before + design @ step)
            weights = trial.weights + step / scale
            pulled = self._ridge * (weights - self._initial) / scale
            return self._loss(guess, weights), pulled + (self._votes * guess - self._truth) @ design

        best = minimize(model, np.zeros(len(scale)), jac=True, method="L-BFGS-B")
        return best.x / scale, (self.loss(trial) - best.fun) / (len(self._indptr) - 1)

    def _loss(self, guess: Floats, weights: Floats) -> float:
        held = self._ridge @ (weights - self._initial) ** 2 / 2
        return float(held - (self._truth * np.log(guess)).sum())

    def _linearise(self, trial: _Trial) -> tuple[Floats, Floats]:
        """How log p on the observed edges responds to each weight, in units of the second array.

        The fit undoes whatever a feature adds to all edges into a node, so that part is removed.
        """
        graph, p = self._graph, trial.p
        degree, ends = graph.out_degree, graph.indices
        flow = np.repeat(trial.pi, degree) * p
        inflow = np.maximum(np.bincount(ends, flow, graph.n_nodes), 1e-300)

        def within_rows(values: Floats) -> Floats:
            return values - np.repeat(row_sums(graph.indptr, p * values), degree)

        design, scale = np.empty((len(self._edges), len(self._features))), np.ones(len(self._ridge))
        for i, feature in enumerate(self._features):
            raw = feature.values()
            values = within_rows(raw.astype(np.float64))
            variance = (flow * values**2).sum() + 1e-300
            spread = 0.25 if raw.dtype == bool else np.sqrt(np.mean(values**2))
            scale[i] = spread if spread > 1e-12 * np.abs(raw).max() else 1.0
            for _ in range(3):
                means = np.bincount(ends, flow * values, graph.n_nodes) / inflow
                values = within_rows(values - means[ends])
            absorbed = max(1 - (flow * values**2).sum() / variance, 0.0)
            ridge = _RIDGE_BUILT_IN if feature.built_in else _RIDGE_OWN
            self._ridge[i] = (ridge + _RIDGE_ABSORBED * absorbed**4) * scale[i] ** 2
            design[:, i] = values[self._edges] / scale[i]
        return design, scale
