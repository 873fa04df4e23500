"""GEXF and GraphML, beside networkx's readers and writers."""

import networkx as nx
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.cli.file_flags import read_graph
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.writers.saving import write_graph
from tests.files.frames import pairs, rows

DRAFT = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://www.gexf.net/1.1draft" version="1.1">
  <graph defaultedgetype="directed">
    <attributes class="node">
      <attribute id="w" title="weight" type="double"><default>1</default></attribute>
    </attributes>
    <nodes>
      <node id="0" label="Åre"><attvalues><attvalue for="w" value="26"/></attvalues></node>
      <node id="1" label="B &amp; B"><attvalues><attvalue for="w" value="2.5"/></attvalues></node>
      <node id="2" label="0"><viz:size value="3"/></node>
    </nodes>
    <edges>
      <edge source="0" target="1" weight="4"/>
      <edge source="1" target="2" type="undirected"/>
    </edges>
  </graph>
</gexf>
"""


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_labels_are_names_and_weights_are_visits(saved, encoding):
    path = saved(DRAFT.replace("UTF-8", encoding).encode(encoding), "graph.gexf")
    assert rows(rpr.read(path).edges) == [
        ("Åre", "B & B", 4),
        ("B & B", "0", 1),
        ("0", "B & B", 1),
    ]
    graph = read_graph(path, None, ReadOptions(), visits="visits")
    assert dict(zip(graph.ids, graph.node_data["visits"], strict=True)) == {
        "Åre": 26,
        "B & B": 2.5,
        "0": 1,
    }


def test_ids_name_the_nodes_if_labels_are_shared_or_if_asked(read, saved):
    with pytest.warns(rpr.InputWarning, match="share a label"):
        edges, nodes = rpr.read(saved(DRAFT.replace('label="0"', 'label="Åre"')))
    assert nodes["label"].to_dict() == {"0": "Åre", "1": "B & B", "2": "Åre"}
    assert pairs(edges) == pairs(read(DRAFT, id="id").edges) == [("0", "1"), ("1", "2"), ("2", "1")]
    assert read(DRAFT, id="id").nodes["label"].tolist() == ["Åre", "B & B", "0"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('value="2.5"', 'value="many"', "line 9: the column 'weight' has no number"),
        ('target="2"', 'target="9"', "line 14: 1 node on 2 edges with no count"),
        ('id="2" label="0"', 'id="1" label="0"', "line 10: 1 node listed twice"),
        ('value="26"/>', 'value="26"/><attvalue for="w" value="9"/>', "line 8: .* over time"),
    ],
)
def test_mismatches_have_their_line(read, old, new, cause):
    with pytest.raises(rpr.InputError, match=cause):
        read(DRAFT.replace(old, new))


@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_graphml_xml])
def test_reading_what_networkx_writes(tmp_path, write):
    graph = nx.les_miserables_graph()
    nx.set_node_attributes(graph, dict(graph.degree), "views")
    write(graph, tmp_path / "graph.xml")
    edges, nodes = rpr.read(tmp_path / "graph.xml")
    assert sorted(rows(edges[["source", "target", "weight"]])) == sorted(
        graph.to_directed().edges(data="weight")
    )
    assert nodes["views"].to_dict() == dict(graph.degree)


@pytest.mark.parametrize(
    ("name", "load"), [("a.gexf", nx.read_gexf), ("a.graphml", nx.read_graphml)]
)
def test_networkx_reads_what_we_write(tmp_path, name, load):
    edges = pd.DataFrame({"source": ["<a>", "<a>"], "target": ['"b"', '"b"'], "p_uv": [0.1, 0.9]})
    nodes = pd.DataFrame({"id": ["<a>", '"b"'], "visits": [1, 2], "kind": ["x & y", None]})
    write_graph(edges, nodes, tmp_path / name)
    graph = load(tmp_path / name)
    assert graph.is_directed()
    assert list(graph.edges(data="p_uv")) == rows(edges)
    assert [(n, d["visits"], d.get("kind")) for n, d in graph.nodes(data=True)] == rows(nodes)


def test_graphml_names_defaults_and_markup(read):
    document = """<graphml><key id="n" for="node" attr.name="name" attr.type="string"/>
    <key id="v" for="node" attr.name="views" attr.type="int"><default>5</default></key>
    <key id="g" for="node" yfiles.type="nodegraphics"/><graph edgedefault="directed">
    <node id="n0"><data key="n">007</data><data key="g"><y:Shape><y:node/></y:Shape></data></node>
    <node id="n1"><data key="n"><![CDATA[a<b]]></data><data key="v">2</data></node>
    <edge source="n0" target="n1" directed="false"/></graph></graphml>"""
    edges, nodes = read(document, id="name")
    assert pairs(edges) == [("007", "a<b"), ("a<b", "007")]
    assert nodes["views"].to_dict() == {"007": 5, "a<b": 2}
