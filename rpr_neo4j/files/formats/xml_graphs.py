"""GEXF and GraphML documents as tables of edges and nodes."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.formats.xml_parser import LABEL, Document
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.roles import add_reverse, as_edges, as_nodes
from rpr_neo4j.files.tables.table import Cells, Table, as_mask, is_empty

_ENDS = ("source", "target")
_BOTH_WAYS = ":undirected"


def read_xml(name: str, text: bytes, options: ReadOptions) -> tuple[Table, Table | None]:
    """The edges, and the nodes if the document lists any. An undirected edge goes both ways."""
    document = Document(name)
    document.parse(text)
    if not document.undirected:
        raise InputError(f"{name} has no edges. Check the export.")
    edges = (
        document.items["edge"].table(name).with_columns({_BOTH_WAYS: pa.array(document.undirected)})
    )
    edges = as_edges(edges, replace(options, source=None, target=None))
    edges = add_reverse(edges, as_mask(edges.columns[_BOTH_WAYS]) | options.undirected)
    edges = edges.dropping(_BOTH_WAYS)
    if not document.items["node"].lines:
        return edges, None
    nodes = as_nodes(document.items["node"].table(name), replace(options, id=":id"))
    return _with_names(edges, nodes, options.id)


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
