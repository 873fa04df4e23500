"""A node's walkers on a map, over the busiest edges of the graph."""

import numpy as np

from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.pictures.shapes import COLORS, WIDTH, Shape, picture, shape
from rpr_neo4j.traffic.words import name_of, rounded

_HEIGHT, _MARGIN = 300, 16
_EDGES, _NODES = 200, 600
_THICKEST = 7.0


def flow_map(traffic: Traffic, node: int, edges: list[tuple[int, int]]) -> Shape | None:
    """With the node's `edges` linked as in `sankey`. None if the node has no place."""
    places, graph = traffic.nodes.places, traffic.graph
    if places is None or np.isnan(places[node]).any():
        return None
    sources, targets = traffic.ranges.inputs.ends
    placed = ~np.isnan(places[:, 0])
    ends = np.unique([node, *(end for edge in edges for end in edge if placed[end])])
    points = _framed(places, places[ends] if len(ends) > 1 else places[placed])
    seen = placed & ((points >= 0) & (points <= [WIDTH, _HEIGHT])).all(axis=1)
    count = traffic.count * (seen[sources] & seen[targets] & (sources != targets))
    busiest = np.argsort(-count)[: min(_EDGES, np.count_nonzero(count))]
    scale = _THICKEST / (count.max() or 1)

    def arc(u: int, v: int, walkers: float, kind: str, opacity: float) -> Shape:
        (x, y), (dx, dy) = points[u], points[v] - points[u]
        way = f"M{x:.1f} {y:.1f}q{dx / 2 - dy / 6:.1f} {dy / 2 + dx / 6:.1f} {dx:.1f} {dy:.1f}"
        width = max(walkers * scale, 0.3 if kind == "other" else 1.5)
        stroke = {"stroke": COLORS[kind], "stroke_width": width, "stroke_opacity": opacity}
        return shape("path", d=way, fill="none", stroke_linecap="round", **stroke)

    def dot(at: int, radius: float, **more: object) -> Shape:
        title = shape("title", name_of(graph, at))
        return shape("circle", title, cx=points[at, 0], cy=points[at, 1], r=radius, **more)

    drawn = [arc(sources[e], targets[e], count[e], "other", 0.25) for e in busiest]
    for place, (u, v) in enumerate(edges):
        own = slice(graph.indptr[u], graph.indptr[u + 1])
        if walkers := count[own][targets[own] == v].sum():
            title = f"{name_of(graph, u)} → {name_of(graph, v)}: about {rounded(walkers)}"
            line = arc(u, v, walkers, "out" if u == node else "in", 0.85)
            drawn.append(shape("a", shape("title", title), line, href=f"#flow-{place}"))
    nodes = np.argsort(-traffic.nodes.visits * seen)[:_NODES]
    drawn += [dot(at, 1.6, opacity=0.5) for at in nodes[seen[nodes]]]
    return picture("Map", _HEIGHT, *drawn, *(dot(at, 5.0 if at == node else 2.6) for at in ends))


def _framed(places: Floats, shown: Floats) -> Floats:
    """The places in the picture, such that those `shown` fill it and north is up."""
    low, high = shown.min(axis=0), shown.max(axis=0)
    size = np.array([WIDTH, _HEIGHT])
    extent = ((high - low) / (size - 2 * _MARGIN)).max() or 1.0
    return np.asarray(size / 2 + (places - (low + high) / 2) / extent * [1, -1])
