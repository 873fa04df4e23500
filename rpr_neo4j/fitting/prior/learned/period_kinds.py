"""Sort periods into kinds, such as mornings and weekends, by where their traffic is."""

import numpy as np

from rpr_neo4j.fitting.prior.learned.pieces import Singles
from rpr_neo4j.graph.csr import Floats

KINDS = 12
_PATTERNS = 6
"""Periods are compared in so many principal components, which leave out most of their noise."""
_NOISE = 1.8
"""A pattern counts if it is so many times the strongest that independent counts would show. A trip
is counted at both its ends, which alone can nearly double that."""
_BUSIEST = 200


def kinds_of_period(into: Singles, out: Singles) -> Singles:
    """From walkers as nodes × periods, periods × kinds with a 1 in each row.

    The kind whose periods differ most is halved, until there are enough.
    """
    busiest = np.argsort(-(into + out).sum(axis=1), kind="stable")[:_BUSIEST]
    counts = np.vstack([out[busiest], into[busiest]], dtype=np.float64).T
    sizes, usual = counts.sum(axis=1) + 1e-9, counts.sum(axis=0) / counts.sum() + 1e-9
    unusual = (counts / sizes[:, None] - usual) / np.sqrt(usual)
    spreads, axes = _axes(unusual, sizes)
    chance = _NOISE * np.sqrt(counts.shape).sum() ** 2
    patterns = min(int((spreads > chance).sum()), _PATTERNS)
    points, kind = unusual @ axes[:, len(axes) - patterns :], np.zeros(len(sizes), np.int64)
    for new in range(1, min(KINDS, 1 + 4 * patterns)):
        halves = [_half(points, sizes, np.flatnonzero(kind == old)) for old in np.unique(kind)]
        kind[max(halves, key=lambda half: half[0])[1]] = new
    return np.asarray(kind[:, None] == np.unique(kind), np.float32)


def _axes(points: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    spreads, axes = np.linalg.eigh((points.T * sizes) @ points)
    return spreads, axes


def _half(points: Floats, sizes: Floats, periods: np.ndarray) -> tuple[float, np.ndarray]:
    """How far these periods spread along their main axis, and those on one side of it."""
    centred = points[periods] - np.average(points[periods], axis=0, weights=sizes[periods])
    spreads, axes = _axes(centred, sizes[periods])
    return float(spreads[-1]), periods[centred @ axes[:, -1] > 0]
