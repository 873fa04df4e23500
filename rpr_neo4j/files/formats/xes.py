"""XES, the process miners' XML, as a table with a row for each event."""

import re

import numpy as np
import pyarrow as pa

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.formats.xml_parser import XmlReader
from rpr_neo4j.files.tables.table import TEXT, Table, named, trimmed

XES = re.compile(rb"<log[\s>]")
_USUAL = ("concept:name", "time:timestamp", "lifecycle:transition")


def read_xes(name: str, text: bytes, asked: list[str]) -> Table:
    """The columns are the trace's number, and the usual and the `asked` attributes of events."""
    log = _Log(name, list(dict.fromkeys([*_USUAL, *asked])))
    log.parse(text)
    if not log.lines:
        raise InputError(f"{name} has no events. Check the export.")
    filled = {key: cells for key, cells in log.values.items() if any(cells)}
    columns = [trimmed(pa.array(cells, TEXT)) for cells in (log.traces, *filled.values())]
    return Table(name, named(name, ["trace", *filled], columns), np.array(log.lines))


class _Log(XmlReader):
    def __init__(self, name: str, keys: list[str]) -> None:
        super().__init__(name)
        self.values: dict[str, list[str]] = {key: [] for key in keys}
        self.traces: list[str] = []
        self.lines: list[int] = []
        self._open: list[str] = []
        self._trace = 0

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._check_depth(len(self._open))
        if tag == "trace":
            self._trace += 1
        elif tag == "event":
            self.traces.append(str(self._trace))
            self.lines.append(self._line)
            for cells in self.values.values():
                cells.append("")
        elif self._open[-1:] == ["event"] and attributes.get("key") in self.values:
            self.values[attributes["key"]][-1] = attributes.get("value", "")
        self._open.append(tag)

    def _end(self, tag: str) -> None:
        self._open.pop()
