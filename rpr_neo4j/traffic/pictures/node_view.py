"""All the pictures of one node, for the page as shapes, and for a file or a notebook as HTML."""

from html import escape
from typing import NamedTuple, Self

from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.pictures.flow_map import flow_map
from rpr_neo4j.traffic.pictures.sankey import sankey
from rpr_neo4j.traffic.pictures.shapes import WIDTH, Shape, as_markup
from rpr_neo4j.traffic.ranges import USUAL_LEVEL
from rpr_neo4j.traffic.what_if import what_if
from rpr_neo4j.traffic.words import name_of

_ROWS = 6
_STYLE = "<style>.what-if:not(:target) { display: none; }</style>"


class NodeView(NamedTuple):
    """`edges` are those that the pictures link to, by the positions of their ends."""

    sankey: list[Shape]
    map: Shape | None
    edges: list[tuple[int, int]]
    legend: str

    @classmethod
    def of(cls, traffic: Traffic, node: int, level: float = USUAL_LEVEL, k: int = _ROWS) -> Self:
        halves, edges = sankey(traffic, node, level, k)
        legend = (
            f"A ribbon is as thick as its estimate. The dark and the pale bar at its end are the "
            f"low and the high end of its {level:.0%} range."
        )
        return cls(halves, flow_map(traffic, node, edges), edges, legend)

    def as_html(self) -> str:
        size = f"flex: 1 1 {WIDTH - 40}px; max-width: {WIDTH + 100}px"
        rows = (
            "".join(f'<div style="{size}">{as_markup(drawn)}</div>' for drawn in row if drawn)
            for row in (self.sankey, [self.map])
        )
        halves, map_ = (f'<div style="display: flex; flex-wrap: wrap">{row}</div>' for row in rows)
        return f"{halves}<p>{self.legend}</p>{map_}"


def with_what_ifs(traffic: Traffic, node: int) -> str:
    """The pictures as HTML in which a click on an edge shows a what-if, without any script."""
    view, graph = NodeView.of(traffic, node), traffic.graph
    parts = [_STYLE, view.as_html(), "<p>Click an edge to see what happens without it.</p>"]
    for place, (u, v) in enumerate(view.edges):
        tables = what_if(traffic, [(graph.ids[u], graph.ids[v])], None, None).as_html()
        title = escape(f"Without {name_of(graph, u)} → {name_of(graph, v)}")
        parts.append(f'<div class="what-if" id="flow-{place}"><h3>{title}</h3>{tables}</div>')
    return "".join(parts)
