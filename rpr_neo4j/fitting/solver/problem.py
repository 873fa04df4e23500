"""The problem that the solvers are given, and the chain that goes with a set of weights."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rpr_neo4j.common.compiling import kernel_or
from rpr_neo4j.common.progress import Progress
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.solver.passes import NONE, Passes, split_nodes
from rpr_neo4j.graph.csr import Floats


@dataclass
class Problem:
    """Minimise KL(share‖π) + pull Σ_u π_u free_u KL(p′_u‖q_u) over the chains p′.

    A walker at u follows p′ with probability `free`, follows q with `fixed` (NONE if never), and
    otherwise, with `jump`, lands on a node drawn from `landing`.

    The passes keep one chain p′ at a time, since it takes a number for every edge. That and the
    count of iterations are all the state that the solver's parts share. `follow` sets the chain.
    """

    passes: Passes
    threads: Threads
    share: Floats
    free: Floats
    fixed: Floats
    jump: Floats
    landing: Floats
    pull: float
    max_iterations: int
    progress: Progress
    iterations: int = 0
    ranges: list[int] = field(init=False)
    _followed: Floats | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self.ranges = split_nodes(len(self.share))

    @property
    def floored(self) -> bool:
        return len(self.fixed) > 0

    @property
    def at_cap(self) -> bool:
        return self.iterations >= self.max_iterations

    def report(self, iterations: int = 0) -> None:
        """Count iterations and tell the caller, who may cancel. Every loop over edges calls it."""
        self.iterations += iterations
        self.progress("fitting", self.iterations, None)

    def follow(self, scores: Floats) -> Floats:
        """Make the chain p′_uv = q_uv exp(scores_v) / Z_u. Returns log Z."""
        self._followed = scores
        return self.passes.follow(scores)

    def return_to(self, scores: Floats) -> None:
        """Make sure that the chain is that of these scores. It costs nothing if it still is."""
        if self._followed is not scores:
            self.follow(scores)

    def over_nodes(self, function: Callable[..., float], *arguments: object) -> float:
        """Run a kernel on every range of nodes, and add up what it returns."""
        return sum(self.threads.run(function, self.ranges, *arguments))

    def dot(self, left: Floats, right: Floats) -> float:
        """Over the nodes. BLAS would wake threads of its own, which spin against ours."""
        return self.over_nodes(_dot, left, right)

    def add(self, out: Floats, keep: float, scale: float, more: Floats) -> float:
        """out = keep × out + scale × more. Returns the L1 norm of the result."""
        return self.over_nodes(_add, out, keep, scale, more)

    def step(self, mass: Floats) -> Floats:
        """Where walkers are one step later."""
        self.report()
        by_prior = self.fixed * mass if self.floored else NONE
        arrivals = self.passes.scatter(self.free * mass, by_prior)
        self.add(arrivals, 1.0, self.dot(self.jump, mass), self.landing)
        return arrivals

    def relay(self, mass: Floats) -> tuple[Floats, Floats]:
        """A `step` of more than `mass`: what was sent, and what arrived beyond the excess."""
        self.report()
        sent, arrivals = self.passes.relay(mass, self.free, self.fixed)
        self.add(arrivals, 1.0, self.dot(self.jump, sent), self.landing)
        return sent, arrivals

    def unsteered(self, values: Floats) -> Floats:
        """Each node's expectation of `values` over the steps that p′ has no say in."""
        expected = self.dot(self.landing, values) * self.jump
        if self.floored:
            expected += self.fixed * self.passes.gather(values, True)[1]
        return expected

    def penalty(self, pi: Floats, scores: Floats, log_z: Floats) -> float:
        """Σ π free KL(p′‖q), where p′ follows these scores now."""
        each = np.maximum(self.passes.gather(scores, False)[0] - log_z, 0)
        return self.dot(self.free * pi, each)


def divergence(share: Floats, pi: Floats) -> float:
    """KL(share‖pi)."""
    seen = share > 0
    with np.errstate(divide="ignore"):
        return float((share[seen] * np.log(share[seen] / pi[seen])).sum())


@kernel_or(lambda start, stop, left, right: (left[start:stop] * right[start:stop]).sum())
def _dot(start: int, stop: int, left: Floats, right: Floats) -> float:
    left, right, total = left[start:stop], right[start:stop], 0.0
    for v in range(len(left)):
        total += left[v] * right[v]
    return total


def _add_arrays(
    start: int, stop: int, out: Floats, keep: float, scale: float, more: Floats
) -> float:
    out[start:stop] = keep * out[start:stop] + scale * more[start:stop]
    return float(np.abs(out[start:stop]).sum())


@kernel_or(_add_arrays)
def _add(start: int, stop: int, out: Floats, keep: float, scale: float, more: Floats) -> float:
    size = 0.0
    for v in range(np.uint64(start), np.uint64(stop)):
        out[v] = keep * out[v] + scale * more[v]
        size += abs(out[v])
    return size
