"""Evidence that can be used, but is most likely a mistake: the user is warned of it."""

import warnings

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.errors import InputWarning, counted, examples
from rpr_neo4j.fitting.position import Position
from rpr_neo4j.graph.csr import Floats, Outline

_FAR, _FAR_AT_ZERO = 50, 3
"""A stray is so many times as far from the middle as nine nodes in ten: anywhere, or at (0, 0)."""


def without_strays(graph: Outline, position: Position) -> Position:
    """A position far from all others, such as the (0, 0) of an export, is taken as unknown."""
    points = position.points
    nodes = np.arange(len(points))
    with_middle = position._replace(points=np.vstack([points, np.nanmedian(points, axis=0)]))
    far = with_middle.distance(nodes, np.array([len(points)]))
    usual = np.nanquantile(far, 0.9, method="lower")
    is_zero = ~points.any(axis=1) & position.geographic
    strays = (far > np.where(is_zero, _FAR_AT_ZERO, _FAR) * usual) & (usual > 0)
    if len(points) < 10 or not strays.any():
        return position
    _warn(
        f"position is far from all others on {_named(graph, strays)}, and is taken as unknown "
        "there. Check it."
    )
    return position._replace(points=np.where(strays[:, None], np.nan, points))


def doubt_absence(graph: Outline, absent: NDArray[np.bool_]) -> None:
    if (absent := absent & (graph.out_degree > 0)).any():
        _warn(
            f"history has no counts at all for {_named(graph, absent)}, taken as unvisited. Say so "
            "with missing='zero', or have them estimated with missing='estimate'."
        )


def doubt_agreement(name: str, counts: Floats, over_time: Floats) -> None:
    """A history may cover another time than the totals, but should have the same busy nodes."""
    known = ~np.isnan(counts + over_time)
    sums = counts[known].sum(), over_time[known].sum()
    if min(sums) > 0:
        apart = np.abs(counts[known] / sums[0] - over_time[known] / sums[1]).sum() / 2
        if apart > 0.25:
            _warn(
                f"{name} and the sums of history put {apart:.0%} of the walkers on different "
                f"nodes. The fit meets {name}. Check the ids of both, or leave one out."
            )


def doubt_balance(arrivals: Floats, departures: Floats) -> None:
    """Whoever goes on by an edge comes by one. With an unknown count, the totals are NaN."""
    came, went = arrivals.sum(), departures.sum()
    if max(came, went) > 1.5 * min(came, went):
        _warn(
            f"arrivals sum to {came:,.6g} and departures to {went:,.6g}, so the arrivals are "
            "scaled to the departures. Check that both count the same walkers."
        )


def _named(graph: Outline, nodes: NDArray[np.bool_]) -> str:
    return f"{counted(int(nodes.sum()), 'node')} ({examples(graph.ids[nodes][:4])})"


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
