"""Input past a limit is refused, and XML stays inert."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.files.content import limits
from tests.files.frames import pairs
from tests.files.test_tables import workbook, zipped

GRAPH = '<graphml><graph><edge source="a" target="{}"/></graph></graphml>'


def test_line_length(read):
    longest = "x" * (limits.MAX_LINE - 2)
    assert pairs(read(f"from,to\na,b\na,{longest}\n").edges)[1] == ("a", longest)
    with pytest.raises(rpr.InputError, match=r"line 3: .* limit of 1 MiB"):
        read(f"from,to\na,b\na,{longest}x\n")


@pytest.mark.parametrize("depth", [65, 100_000])
def test_nesting(read, depth):
    for content in ("<gexf>" + "<a>" * depth, '{"a": ' + "[" * depth + "]" * depth + "}"):
        with pytest.raises(rpr.InputError, match="limit of 64 levels"):
            read(content)


def test_columns(read):
    with pytest.raises(rpr.InputError, match="16,384 columns"):
        read("from,to" + ",x" * 20_000)


def test_a_small_file_that_unpacks_to_gigabytes(read):
    with pytest.raises(rpr.InputError, match="limit on decompressed size"):
        read(gzip.compress(b"a,b\n" * 2**22) * 500)


@pytest.mark.parametrize(
    "pack",
    [
        lambda text: zipped({"edges.csv": text}),
        lambda text: zipped({"[Content_Types].xml": "", "xl/sharedStrings.xml": text}),
        lambda text: pd.DataFrame({"source": [text], "target": "a"}).to_parquet(compression="zstd"),
        lambda text: pd.DataFrame({"source": [text[:999]] * 9999, "target": "a"}).to_parquet(),
    ],
    ids=["zip", "xlsx", "Parquet", "Parquet's dictionary"],
)
def test_decompressed_size(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    with pytest.raises(rpr.InputError, match="limit on decompressed size"):
        read(pack("a,b\n" * 2**20))


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "{uri}"'])
def test_entities_are_refused(read, saved, entity):
    entity = entity.format(uri=saved("text", "other.txt").as_uri())
    with pytest.raises(rpr.InputError, match="never expanded"):
        read(f"<!DOCTYPE graphml [<!ENTITY e {entity}>]>" + GRAPH.format("&e;"))


def test_a_doctype_is_not_fetched(read, saved):
    uri = saved('<!ENTITY e "text"><!ATTLIST edge weight CDATA "9">', "graph.dtd").as_uri()
    doctype = f'<!DOCTYPE graphml SYSTEM "{uri}">'
    assert list(read(doctype + GRAPH.format("b")).edges) == ["source", "target"]
    with pytest.raises(rpr.InputError, match="undefined entity"):
        read(doctype + GRAPH.format("b&e;"))


def test_entities_in_a_workbook_are_refused(read):
    archive = zipfile.ZipFile(io.BytesIO(workbook(edges=[["from", "to"], [1, 2]])))
    parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = parts["xl/worksheets/sheet2.xml"].replace(b"<v>2</v>", b"<v>&e;</v>")
    parts["xl/worksheets/sheet2.xml"] = b'<!DOCTYPE worksheet [<!ENTITY e "2">]>' + sheet
    with pytest.raises(rpr.InputError, match="EntitiesForbidden"):
        read(zipped(parts))
