"""The length of each edge, from the positions of its ends."""

import warnings
from typing import NamedTuple

import numpy as np

from rpr_neo4j.errors import InputWarning
from rpr_neo4j.fitting.position import Position
from rpr_neo4j.fitting.prior.learned.pieces import P, Piece
from rpr_neo4j.graph.csr import Floats


class Ruler(NamedTuple):
    """The `unit` of the pieces' lengths is the mean step if that is `known`, or else a usual edge.

    The two ratios are that of the unit to a usual edge, and of that to the extent of the graph.
    """

    unit: float
    known: bool
    step_to_edge: float
    edge_to_extent: float


def measure(
    pieces: P, position: Position, size: Floats, mean: float | None
) -> tuple[P, Ruler | None]:
    """The pieces with lengths. Nodes count by their `size`. No edge with a length gives None.

    An edge with an end of unknown position is as long as a usual one.
    """
    measured = pieces.changed(_with_length, position)
    total, weight = measured.total(_sum_lengths, size)
    if not total > 0:
        return pieces, None
    usual = float(total / weight)
    unit = usual if mean is None else max(mean, usual / 1000)
    ruler = Ruler(unit, mean is not None, unit / usual, usual / _extent(position, size))
    return measured.changed(_in_unit, unit, usual), ruler


def is_met(mean: float, reached: float) -> bool:
    """Whether the traffic came near the user's mean length. Warns if not."""
    if 0.8 < reached / mean < 1.25:
        return True
    warnings.warn(
        f"mean_distance={mean:g} is not used: traffic that meets the counts came no nearer to it "
        f"than {reached:.3g}. Give it in km for lat and lon, or else in the unit of x and y, and "
        "as a straight line from end to end of one edge.",
        InputWarning,
        stacklevel=2,
    )
    return False


def _extent(position: Position, size: Floats) -> float:
    """The mean distance from the node in the middle."""
    placed = np.flatnonzero(~np.isnan(position.points[:, 0]))
    points, weights = position.points[placed], np.sqrt(size[placed]) + 1e-300
    middle = np.abs(points - np.average(points, axis=0, weights=weights)).sum(axis=1).argmin()
    return float(np.average(position.distance(placed, placed[[middle]]), weights=weights))


def _with_length(piece: Piece, position: Position) -> Piece:
    sources = piece.sources()
    lengths = np.where(sources == piece.targets, 0, position.distance(sources, piece.targets))
    return piece._replace(length=lengths)


def _sum_lengths(piece: Piece, size: Floats) -> Floats:
    apart = piece.length > 0
    weights = np.sqrt(size[piece.sources()[apart]]) * np.sqrt(size[piece.targets[apart]])
    return np.array([(weights * piece.length[apart]).sum(), weights.sum()])


def _in_unit(piece: Piece, unit: float, usual: float) -> Piece:
    return piece._replace(length=np.nan_to_num(piece.length, nan=usual) / unit)
