"""SVG as plain lists. The page builds elements from them, and `as_markup` writes them out."""

from html import escape
from typing import Any

Shape = list[Any]
"""A tag, its attributes, and its children, which are shapes or text."""

WIDTH = 340
"""A picture is drawn at about its size on a telephone."""
COLORS = {"in": "#5b84bd", "out": "#2a9488", "other": "#8a9491"}


def shape(tag: str, *children: Shape | str, **attributes: Any) -> Shape:
    """`class_` gives `class`, and `fill_opacity` gives `fill-opacity`."""
    named = {
        name.rstrip("_").replace("_", "-"): round(value, 2) if isinstance(value, float) else value
        for name, value in attributes.items()
    }
    return [tag, named, *children]


def picture(description: str, height: float, *children: Shape) -> Shape:
    frame = {"viewBox": f"0 0 {WIDTH} {height:.0f}", "font_size": 13, "fill": "currentColor"}
    return shape(
        "svg",
        *children,
        font_family="system-ui, sans-serif",
        role="group",
        aria_label=description,
        **frame,
    )


def as_markup(drawn: Shape | str) -> str:
    if isinstance(drawn, str):
        return escape(drawn)
    tag, attributes, *children = drawn
    written = "".join(f' {name}="{escape(str(value))}"' for name, value in attributes.items())
    return f"<{tag}{written}>{''.join(map(as_markup, children))}</{tag}>"
