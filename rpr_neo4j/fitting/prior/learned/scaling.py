"""Scale the edges' weights until the traffic that they carry meets the counts.

Node u sends `sent[u]` in the shares p_uv ∝ weight_uv × exp(score_v − decay × length_uv). The scores
are to make each node receive `wanted`, and the decay is to give the traffic its mean length.
"""

from typing import NamedTuple

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.prior.learned.pieces import Piece, Pieces
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.csr import Floats, Ints

_MOST_SCORE = 40.0
_MOST_EXPONENT = 200.0
_POLISH_STEPS = 400
_GIVE = 1e-5
"""The part of its count that a firm node gives up for each unit of its score."""


class Goal(NamedTuple):
    """What each node is to send and to receive, and the mean `length` to reach (or NaN).

    At a `firmness` of 1 a node receives just what it wants, and at 0 its score stays 0. Between
    these it receives wanted × exp(−score × (1 − firmness) / firmness). Likewise a node sends
    sent^hold × Z^(1 − hold), where Z sums its edges' scaled weights. NONE holds all at 1.
    """

    sent: Floats
    wanted: Floats
    firmness: Floats | float
    length: float = np.nan
    hold: Floats = NONE


class Scaled(NamedTuple):
    """The scores and the decay, and what each node received in the last sweep."""

    scores: Floats
    decay: float
    received: Floats


def scale(pieces: Pieces, goal: Goal, sweeps: int, scores: Floats | None = None) -> Scaled:
    """Sinkhorn's sweeps, each with a Newton step on the decay."""
    scores = np.zeros(len(goal.sent)) if scores is None else scores
    wanted, received, decay = np.log(goal.wanted), goal.wanted, 0.0
    senders = (goal.sent, goal.hold, goal.length)
    for _ in range(sweeps):
        sums = pieces.total(_sweep, *senders, np.exp(scores), decay, False)
        received = sums[:-3]
        length, variance, _ = sums[-3:] / received.sum()
        step = np.where(received > 0, wanted - np.log(received + 1e-300), 0)
        scores = np.clip(goal.firmness * (scores + step), -_MOST_SCORE, _MOST_SCORE)
        if variance > 1e-12:
            most = 1 / max(np.sqrt(variance), goal.length)
            decay += float(np.clip((length - goal.length) / variance, -most, most))
    return Scaled(scores, decay, received)


def polish(pieces: Pieces, goal: Goal, start: Scaled) -> Scaled:
    """Meet a firm goal by L-BFGS on the dual, since sweeps crawl on graphs such as roads."""
    from scipy.optimize import minimize

    total, measured = goal.sent.sum(), not np.isnan(goal.length)
    sent, wanted = goal.sent / total, goal.wanted / total
    units = np.append(np.sqrt(wanted + 1e-3 / len(wanted)), goal.length if measured else 1)
    last = start

    def dual(point: Floats) -> tuple[float, Floats]:
        nonlocal last
        scores = np.clip(point[:-1] / units[:-1], -_MOST_SCORE, _MOST_SCORE)
        decay = float(point[-1] / units[-1])
        sums = pieces.total(_sweep, sent, NONE, goal.length, np.exp(scores), decay, True)
        last = Scaled(scores, decay, sums[:-3] * total)
        value = sums[-1] - (wanted * scores * (1 - _GIVE * scores / 2)).sum()
        slope = sums[:-3] - wanted * (1 - _GIVE * scores)
        return float(value), np.append(slope, goal.length - sums[-3] if measured else 0) / units

    limits = {"maxfun": _POLISH_STEPS, "maxcor": 5, "ftol": 1e-11, "gtol": 1e-7}
    first = np.append(start.scores, start.decay) * units
    dual(minimize(dual, first, jac=True, method="L-BFGS-B", options=limits).x)
    return last


def flows(piece: Piece, goal: Goal, scaled: Scaled) -> Piece:
    """The piece with the traffic on each edge as its weight."""
    flow, factors = np.empty(len(piece.targets)), np.exp(scaled.scores)
    senders = (goal.sent, goal.hold, goal.length)
    _flows(*piece.edges, piece.weight, piece.length, *senders, factors, scaled.decay, flow)
    return piece._replace(weight=flow)


def _sweep(
    piece: Piece,
    sent: Floats,
    hold: Floats,
    mean: float,
    factors: Floats,
    decay: float,
    valued: bool,
) -> Floats:
    """What each node receives; then the sums over the traffic of length, its variance and log Z."""
    sums = np.zeros(len(sent) + 3)
    if np.isnan(mean):
        _send(*piece.edges, piece.weight, sent, hold, factors, valued, sums)
    else:
        _send_far(*piece.edges, piece.weight, piece.length, sent, hold, mean, factors, decay, sums)
    return sums


@kernel
def _mass(sent: Floats, hold: Floats, u: int, log_z: float) -> float:
    if not len(hold):
        return float(sent[u])
    return float(sent[u] * np.exp((1 - hold[u]) * min(max(log_z - np.log(sent[u]), -30), 30)))


@kernel
def _send(
    first: int,
    indptr: Ints,
    targets: Ints,
    weight: Floats,
    sent: Floats,
    hold: Floats,
    factors: Floats,
    valued: bool,
    sums: Floats,
) -> None:
    even = len(weight) == 0
    for row in range(len(indptr) - 1):
        z = 0.0
        for e in range(indptr[row], indptr[row + 1]):
            z += factors[targets[e]] if even else weight[e] * factors[targets[e]]
        if z > 0:
            log_z = np.log(z) if valued or len(hold) else 0.0
            mass = _mass(sent, hold, first + row, log_z)
            for e in range(indptr[row], indptr[row + 1]):
                sums[targets[e]] += mass / z if even else mass / z * weight[e]
            sums[-1] += mass * log_z
    sums[:-3] *= factors


@kernel
def _fill_row(
    start: np.int64,
    stop: np.int64,
    targets: Ints,
    weight: Floats,
    length: Floats,
    factors: Floats,
    decay: float,
    p: Floats,
) -> float:
    """Write a row's shares to the start of `p`, and return its log Z."""
    least, z = 0.0, 0.0
    if decay:
        least = np.inf
        for e in range(start, stop):
            least = min(least, decay * length[e])
    for e in range(start, stop):
        value = factors[targets[e]] * (weight[e] if len(weight) else 1.0)
        if decay:
            value *= np.exp(max(least - decay * length[e], -_MOST_EXPONENT))
        p[e - start] = value
        z += value
    for i in range(stop - start):
        p[i] /= z
    return float(np.log(z) - least)


@kernel
def _send_far(
    first: int,
    indptr: Ints,
    targets: Ints,
    weight: Floats,
    length: Floats,
    sent: Floats,
    hold: Floats,
    mean: float,
    factors: Floats,
    decay: float,
    sums: Floats,
) -> None:
    p = np.empty(np.int64(np.diff(indptr).max()))
    for row in range(len(indptr) - 1):
        start, stop = np.int64(indptr[row]), np.int64(indptr[row + 1])
        if start < stop:
            log_z = (
                _fill_row(start, stop, targets, weight, length, factors, decay, p) + decay * mean
            )
            mass = _mass(sent, hold, first + row, log_z)
            far = square = 0.0
            for e in range(start, stop):
                sums[targets[e]] += mass * p[e - start]
                far += p[e - start] * length[e]
                square += p[e - start] * length[e] ** 2
            sums[-3] += mass * far
            sums[-2] += mass * (square - far**2)
            sums[-1] += mass * log_z


@kernel
def _flows(
    first: int,
    indptr: Ints,
    targets: Ints,
    weight: Floats,
    length: Floats,
    sent: Floats,
    hold: Floats,
    mean: float,
    factors: Floats,
    decay: float,
    flow: Floats,
) -> None:
    for row in range(len(indptr) - 1):
        start, stop = np.int64(indptr[row]), np.int64(indptr[row + 1])
        if start < stop:
            log_z = _fill_row(
                start, stop, targets, weight, length, factors, decay, flow[start:stop]
            )
            mass = _mass(sent, hold, first + row, log_z + decay * mean if decay else log_z)
            for e in range(start, stop):
                flow[e] *= mass
