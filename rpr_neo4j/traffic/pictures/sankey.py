"""A node's walkers as a Sankey diagram, in two halves that stand side by side or stacked."""

import math
import unicodedata
from dataclasses import dataclass

from rpr_neo4j.errors import counted
from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.pictures.shapes import COLORS, WIDTH, Shape, picture, shape
from rpr_neo4j.traffic.words import name_of, rounded, with_range

_TITLES = {"in": "Came from", "out": "Went to"}
_NO_EDGE = {"in": "Started here", "out": "Left here"}
_NODE_HEIGHT, _ROW, _TOP = 130.0, 36.0, 26.0
_NODE, _END, _BAR = WIDTH - 8.0, 200.0, 9.0
"""From the picture's outer side: where the node stands, and where a ribbon ends; a bar's width."""
_LETTERS = 24


@dataclass(frozen=True)
class Ribbon:
    """`edge` is the source and the target, unless it stands for several edges or for none."""

    name: str
    text: str
    count: float
    low: float = 0.0
    high: float = 0.0
    edge: tuple[int, int] | None = None


def sankey(
    traffic: Traffic, node: int, level: float, k: int
) -> tuple[list[Shape], list[tuple[int, int]]]:
    """The halves, and the edges that they show. The ribbon of the i-th links to `#flow-i`."""
    sides = {direction: _ribbons(traffic, node, direction, level, k) for direction in _TITLES}
    every = [ribbon for ribbons in sides.values() for ribbon in ribbons]
    sizes = [sum(ribbon.count for ribbon in ribbons) for ribbons in sides.values()]
    scale = _NODE_HEIGHT / (max(*sizes, *(ribbon.high for ribbon in every)) or 1)
    height = max(_ROW, *(sum(_height(r, scale) for r in ribbons) for ribbons in sides.values()))
    edges = list(dict.fromkeys(ribbon.edge for ribbon in every if ribbon.edge))
    return [_half(side, ribbons, scale, height, edges) for side, ribbons in sides.items()], edges


def _ribbons(traffic: Traffic, node: int, direction: str, level: float, k: int) -> list[Ribbon]:
    rows, ribbons = traffic.around(node, direction, level), []
    for other, count, low, high, _ in rows.head(k).itertuples():
        edge = (other, node) if direction == "in" else (node, other)
        text = with_range(count, low, high)
        ribbons.append(Ribbon(name_of(traffic.graph, other), text, count, low, high, edge))
    rest = {counted(len(rows) - k, "other"): rows["count"].iloc[k:].sum()}
    if traffic.nodes.limit[node] < float("inf"):
        known = traffic.nodes.received if direction == "in" else traffic.nodes.sent
        name = _NO_EDGE[direction] + " (assumed)" * math.isnan(known[node])
        rest[name] = traffic.nodes.visits[node] - rows["count"].sum()
    least = 1e-4 * traffic.nodes.visits[node]
    return ribbons + [
        Ribbon(name, f"about {rounded(n)}", n) for name, n in rest.items() if n > least
    ]


def _height(ribbon: Ribbon, scale: float) -> float:
    return max(_ROW, max(ribbon.count, ribbon.high) * scale + 6)


def _half(
    direction: str, ribbons: list[Ribbon], scale: float, height: float, edges: list[tuple[int, int]]
) -> Shape:
    def x(outwards: float) -> float:
        return outwards if direction == "in" else WIDTH - outwards

    def bar(at: float, middle: float, count: float, **more: object) -> Shape:
        left, size = min(x(at), x(at + _BAR)), count * scale
        return shape("rect", x=left, y=middle - size / 2, width=_BAR, height=size, **more)

    def text(content: str, y: float, **more: object) -> Shape:
        place = {"x": x(_END - 6), "y": y, "text_anchor": "end" if direction == "in" else "start"}
        return shape("text", content, dominant_baseline="central", **place, **more)

    total, middle = sum(ribbon.count for ribbon in ribbons), _TOP + height / 2
    row = middle - sum(_height(ribbon, scale) for ribbon in ribbons) / 2
    inner, bend, drawn = middle - total * scale / 2, x((_NODE + _END) / 2), []
    for ribbon in ribbons:
        size, color = ribbon.count * scale, COLORS[direction if ribbon.edge else "other"]
        y, joint = row + _height(ribbon, scale) / 2, inner + size / 2
        start, stop = x(_END + _BAR), x(_NODE)
        half = max(size, 0.5) / 2
        a, b, c, d = (f"{at:.2f}" for at in (y - half, joint - half, joint + half, y + half))
        outline = f"M{start} {a}C{bend} {a} {bend} {b} {stop} {b}"
        outline += f"V{c}C{bend} {c} {bend} {d} {start} {d}Z"
        parts = [
            shape("title", f"{ribbon.name}: {ribbon.text}"),
            shape("rect", x=0, y=y - _ROW / 2, width=WIDTH, height=_ROW, fill_opacity=0),
            shape("path", d=outline, fill=color, fill_opacity=0.45, class_="ribbon"),
            bar(_END, y, ribbon.high or ribbon.count, fill=color, fill_opacity=0.3, class_="high"),
            bar(_END, y, ribbon.low, fill=color, class_="low"),
            text(_shortened(ribbon.name), y - 8, class_="name"),
            text(ribbon.text, y + 8, font_size=12, opacity=0.75),
        ]
        link = {"href": f"#flow-{edges.index(ribbon.edge)}"} if ribbon.edge else {}
        drawn.append(shape("a" if link else "g", *parts, **link))
        row, inner = row + _height(ribbon, scale), inner + size
    title = text(_TITLES[direction] + ("" if ribbons else ": nowhere"), 10.0, font_weight=600)
    return picture(_TITLES[direction], _TOP + height + 8, title, *drawn, bar(_NODE, middle, total))


def _shortened(name: str) -> str:
    """SVG text neither wraps nor ends in an ellipsis by itself. A URL differs most at its end."""
    is_address, used = name.startswith(("/", "http://", "https://")), 0.0
    for place, letter in enumerate(reversed(name) if is_address else name):
        wide = unicodedata.east_asian_width(letter) in "WF"
        if (used := used + (2 if wide else 1.35 if letter.isupper() else 1)) > _LETTERS:
            return "…" + name[-place:] if is_address else name[:place] + "…"
    return name
