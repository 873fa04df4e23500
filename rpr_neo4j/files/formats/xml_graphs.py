"""GEXF and GraphML documents as tables of edges and nodes."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.formats.xml_parser import LABEL, Document
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.roles import add_reverse, as_edges, as_nodes
from rpr_neo4j.files.tables.table import Cells, Table, as_mask, is_empty, matches, replaced

_ENDS = ("source", "target")
_BOTH_WAYS = ":undirected"
_NUMBER = r"^-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][-+]?[0-9]+)?$"
_CODE = re.compile(r"(id|code|zip|ref|name|label|title|phone|key|version)$")


def read_xml(name: str, text: bytes, options: ReadOptions) -> Table:
    """The edges, with the nodes if the document lists any. An undirected edge goes both ways."""
    document = Document(name)
    document.parse(text)
    if not document.undirected:
        raise InputError(f"{name} has no edges. Check the export.")
    edges, nodes = (document.items[kind].table(name) for kind in ("edge", "node"))
    if document.format == "GraphML":
        declares_numbers = "number" in {*edges.kinds.values(), *nodes.kinds.values()}
        edges, nodes = (_with_numbers(each, options, declares_numbers) for each in (edges, nodes))
    elif "weight" in edges.columns:
        weights = edges.columns["weight"]
        edges = edges.with_columns({"weight": replaced(weights, is_empty(weights), "1")})
    edges = edges.with_columns({_BOTH_WAYS: pa.array(document.undirected)})
    edges = as_edges(edges, replace(options, source=None, target=None))
    edges = add_reverse(edges, as_mask(edges.columns[_BOTH_WAYS]) | options.undirected)
    edges = replace(edges.dropping(_BOTH_WAYS), shape=f"a {document.format} graph", is_settled=True)
    if not len(nodes):
        return edges
    edges, nodes = _with_names(edges, as_nodes(nodes, replace(options, id=":id")), options.id)
    return replace(edges, listed=nodes)


def _with_numbers(table: Table, options: ReadOptions, declares_numbers: bool) -> Table:
    """Numbers for the attributes that are declared as text and hold only numbers, as OSMnx's do.

    Codes stay text. So do whole numbers that are no counts, if the document types other numbers.
    """
    for name in [name for name, kind in table.kinds.items() if kind == "text"]:
        is_kept = name in map(table.find, filter(None, [options.id, *options.text]))
        if name not in table.columns or is_kept or _CODE.search(column_names.key(name)):
            continue
        cells = replaced(table.columns[name], matches(table.columns[name], "^(nan|None)$"), None)
        filled = cells.filter(~is_empty(cells))
        is_measure = (
            not declares_numbers
            or column_names.named_like_counts([name])
            or name in column_names.VISITS
        )
        if (
            len(filled)
            and matches(filled, _NUMBER).all()
            and (is_measure or matches(filled, r"\.").any())
        ):
            table = replace(
                table.with_columns({name: cells}), kinds={**table.kinds, name: "number"}
            )
    return table


def _with_names(edges: Table, nodes: Table, asked: str | None) -> tuple[Table, Table]:
    """Call the nodes by the attribute that is asked for, or else by GEXF's labels."""
    ids, labels = nodes.columns["id"], nodes.columns[LABEL]
    nodes = nodes.dropping(LABEL)
    by_label = asked is None or (asked == "label" and "label" not in nodes.columns)
    given = labels if by_label else nodes.columns[nodes.need(str(asked))]
    names = pc.if_else(is_empty(given), ids, given).take(pc.index_in(ids, ids))
    if asked is None and not _tell_apart(names, ids, edges):
        note(f"{nodes.name}: some nodes share a label, so all are called by their ids.")
        names, by_label = ids, False
    if not by_label and "label" not in nodes.columns and not is_empty(labels).all():
        nodes = replace(
            nodes.with_columns({"label": labels}), kinds={"label": "text", **nodes.kinds}
        )
    ends = {end: edges.columns[end] for end in _ENDS}
    renamed = {end: pc.coalesce(names.take(pc.index_in(c, ids)), c) for end, c in ends.items()}
    return edges.with_columns(renamed), nodes.with_columns({"id": names})


def _tell_apart(names: Cells, ids: Cells, edges: Table) -> bool:
    """Whether each node has a name of its own, counting those that only an edge brings up."""
    ends = (edges.columns[end] for end in _ENDS)
    taken = any(as_mask(pc.and_not(pc.is_in(end, names), pc.is_in(end, ids))).any() for end in ends)
    return not taken and len(pc.unique(names)) == len(pc.unique(ids))
