"""A first guess at unknown counts, by a regression on the nodes where they are known."""

import numpy as np

from rpr_neo4j.fitting.prior.learned.pieces import Piece, Pieces
from rpr_neo4j.graph.csr import Floats

_RIDGE = 2.0
"""How many known nodes the initial weights count for."""


def fill_in(pieces: Pieces, counts: Floats) -> Floats:
    """The counts with a guess for each NaN: from the degrees, and then from the neighbours too."""
    known = ~np.isnan(counts)
    if known.all():
        return counts
    degrees = pieces.total(_sum_around, np.ones((1, len(counts))))[:, 0]
    own = [*np.log(degrees + 0.5), *(degrees == 0)]
    first = _regress(counts, own, [0.5, 0.5, 0, 0])
    filled, little = np.where(known, counts, first), 0.03 * first.mean()
    surprise = np.log((filled + little) / (first + little))
    around = []
    for side, degree in enumerate(degrees):
        spread = 1 / np.maximum(degrees[1 - side], 1)
        votes = known * np.sqrt(spread)
        values = [filled * spread, first * spread, votes * surprise, votes, np.log(first + little)]
        flow, usual, surprises, voters, sizes = pieces.total(_sum_around, np.array(values))[side]
        around += [
            np.log((flow + little) / (usual + little)),
            surprises / (voters + 0.3),
            np.log((usual + little) / (first + little)),
            (sizes + np.log(first + little)) / (degree + 1),
        ]
    start = [1, 0, 0, 0, 0] + [0.2, 0.2, 0, 0] * 2
    return np.where(known, counts, _regress(counts, [np.log(first), *own, *around], start))


def _sum_around(piece: Piece, values: Floats) -> Floats:
    """For each node, the sums of each row of `values` over its other targets and its sources."""
    sources, n = piece.sources(), values.shape[1]
    apart = sources != piece.targets
    ends = sources[apart], piece.targets[apart]
    return np.array(
        [
            [np.bincount(here, row[there], n) for row in values]
            for here, there in (ends, ends[::-1])
        ],
        np.float64,
    )


def _regress(counts: Floats, columns: list[Floats], initial: list[float]) -> Floats:
    """A log-linear fit of the mean, with Tweedie's variance mean^1.5 and a pull to `initial`."""
    known = ~np.isnan(counts)
    scale = counts[known].mean() or 1.0
    design = np.array([*columns, np.ones(len(counts))]).T
    design[:, :-1] -= design[known, :-1].mean(axis=0)
    x, y = design[known], counts[known] / scale + 1e-3
    start = np.array([*initial, 0.0])
    start[-1] = -np.log(np.exp(x @ start).mean())
    weights, ridge = start.copy(), np.diag([_RIDGE] * len(initial) + [1e-6])
    for _ in range(12):
        root = np.exp(x @ weights / 2)
        slope = x.T @ (y / root - root) - ridge @ (weights - start)
        step = np.linalg.solve((x.T * (y / root + root) / 2) @ x + ridge, slope)
        weights += step / max(1, np.abs(x @ step).max() / 3)
    fitted = design @ weights
    return np.asarray(
        scale * np.exp(fitted.clip(fitted[known].min() - 3, fitted[known].max() + 1.5))
    )
