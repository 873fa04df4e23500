"""Pajek's networks: numbered vertices with labels, and then arcs, edges, lists or a matrix."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.content.limits import check_nodes
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.numbers import is_number
from rpr_neo4j.files.tables.roles import add_reverse
from rpr_neo4j.files.tables.table import TEXT, Table, id_table

PAJEK = re.compile(rb"(?im)^[ \t]*\*vertices[ \t]+\d")
_VERTEX = re.compile(r'(\S+)\s*(?:"((?:[^"\\]|\\.)*)"|(\S*))')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(name: str, text: bytes, options: ReadOptions) -> Table:
    """The first network of the file. Labels name the vertices, unless two share one."""
    network = _Network(name)
    for number, line in enumerate(io.BytesIO(text), 1):
        content = line.decode().strip()
        if content and content[0] != "%" and not network.add(number, content):
            note(f"{name}, line {number:,}: left out all that follows the first network.")
            break
    if not network.links:
        raise InputError(f"{name} has no edges. Check the export.")
    check_nodes(name, network.size, len(text))
    ids = [network.labels.get(index) or str(index + 1) for index in range(network.size)]
    if len(set(ids)) < len(ids):
        note(f"{name}: some vertices share a label, so all are called by their numbers.")
        ids = [str(index + 1) for index in range(network.size)]
    lines, sources, targets, weights, both_ways = map(list, zip(*network.links, strict=True))
    nodes = id_table(name, ids)
    columns = {
        "source": nodes.columns["id"].take(sources),
        "target": nodes.columns["id"].take(targets),
    }
    if any(weights):
        columns["weight"] = pa.array([weight or "1" for weight in weights], TEXT)
    edges = Table(name, columns, np.array(lines), shape="a Pajek network", listed=nodes)
    return add_reverse(replace(edges, is_settled=True), np.array(both_ways) | options.undirected)


class _Network:
    def __init__(self, name: str) -> None:
        self.size = 0
        self.labels: dict[int, str] = {}
        self.links: list[tuple[int, int, int, str, bool]] = []
        self._name, self._section = name, ""
        self._line = self._first_mode = self._cells = 0

    def add(self, number: int, line: str) -> bool:
        """Take in a line. False if the network has ended before it."""
        self._line, words = number, line.split()
        if line[0] == "*":
            return self._begin(words[0].lower(), words[1:])
        if self._section == "*vertices" and (found := _VERTEX.match(line)):
            self.labels[self._index(found[1])] = (
                (found[2] or found[3] or "").replace('\\"', '"').strip()
            )
        elif self._section in _LINKS:
            both_ways = self._section.startswith("*edges") or (
                self._section == "*matrix" and self._first_mode > 0
            )
            self.links += [(number, *link, both_ways) for link in self._links(words)]
        return True

    def _begin(self, section: str, sizes: list[str]) -> bool:
        if section not in _LINKS and self.size:
            return False
        self._section, self._cells = section, 0
        if section == "*vertices":
            numbers = [int(size) for size in sizes[:2] if re.fullmatch("[0-9]{1,18}", size)]
            self.size, self._first_mode, *_ = [*numbers, 0, 0]
            if self._first_mode >= max(self.size, 1):
                self._first_mode = 0
        return True

    def _links(self, words: list[str]) -> Iterator[tuple[int, int, str]]:
        if self._section == "*matrix":
            for word in words:
                row, column = divmod(self._cells, max(self.size - self._first_mode, 1))
                self._cells += 1
                if word.strip("0.+-"):
                    yield (
                        self._index(str(row + 1)),
                        self._index(str(self._first_mode + column + 1)),
                        word,
                    )
        elif self._section.endswith("list"):
            yield from ((self._index(words[0]), self._index(word), "") for word in words[1:])
        else:
            source, target, weight, *_ = [*words, "", ""]
            yield self._index(source), self._index(target), weight if is_number(weight) else ""

    def _index(self, word: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", word) or not 1 <= int(word) <= self.size:
            raise InputError(
                f"{self._name}, line {self._line:,}: {word!r:.60} is not the number of one of the "
                f"{self.size:,} vertices of this Pajek network. Mend the file."
            )
        return int(word) - 1
