"""Where walks end and how long they take: sparse linear systems on the transient states."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from rpr_neo4j.errors import ConvergenceWarning, InputError
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.walks.chain import Chain
from rpr_neo4j.walks.components import Mask

_TOLERANCE = 1e-11
_ROUNDING = 1e-14  # What rounding leaves of a residual, relative to the solution.
_TRUSTED = 1e-6
_STEPS = 40
_SMALL = 500


class Transient:
    """The walk before it is absorbed.

    Self-loops are taken out and counted as time spent in place, which stays exact for a state that
    is almost never left.
    """

    def __init__(self, chain: Chain, transient: Mask) -> None:
        graph = chain.graph
        moves = graph.to_scipy(chain.p * (graph.sources() != graph.indices))
        self._stay = 1 / np.where(transient, moves.sum(axis=1), np.inf)
        self._moves = sparse.diags_array(self._stay) @ moves
        # Hubs go last, which keeps the factors of a web or social graph sparse.
        busy = graph.out_degree * np.bincount(graph.indices, minlength=graph.n_nodes)
        states = np.flatnonzero(transient)
        self._states = states = states[np.argsort(busy[states], kind="stable")]
        self._system = (sparse.eye_array(len(states)) - self._moves[states][:, states]).tocsc()

    def steps(self) -> Floats:
        """The expected steps from each node until the walk is absorbed."""
        return self._solve(self._system, self._stay)

    def chances(self, goal: Mask) -> Floats:
        """From each node, the probability of being absorbed at one of the `goal` nodes."""
        return np.minimum(goal + self._solve(self._system, self._moves @ goal), 1)

    def ends(self, start: Floats) -> Floats:
        """From the distribution `start`, the probability of ever arriving at each final state."""
        return np.asarray(start + self._solve(self._system.T.tocsc(), start) @ self._moves)

    def _solve(self, system: Any, values: Floats) -> Floats:
        solution = np.zeros(len(values))
        if values[self._states].any():
            solution[self._states] = np.maximum(solve(system, values[self._states]), 0)
        return solution


def solve(system: Any, values: Floats) -> Floats:
    """Solve by BiCGSTAB with ever stronger preconditioners, until the true residual is small."""
    scale, residual = np.abs(values).max(), np.inf
    for precondition in _preconditioners(system):
        inverse = linalg.LinearOperator(system.shape, precondition, dtype=np.float64)
        with np.errstate(all="ignore"):
            x = linalg.bicgstab(system, values / scale, rtol=1e-13, maxiter=_STEPS, M=inverse)[0]
            residual, size = np.abs(system @ x - values / scale).max(), np.abs(x).max()
        residual = max(residual, size * np.finfo(float).eps)  # Less than that is luck.
        if residual <= min(_TOLERANCE + _ROUNDING * size, _TRUSTED):
            return np.asarray(x * scale)
    if not residual < 1:
        raise InputError(
            "Some walks last too long to compute in floating point, as their ways out weigh next "
            "to nothing. Drop the edges of tiny weight, or walk without weights."
        )
    warnings.warn(
        f"Absorption stopped at its cap with a residual of {residual:.2g}: some walks last too "
        "long for more precision.",
        ConvergenceWarning,
        stacklevel=5,
    )
    return np.asarray(x * scale)


def _preconditioners(system: Any) -> Iterator[Callable[[Floats], Floats]]:
    """Graphs that mix fast need none, the web incomplete factors, and grids full ones."""
    unpivoted = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    try:
        if system.shape[0] > _SMALL:
            yield np.copy
            lean = {"drop_tol": 1e-5, "fill_factor": 5, "panel_size": 1, "relax": 1}
            yield linalg.spilu(system, permc_spec="NATURAL", **lean, **unpivoted).solve
        yield linalg.splu(system, permc_spec="MMD_AT_PLUS_A", **unpivoted).solve
    except RuntimeError:  # SuperLU met a pivot of zero.
        return
