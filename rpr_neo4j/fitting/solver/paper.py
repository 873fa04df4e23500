"""The method of Berend (2020): a logit for each edge, an approximate gradient, and L-BFGS.

It has no certificate, so its gap is measured from the trivial bound.
"""

from typing import Any

import numpy as np

from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.solver.outcome import Outcome
from rpr_neo4j.fitting.solver.problem import Problem, divergence
from rpr_neo4j.fitting.solver.stationary import stationary
from rpr_neo4j.graph.csr import Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares, row_softmax, row_sums

_RELATIVE_CHANGE = 1e-6
_STEPS = 300


def solve(
    problem: Problem, graph: Graph, chain: Floats, prior: Floats, options: Options
) -> Outcome:
    """Leave the paper's weights in `chain`, which the problem's passes must be reading."""
    loss = _Loss(problem, graph, chain, prior, options.entropy)
    random = np.random.default_rng(options.random_seed)
    kept, least, converged = np.zeros(graph.n_edges), np.inf, True
    for _ in range(options.random_starts or 1):
        logits = random.random(graph.n_edges) if options.random_starts else np.zeros(graph.n_edges)
        converged &= loss.minimise(logits, options.tolerance or _RELATIVE_CHANGE)
        if options.keep == "mean":
            kept += chain
        elif (value := loss.value()) < least:
            kept, least = chain.copy(), value
    chain[:] = row_shares(graph.indptr, kept)
    objective, n = loss.value(), graph.n_nodes
    vector = np.append(np.zeros(n), 1.0)
    return Outcome(np.zeros(n), loss.pi, vector, objective, 0.0, problem.iterations, converged)


class _Loss:
    """KL(share‖π) + entropy × Σ_u H(p_u), as a function of the logits."""

    def __init__(
        self, problem: Problem, graph: Graph, chain: Floats, prior: Floats, entropy: float
    ) -> None:
        self._problem, self._graph, self._chain, self._entropy = problem, graph, chain, entropy
        self._prior, self._degree = prior, graph.out_degree
        self._held = graph.indptr[:-1][self._degree > 0]  # One logit of each node stays at 0.
        self.pi = problem.landing

    def minimise(self, logits: Floats, change: float) -> bool:
        """Run L-BFGS and leave the chain at its result. False if `max_iterations` stopped it."""
        from scipy.optimize import minimize

        def count(intermediate_result: Any) -> None:
            self._problem.report(1)
            if self._problem.at_cap:
                raise StopIteration

        logits[self._held] = 0
        if len(logits) and not self._problem.at_cap:
            limits = {"ftol": change, "gtol": 0, "maxiter": _STEPS}
            run = minimize(
                self, logits, jac=True, method="L-BFGS-B", callback=count, options=limits
            )
            logits = run.x
        self._follow(logits)
        return not self._problem.at_cap

    def __call__(self, logits: Floats) -> tuple[float, Floats]:
        """The loss, and the paper's gradient, which looks only one step ahead."""
        self._follow(logits)
        value, problem, p = self.value(), self._problem, self._chain
        wanted = problem.share / np.maximum(self.pi, 1e-300)
        mean = np.repeat(problem.passes.gather(wanted, False)[0], self._degree)
        flow = np.repeat(problem.free * self.pi, self._degree) * p
        gradient = flow * (mean - wanted[self._graph.indices])
        if self._entropy:
            surprise = _surprise(p)
            total = np.repeat(row_sums(self._graph.indptr, surprise), self._degree)
            gradient += self._entropy * (surprise - p * total)
        gradient[self._held] = 0
        return value, gradient

    def value(self) -> float:
        """The loss of the chain as it is. Brings `pi` up to date."""
        self.pi = stationary(self._problem, self.pi, 1e-9)
        value = divergence(self._problem.share, self.pi)
        if self._entropy:
            value += self._entropy * float(_surprise(self._chain).sum())
        return value

    def _follow(self, logits: Floats) -> None:
        self._chain[:] = logits
        row_softmax(self._graph.indptr, self._chain)
        if len(self._prior):
            self._chain *= self._prior
            row_shares(self._graph.indptr, self._chain)


def _surprise(p: Floats) -> Floats:
    """Each edge's part of its node's entropy."""
    return -p * np.log(np.maximum(p, 1e-300))
