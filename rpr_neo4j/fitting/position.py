"""Where the nodes are: on the globe, or in a plane."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.graph.count_columns import node_column, refuse_nodes
from rpr_neo4j.graph.csr import Floats, Ints, Outline
from rpr_neo4j.graph.vector_columns import node_vectors

EARTH_RADIUS_KM = 6371.0088

_GLOBE = ({"lat", "latitude"}, {"lon", "lng", "long", "longitude"})
_PLANE = ({"x"}, {"y"})
_WGS_84 = (4326, 4979)
"""The `srid` of Neo4j's geographic points, without and with a height."""


class Position(NamedTuple):
    """A row a node: latitude and longitude in degrees if `geographic`, and else x and y."""

    points: Floats
    geographic: bool

    def distance(self, sources: Ints, targets: Ints) -> Floats:
        """Between pairs of nodes: in km along the globe, or in the unit of x and y."""
        if not self.geographic:
            x, y = self.points.T
            return np.asarray(np.hypot(x[sources] - x[targets], y[sources] - y[targets]))
        lat, lon = np.radians(self.points.T)
        axes = (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
        chord = np.sqrt(sum((axis[sources] - axis[targets]) ** 2 for axis in axes))
        return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)))


def find_axes(names: Iterable[Any]) -> tuple[Any, Any] | None:
    """The names of the latitude and the longitude, or else of x and y."""
    names = list(names)
    for system in (_GLOBE, _PLANE):
        first, second = ([name for name in names if _last_word(name) in axis] for axis in system)
        if len(first) == len(second) == 1:
            return first[0], second[0]
    return None


def globe_axes(names: Iterable[str]) -> list[list[str]]:
    """All names of latitudes, and all of longitudes."""
    return [[name for name in names if _last_word(name) in axis] for axis in _GLOBE]


def read_position(graph: Outline, names: Sequence[str]) -> Position:
    """From one column of Neo4j's points, or two of numbers. NaN where a node has none."""
    if len(names) == 1 and _last_word(names[0]) not in set().union(*_GLOBE):
        position = _from_points(graph, names[0])
    elif len(names) == 2 and (axes := find_axes(names)):
        points = np.hstack([node_vectors(graph, axis, length=1) for axis in axes])
        position = Position(points, _last_word(axes[0]) in _GLOBE[0])
    else:
        raise InputError(
            f"position names {examples(names)}. Name one property of points, or two of numbers "
            "whose names end in lat and lon, or in x and y: --position lat --position lon."
        )
    if position.geographic:
        for axis, degrees, most in zip(
            ("latitude", "longitude"), position.points.T, (90, 180), strict=True
        ):
            beyond = np.abs(degrees) > most
            refuse_nodes(
                graph,
                beyond,
                f"The {axis} of position is beyond ±{most} ({examples(degrees[beyond])})",
                "Give degrees, and check that the two are not swapped; or call them x and y.",
            )
    return position


def _from_points(graph: Outline, name: str) -> Position:
    column = node_column(graph, name)
    known = np.array([cell is not None and cell == cell for cell in column], bool)
    systems = np.array([getattr(cell, "srid", None) or 0 for cell in column])
    remedy = "Store points there, or name two columns: lat and lon, or x and y."
    refuse_nodes(graph, known & (systems == 0), f"{name!r} is not a point", remedy)
    on_globe = np.isin(systems, _WGS_84)
    if geographic := bool(on_globe.any()):
        fault = f"{name!r} is geographic elsewhere, but cartesian"
        refuse_nodes(graph, known & ~on_globe, fault, "Use one coordinate system.")
    points = np.full((graph.n_nodes, 2), np.nan)
    points[known] = np.array([point[:2] for point in column[known]]).reshape(-1, 2)
    return Position(points[:, ::-1].copy() if geographic else points, geographic)


def _last_word(name: Any) -> str:
    return re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", str(name))[-1].lower()
