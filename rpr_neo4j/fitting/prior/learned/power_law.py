"""The gravity model in which traffic falls with a power of the length.

Commuters follow it, and cyclists the exponential law of `scaling.py`. The network is shown both.
"""

import numpy as np

from rpr_neo4j.fitting.prior.learned.pieces import Piece, Pieces
from rpr_neo4j.fitting.prior.learned.scaling import Goal, scale
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.graph.row_sums import row_sums

_STEPS, _SWEEPS = 9, 3
_POWERS = (-3.0, 8.0)


def power_law(pieces: Pieces, goal: Goal, shortest: Floats) -> tuple[float, list[Floats]]:
    """The power that gives the goal's mean length, and three columns by node.

    With them the flow on u→v is exp(sending_u + score_v) × max(length, within_u) ** −power. A step
    `within` a node counts as half its `shortest` edge.
    """
    within, unmeasured = np.maximum(shortest / 2, 0.01), goal._replace(length=np.nan)
    power, scores = 1.0, np.log(goal.wanted)
    for step in range(_STEPS):
        weighted = pieces.changed(_weighted, within, power)
        scores = scale(weighted, unmeasured, _SWEEPS, scores).scores
        log_z, length, slope = weighted.total(_moments, within, np.exp(scores))
        excess = goal.sent @ (length - goal.length)
        if step < _STEPS - 1 and (steepness := goal.sent @ slope) > 1e-9 * goal.sent.sum():
            power = float(np.clip(power + np.clip(excess / steepness, -1, 1), *_POWERS))
    return power, [np.log(goal.sent + 1e-30) - log_z, scores, within]


def _log_length(piece: Piece, within: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(piece.length, within[piece.sources()])))


def _weighted(piece: Piece, within: Floats, power: float) -> Piece:
    return piece._replace(weight=np.exp(-power * _log_length(piece, within)))


def _moments(piece: Piece, within: Floats, factors: Floats) -> Floats:
    """By node: log Z, the mean length of its steps, and how fast that falls with the power."""
    values, logs = piece.weight * factors[piece.targets], _log_length(piece, within)
    z = row_sums(piece.indptr, values) + 1e-300
    length, log, both = (
        row_sums(piece.indptr, values * each) / z
        for each in (piece.length, logs, piece.length * logs)
    )
    sums = np.zeros((3, piece.n_nodes))
    sums[:, piece.rows] = np.log(z), length, both - length * log
    return sums
