"""When an iteration stops, and the power method."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.errors import ConvergenceWarning, counted
from rpr_neo4j.fitting.fit_options import SPECS
from rpr_neo4j.graph.csr import Floats

TOLERANCE = 1e-11
MAX_ITERATIONS = 50_000


class Iterate(NamedTuple):
    """Where an iteration ended."""

    vector: Floats
    residual: float
    iterations: int


@dataclass(frozen=True)
class Stop:
    """The residual to reach, and the cap on iterations."""

    tolerance: float = TOLERANCE
    max_iterations: int = MAX_ITERATIONS

    def __post_init__(self) -> None:
        Spec(float, low=1e-15, high=1).check("tolerance", self.tolerance)
        SPECS["max_iterations"].check("max_iterations", self.max_iterations)

    def reached(self, residual: float, iterations: int) -> bool:
        return residual <= self.tolerance or iterations >= self.max_iterations

    def verdict(self, name: str, *runs: Iterate) -> dict[str, float]:
        """`converged`, `iterations` and `residual` over the runs. Warns if one hit the cap."""
        residual = float(np.max([run.residual for run in runs]))
        iterations = max(run.iterations for run in runs)
        converged = residual <= self.tolerance
        if not converged:
            warnings.warn(
                f"{name} stopped at its cap of {counted(iterations, 'iteration')} with a residual "
                f"of {residual:.2g}, above the tolerance of {self.tolerance:.2g}. Raise "
                "max_iterations or tolerance.",
                ConvergenceWarning,
                stacklevel=3,
            )
        return {"converged": converged, "iterations": iterations, "residual": residual}


def power_method(multiply: Callable[[Floats], Floats], start: Floats, stop: Stop) -> Iterate:
    """The leading eigenvector of a non-negative operator, at unit length.

    Each step adds a third of the estimated eigenvalue to the operator. That leaves the vector as it
    is, and ends the oscillation of periodic and bipartite graphs. The residual is
    ‖Ax − λx‖₁ / ‖λx‖₁, with λ the Rayleigh quotient.
    """
    x, iterations = start / np.linalg.norm(start), 0
    while True:
        iterations += 1
        image = multiply(x)
        value = float(np.einsum("i,i", x, image))
        residual = float(np.abs(image - value * x).sum() / (value * x.sum())) if value else np.inf
        if stop.reached(residual, iterations):
            return Iterate(x, residual, iterations)
        x = image + (value or 1.0) / 3 * x
        x /= np.sqrt(np.einsum("i,i", x, x))
        x[x < 1e-200] = 0  # Subnormal numbers would slow every later product.
