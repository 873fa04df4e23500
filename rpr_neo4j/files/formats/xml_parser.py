"""GEXF and GraphML, read in one pass by expat, which is never asked to expand or fetch anything."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.content import limits
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import TEXT, Table, named, trimmed

_NUMBER_TYPES = {"int", "integer", "long", "short", "byte", "float", "double", "bigdecimal"}
_PLAIN_DOCTYPE = re.compile(rb"<!DOCTYPE[^\[>]*>", re.IGNORECASE)
LABEL = ":name"
_OWN = {"node": (":id", LABEL), "edge": (":start_id", ":end_id")}
"""Names for what the elements themselves carry, which no attribute's name can collide with."""


@dataclass
class _Attribute:
    title: str
    type: str = ""
    default: str | None = None


@dataclass
class Items:
    """The nodes or the edges so far: each attribute's values by row."""

    attributes: dict[str, _Attribute] = field(default_factory=dict)
    values: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    lines: list[int] = field(default_factory=list)

    def table(self, name: str) -> Table:
        keys = list(dict.fromkeys([*self.values, *self.attributes]))
        limits.check_size(name, len(keys) * len(self.lines), len(self.lines))
        attributes = [self.attributes.get(key) or _Attribute(key) for key in keys]
        rows = range(len(self.lines))
        columns = [
            trimmed(pa.array([self.values[key].get(row, attribute.default) for row in rows], TEXT))
            for key, attribute in zip(keys, attributes, strict=True)
        ]
        kinds = {
            column_names.tidy(a.title): "number" if a.type.lower() in _NUMBER_TYPES else "text"
            for a in attributes
            if a.type
        }
        titles = [attribute.title for attribute in attributes]
        return Table(name, named(name, titles, columns), np.array(self.lines, int), kinds=kinds)


class XmlReader(ABC):
    """Passes a document's elements to `_start` and `_end`. It may declare no entities."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._offset = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._refuse_doctype

    def parse(self, text: bytes) -> None:
        """Parse without a DOCTYPE that only names a DTD, so that unknown entities are errors."""
        if doctype := _PLAIN_DOCTYPE.search(text[:4096]):
            text = text.replace(doctype[0], b"\n" * doctype[0].count(b"\n"), 1)
        body = text.lstrip()
        self._offset = limits.line_at(text, len(text) - len(body)) - 1
        try:
            self._parser.Parse(body, True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.name}, line {error.lineno + self._offset:,}: the XML is cut off or "
                f"malformed ({expat.ErrorString(error.code)}). Export it again."
            ) from None

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._offset

    def _error(self, problem: str) -> InputError:
        return InputError(f"{self.name}, line {self._line:,}: {problem}")

    def _refuse_doctype(self, *details: Any) -> None:
        raise self._error("the DOCTYPE declares entities, which are never expanded. Remove it.")

    def _check_depth(self, depth: int) -> None:
        if depth >= limits.MAX_DEPTH:
            raise limits.too_deep(self.name, self._line)

    @abstractmethod
    def _start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def _end(self, tag: str) -> None: ...


class Document(XmlReader):
    """Collects a document's nodes and edges. The two formats differ only in their words."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.format = ""
        self.items = {"node": Items(), "edge": Items()}
        self.undirected: list[bool] = []
        self._open: list[tuple[str, int]] = []
        self._direction = "undirected"  # GEXF's default; GraphML has none
        self._graphs = 0
        self._class = "node"
        self._declared = _Attribute("")
        self._key: str | None = None
        self._text: list[str] = []
        self._parser.buffer_text = True
        self._parser.CharacterDataHandler = self._text.append

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, row = tag.rpartition(":")[2], -1
        self._text.clear()
        self._check_depth(len(self._open))
        if not self._open:
            if tag not in ("gexf", "graphml"):
                raise self._error(f"the XML is a {tag!r:.60} document, not GEXF or GraphML.")
            self.format = "GEXF" if tag == "gexf" else "GraphML"
        if self._key is not None:
            pass  # markup within a value, such as yEd's shapes
        elif tag in self.items:
            row = self._add_item(tag, attributes)
        elif tag == "attvalue":
            self._set(attributes.get("for", attributes.get("id", "")), attributes.get("value", ""))
        elif tag == "data":
            self._key = attributes.get("key", "")
        else:
            self._declare(tag, attributes)
        self._open.append((tag, row))

    def _end(self, tag: str) -> None:
        tag = self._open.pop()[0]
        if tag == "data" and self._key is not None:
            self._set(self._key, "".join(self._text))
            self._key = None
        elif tag == "default":
            self._declared.default = "".join(self._text)
        self._text.clear()

    def _add_item(self, tag: str, attributes: dict[str, str]) -> int:
        items = self.items[tag]
        row = len(items.lines)
        items.lines.append(self._line)
        given = ("id", "label") if tag == "node" else ("source", "target")
        for key, attribute in zip(_OWN[tag], given, strict=True):
            items.values[key][row] = attributes.get(attribute, "")
        if tag == "edge":
            direction = attributes.get("type") or attributes.get("directed") or self._direction
            self.undirected.append(direction.lower() in ("undirected", "mutual", "false", "0"))
            for key in ("weight", "label", "kind"):
                if key in attributes:
                    same = (k for k, a in items.attributes.items() if a.title.lower() == key)
                    items.values[next(same, key)][row] = attributes[key]
        return row

    def _set(self, key: str, value: str) -> None:
        tag, row = next((entry for entry in reversed(self._open) if entry[1] >= 0), ("", -1))
        if row < 0:
            return  # a value of the graph itself
        values = self.items[tag].values[key]
        if tag == "node" and values.get(row, value) != value:
            raise self._error(f"the attribute {key!r:.60} changes over time. Export one moment.")
        values[row] = value

    def _declare(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "graph" and len(self._open) == 1:
            self._graphs += 1
            if self._graphs > 1:
                raise self._error("a second graph begins. Save each graph in a file of its own.")
            given = attributes.get("defaultedgetype") or attributes.get("edgedefault")
            self._direction = given or (
                "directed" if self._open[0][0] == "graphml" else "undirected"
            )
        elif tag == "hyperedge":
            raise self._error("a hyperedge has no source and target. Save it as plain edges.")
        elif tag == "attributes":
            self._class = attributes.get("class", "node")
        elif tag in ("attribute", "key"):
            key = attributes.get("id", "")
            title = attributes.get("title") or attributes.get("attr.name") or key
            self._declared = _Attribute(
                title, attributes.get("type") or attributes.get("attr.type", "")
            )
            owner = self._class if tag == "attribute" else attributes.get("for", "all")
            for kind, items in self.items.items():
                if owner in (kind, "all"):
                    items.attributes[key] = self._declared
