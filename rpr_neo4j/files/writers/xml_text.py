"""GEXF and GraphML as streams of text."""

import re
from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from rpr_neo4j.errors import InputError

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gexf(edges: pd.DataFrame, nodes: pd.DataFrame) -> Iterator[str]:
    """GEXF 1.2. `visits` and `p_uv` are also the weights of nodes and edges, if these have none."""
    if "visits" in nodes and "weight" not in nodes:
        nodes = nodes.assign(weight=nodes["visits"])
    if "p_uv" in edges and "weight" not in edges:
        edges = edges.assign(weight=edges["p_uv"])
    node_data, edge_data = nodes.drop(columns="id"), edges.drop(columns=["source", "target"])
    weights = pd.DataFrame(index=edges.index)
    if "weight" in edges and edges["weight"].dtype.kind in "iuf":
        weights, edge_data = edge_data[["weight"]], edge_data.drop(columns="weight")
    yield _DECLARATION + '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield '<graph defaultedgetype="directed" mode="static">\n'
    for kind, data in (("node", node_data), ("edge", edge_data)):
        yield f'<attributes class="{kind}" mode="static">\n'
        for key, title, type in _declarations(data):
            yield f'<attribute id="{key}" title={title} type="{type}"/>\n'
        yield "</attributes>\n"
    yield "<nodes>\n"
    for id, values in zip(nodes["id"], _rows(node_data), strict=True):
        yield f"<node id={_quoted(id)} label={_quoted(id)}>{_attvalues(values)}</node>\n"
    yield "</nodes>\n<edges>\n"
    rows = zip(_ends(edges), _rows(weights), _rows(edge_data), strict=True)
    for number, (ends, weight, values) in enumerate(rows):
        own = "".join(f' weight="{value}"' for _, value in weight)
        yield f'<edge id="{number}" {ends}{own}>{_attvalues(values)}</edge>\n'
    yield "</edges>\n</graph>\n</gexf>\n"


def graphml(edges: pd.DataFrame, nodes: pd.DataFrame) -> Iterator[str]:
    node_data, edge_data = nodes.drop(columns="id"), edges.drop(columns=["source", "target"])
    yield _DECLARATION + '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for kind, data in (("node", node_data), ("edge", edge_data)):
        for key, title, type in _declarations(data):
            yield f'<key id="{kind[0]}{key}" for="{kind}" attr.name={title} attr.type="{type}"/>\n'
    yield '<graph edgedefault="directed">\n'
    for id, values in zip(nodes["id"], _rows(node_data), strict=True):
        yield f"<node id={_quoted(id)}>{_data('n', values)}</node>\n"
    for ends, values in zip(_ends(edges), _rows(edge_data), strict=True):
        yield f"<edge {ends}>{_data('e', values)}</edge>\n"
    yield "</graph>\n</graphml>\n"


def _declarations(data: pd.DataFrame) -> Iterator[tuple[int, str, str]]:
    types = {"i": "long", "u": "long", "f": "double", "b": "boolean"}
    for key, (name, dtype) in enumerate(data.dtypes.items()):
        yield key, _quoted(name), types.get(dtype.kind, "string")


def _rows(data: pd.DataFrame) -> Iterator[list[tuple[int, str]]]:
    """Each row's values that are not missing, with their column's number."""
    for _, *row in data.itertuples(name=None):
        yield [(key, checked_text(v)) for key, v in enumerate(row) if pd.isna(v) is not True]


def _ends(edges: pd.DataFrame) -> Iterator[str]:
    for source, target in zip(edges["source"], edges["target"], strict=True):
        yield f"source={_quoted(source)} target={_quoted(target)}"


def _attvalues(values: list[tuple[int, str]]) -> str:
    inner = "".join(f'<attvalue for="{key}" value={quoteattr(value)}/>' for key, value in values)
    return f"<attvalues>{inner}</attvalues>" if inner else ""


def _data(prefix: str, values: list[tuple[int, str]]) -> str:
    return "".join(f'<data key="{prefix}{key}">{escape(value)}</data>' for key, value in values)


def _quoted(value: Any) -> str:
    return quoteattr(checked_text(value))


def checked_text(value: Any) -> str:
    """A value as text that XML can hold."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if _ILLEGAL.search(text):
        raise InputError(
            f"{text!r:.60} has a control character, which GEXF, GraphML and xlsx cannot hold. "
            "Write CSV or Parquet instead."
        )
    return text
