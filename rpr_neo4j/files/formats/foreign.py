"""Formats that are not read, but are called by their name, so that none passes for a table."""

import re

from rpr_neo4j.errors import InputError

_CONVERT = "Save it as GraphML or as a table of edges"
_FORMATS = {
    "GML": (rb"^\s*graph\s*\[\s*(\n|\w+\s)", f"{_CONVERT}; networkx.read_gml reads it"),
    "Graphviz's DOT": (rb'^\s*(strict\s+)?(di)?graph(\s+(\w+|"[^"\n]*"))?\s*\{(?![\'}])', _CONVERT),
    "UCINET's DL": (rb"\A\s*(dl|DL)[\s,]+[nN][rRcCmM]?\s*=", f"{_CONVERT}; Gephi reads it"),
    "GUESS's GDF": (rb"\A\s*nodedef>", f"{_CONVERT}; Gephi reads it"),
    "DIMACS": (rb"^p (edge|sp|max|min|col) +\d+ +\d+\s*$", _CONVERT),
    "TNTP": (rb"^<NUMBER OF (ZONES|NODES)>", "Save its rows as a table of edges"),
    "networkx's or D3's JSON": (
        rb'\A\s*\{\s*"(directed"\s*:\s*\w+,\s*"multigraph|(nodes|links)"\s*:\s*\[\s*\{)',
        f"{_CONVERT}; networkx.node_link_graph reads it",
    ),
    "a web server's log": (
        rb'\A\S+ \S+ \S+ \[\d\d/\w{3}/\d{4}:[^\]]*\] "',
        "Save its page views as a table of visitor, time and page",
    ),
}


def refuse_foreign(name: str, text: bytes) -> None:
    for title, (pattern, remedy) in _FORMATS.items():
        if re.search(pattern, text[:2048], re.MULTILINE):
            raise InputError(f"{name} is in a format that is not read: {title}. {remedy}.")
