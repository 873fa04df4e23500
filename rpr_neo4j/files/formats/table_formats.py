"""The formats that hold one table and can be told from their content. Each is declared here."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from rpr_neo4j.files.content.unpacking import ZIP
from rpr_neo4j.files.formats.edge_lists import KONECT, is_networkx, read_konect, read_networkx
from rpr_neo4j.files.formats.matrix_market import MATRIX_MARKET, read_matrix_market
from rpr_neo4j.files.formats.pajek import PAJEK, read_pajek
from rpr_neo4j.files.formats.typed_tables import read_json_lines, read_parquet
from rpr_neo4j.files.formats.workbooks import read_workbook
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.headers import Role
from rpr_neo4j.files.tables.table import Table

_JSON = re.compile(
    rb"(\s*(```|//|# )[^\n]*\n){0,99}\s*"
    rb"""(\{\s*"[^\n]*?"\s*:|\[\s*["{\[]|\[[-0-9, ]+\]\s*\n\s*\[)"""
)


@dataclass(frozen=True)
class Format:
    """How to tell a format, and how to read it.

    Attributes:
        matches: Given the decompressed content.
        read: Given the file's name, its content, what it should hold, and the options.
        is_text: If so, both get the content as UTF-8 with line feeds.
    """

    matches: Callable[[bytes], object]
    read: Callable[[str, bytes, Role, ReadOptions], Table]
    is_text: bool = False


def _is_parquet(data: bytes) -> bool:
    """A CSV file may start with the same four letters."""
    return data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"PAR1"))


def _text_format(
    matches: Callable[[bytes], object], read: Callable[[str, bytes, ReadOptions], Table]
) -> Format:
    return Format(matches, lambda name, text, _, options: read(name, text, options), is_text=True)


FORMATS = [
    Format(_is_parquet, lambda name, data, *_: read_parquet(name, data)),
    Format(lambda data: data.startswith(ZIP), read_workbook),
    _text_format(MATRIX_MARKET.match, read_matrix_market),
    _text_format(lambda text: PAJEK.search(text[:65_536]), read_pajek),
    _text_format(KONECT.match, read_konect),
    _text_format(_JSON.match, read_json_lines),
    _text_format(is_networkx, read_networkx),
]


def find_format(content: bytes, *, is_text: bool) -> Format | None:
    return next((f for f in FORMATS if f.is_text == is_text and f.matches(content)), None)
