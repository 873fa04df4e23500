"""CSV, TSV and whitespace-separated text.

Arrow parses a regular file. One with comments, ragged rows or line breaks in cells goes through
Python's csv module, which knows each row's line.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.content.limits import MAX_LINE, line_at
from rpr_neo4j.files.messages import fault, note, place, refuse_or_skip
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables import column_names, headers, log_columns
from rpr_neo4j.files.tables.headers import SAMPLE_ROWS, Role, Row, Start
from rpr_neo4j.files.tables.matrices import find_matrix
from rpr_neo4j.files.tables.numbers import is_number
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, matches

FORMULA = r"'*[=+\-@\t\r]"
"""How a cell starts that a spreadsheet would run, or that is already guarded against that."""

_MAX_PREAMBLE = 100_000
_DELIMITERS = "\t;,| "
_COMMENT = re.compile(r"(#+|%+|//)(\s|$)|```")
_EXCEL_HINT = re.compile(rb'"?sep=(.)"?[^\w\n]*(?=\n)', re.IGNORECASE)
_LONG_MARK = "\x1f"
"""What stands in for a delimiter of several characters."""
_MOVIELENS = re.compile(r"\d+::[^:]")
_AFTER_BLANK = re.compile(rb"\n[,;\t ]*\n((?:\"?#.*\n|[,;\t ]*\n)*)(.*)")
_BY_TIME = re.compile(r"(nth)?(hour|day|week|month)(index)?|date")
_QUOTED = r'"(?:[^"]|"")*"'


@dataclass(frozen=True)
class _Dialect:
    """How a file is written.

    Attributes:
        quotes: Whether a cell may stand in quotes.
        commented: Whether a line that starts like a comment is one, even if it fits the table.
    """

    delimiter: str
    quotes: bool
    commented: bool


def read_delimited(
    name: str, text: bytes, role: Role, options: ReadOptions, *, quotes: bool = True
) -> Table:
    """Read UTF-8 text with line feeds. Without `quotes`, every character stands for itself."""
    hint = _EXCEL_HINT.match(text)
    text = text[hint.end() :] if hint else text
    head, commented = _head(name, text, options.skip_rows)
    if long := _long_delimiter(head, role, options):
        text = text.replace(long.encode(), _LONG_MARK.encode())
        head, quotes = _head(name, text, options.skip_rows, quiet=True)[0], False
    delimiter = (
        _LONG_MARK if long else hint[1].decode() if hint else _delimiter(head, role, options)
    )
    shell = Table(name, {}, np.empty(0, int), delimiter=delimiter)
    if role == "edges" and head:
        rows = _split_lines(text, head[0][0], delimiter)
        if (matrix := find_matrix(shell, rows, options)) is not None:
            return matrix
    sample = _sample(head, delimiter)
    if role == "nodes" and (first := headers.find_header(sample, role, options)):
        text = _first_table(name, text, first, delimiter)
        sample = (
            [row for row in sample if row[0] <= text.count(b"\n") + 1]
            if len(text) < MAX_LINE
            else sample
        )
    header = _header_in_comment(text, sample, delimiter, role, options)
    start = headers.find_start(name, [header, *sample] if header else sample, role, options)
    body = _from_line(text, start.line)
    if header:
        body = delimiter.join(header[1]).encode() + body[body.find(b"\n") :]
    body, quotes = _normalised(body, delimiter, quotes)
    dialect = _Dialect(delimiter, quotes, commented or delimiter == " ")
    if columns := _parse_regular(body, start, dialect):
        lines = np.arange(start.line, start.line + len(columns[0]))
    else:
        rows = _parse_rows(name, body, start, dialect, options.bad_rows)
        columns, lines = headers.collect(name, rows, start, role, options)
    if quotes and b"'" in body:
        columns = [pc.replace_substring_regex(cells, f"^'({FORMULA})", r"\1") for cells in columns]
    table = headers.build_table(replace(shell, lines=lines), columns, start, role, options)
    if long == "::" and role == "edges" and not table.has_header and len(table.columns) == 4:
        names = ("source", "target", "rating", "time")  # as MovieLens has them
        named = dict(zip(names, table.columns.values(), strict=True))
        return replace(table, columns=named, has_header=True, id_kinds=("user", "movie"))
    return table


def has_event_header(name: str, text: bytes, options: ReadOptions) -> bool:
    """Whether one of the first lines is the header of an event log."""
    head = _head(name, text, options.skip_rows, quiet=True)[0][:10]
    for mark in "\t;,|":
        rows = [_split(line, mark) for _, line in head]
        for cells, following in pairwise(rows):
            names = [column_names.tidy(cell) for cell in cells]
            if len(cells) == len(following) and log_columns.has_event_names(names, options):
                return True
    return False


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def _lines(text: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="\n")


def _from_line(text: bytes, line: int) -> bytes:
    stream = io.BytesIO(text)
    return text[sum(map(len, islice(stream, line - 1))) :]


def _split_lines(text: bytes, first: int, delimiter: str) -> Iterator[Row]:
    for number, line in enumerate(_lines(text), 1):
        if number >= first and not is_comment(line):
            yield number, _split(line, delimiter)


def _first_table(name: str, text: bytes, header: Row, delimiter: str) -> bytes:
    """Without the further tables that analytics tools put below, each after a blank line."""
    names = [cell.strip() for cell in header[1]]
    for found in _AFTER_BLANK.finditer(text, len(text) - len(_from_line(text, header[0] + 1))):
        cells = [cell.strip() for cell in _split(found[2].decode(), delimiter)]
        if headers.filled_width(cells) < 2 or any(map(is_number, cells)):
            continue
        is_titled = b"#" in found[1] and text.lstrip(b'"').startswith(b"#")
        if is_titled or (
            cells != names and (cells[1] in names or _BY_TIME.fullmatch(column_names.key(cells[0])))
        ):
            where = place(name, [line_at(text, found.start(2))])
            note(fault(where, "left out a second table, and all below it", [" | ".join(cells)]))
            return text[: found.start() + 1]
    return text


def _long_delimiter(head: list[tuple[int, str]], role: Role, options: ReadOptions) -> str | None:
    """One of several characters: the one that is given, or MovieLens's `::`."""
    given = options.delimiter if role != "paths" else None
    lines = [line for _, line in head]
    if given and len(given.encode()) > 1 and "\n" not in given:
        return given if any(given in line for line in lines) else None
    like = sum(bool(_MOVIELENS.match(line)) for line in lines)
    return "::" if not given and 2 * like >= len(lines) > 0 else None


def _head(
    name: str, text: bytes, skipped: int, *, quiet: bool = False
) -> tuple[list[tuple[int, str]], bool]:
    """The first lines that are neither blank nor in an opening comment, and if there is one."""
    head: list[tuple[int, str]] = []
    commented, size = False, 0
    for number, line in enumerate(islice(_lines(text), skipped + _MAX_PREAMBLE), 1):
        if not head and is_comment(line):
            commented = True
        elif line.strip():
            head.append((number, line))
            size += len(line) if number > skipped else 0
            if len(head) >= SAMPLE_ROWS + skipped or size > MAX_LINE:
                break
    # `#made by hand` is a comment too, but `#python` is an id in a file of hashtags.
    marked = next((i for i, (_, line) in enumerate(head) if line[0] not in "#%"), 0)
    if marked and not any(re.search(r"[\s,;|][#%]", " " + line) for _, line in head[marked:]):
        plain = [line.strip() for _, line in head[:marked]]
        if not any(re.search(r"[,;|]", line) for line in plain):
            if not quiet:
                note(fault(place(name, [n for n, _ in head[:marked]]), "read as a comment", plain))
            return head[marked:], True
    return head, commented


def _split(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ").strip() if delimiter == " " else line.rstrip("\n")
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE))
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _sample(head: list[tuple[int, str]], delimiter: str) -> list[Row]:
    """The rows of these lines. A quoted cell may span lines, unless a quote is out of place."""
    rows = [(number, _split(line, delimiter)) for number, line in head]
    if delimiter != " " and any(line.count('"') % 2 for _, line in head):
        lines = (line for _, line in head)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            rows = [(head[i][0], next(reader)) for i in iter(lambda: reader.line_num, len(head))]
    return [row for row in rows if headers.filled_width(row[1])]


def _delimiter(head: list[tuple[int, str]], role: Role, options: ReadOptions) -> str:
    """The one that brings out a header, or else the one that splits the most lines alike."""
    given = options.delimiter if role != "paths" else None
    if given and any(mark in given for mark in '"\r\n\0'):
        raise InputError(f"A table's delimiter holds no quote or line end, as {given!r} does.")
    if given and len(given.encode()) == 1 and any(given in line for _, line in head):
        return given
    scores = {}
    for delimiter in _DELIMITERS:
        sample = _sample(head, delimiter)
        widths = Counter(len(cells) for _, cells in sample if len(cells) > 1)
        header = headers.find_header(sample, role, options)
        share = max(widths.values(), default=0) / max(len(sample), 1)
        # Spaces within names must not outvote a real delimiter that a few bad rows lack.
        scores[delimiter] = share * (0.45 if delimiter == " " else 1)
        if header and len(header[1]) > 1:
            scores[delimiter] += 1 if delimiter != " " or widths[len(header[1])] > 1 else 0.1
        elif header and role != "edges":
            scores[delimiter] = 0.5 - share / 10  # one column: avoid splitting it
    return max(scores, key=scores.__getitem__)


def _header_in_comment(
    text: bytes, sample: list[Row], delimiter: str, role: Role, options: ReadOptions
) -> Row | None:
    """The comment just above the data, if it names the columns as SNAP's do."""
    if not sample or sample[0][0] == 1 or headers.find_header(sample, role, options):
        return None
    number = sample[0][0] - 1
    line = next(islice(_lines(text), number - 1, None))
    cells = _split(line.lstrip("#%/ "), delimiter)
    fits = len(cells) == len(sample[0][1]) and headers.has_usual_names(cells, role, options)
    return (number, cells) if fits else None


def _normalised(body: bytes, delimiter: str, quotes: bool) -> tuple[bytes, bool]:
    """The text without padding that would hide a quote or make a cell, and if quotes count.

    Programs that write tabs or spaces seldom quote, so there a stray quote is just a character.
    """
    if delimiter == " " and any(pad in body for pad in (b"\t", b"  ", b" \n", b"\n ")):
        pattern = rf"(?<!\S)({_QUOTED})(?!\S)|[ \t]+".encode()
        body = re.sub(pattern, lambda found: found[1] or b" ", body)
        body = body.replace(b" \n", b"\n").replace(b"\n ", b"\n")
    body = body.strip(b" ") if delimiter == " " else body
    if not quotes or b'"' not in body or _well_quoted(body, delimiter):
        return body, quotes
    if delimiter != " ":
        mark = re.escape(delimiter)
        padded = rf"(?<![^{mark}\n]) *({_QUOTED}) *(?![^{mark}\n])".encode()
        unpadded = re.sub(padded, rb"\1", body)
        if delimiter != "\t" or _well_quoted(unpadded, delimiter):
            return unpadded, True
    return body, False


def _well_quoted(body: bytes, delimiter: str) -> bool:
    """Whether every cell that starts with a quote ends with one."""
    mark = rf"\x{ord(delimiter):02x}"
    space = "" if delimiter == " " else " *"
    cell = rf'(?:{_QUOTED}|{space}(?:[^" {mark}\n][^{mark}\n]*)?)'
    end = body.find(b"\n", body.rfind(b'"'))  # Often only the header has quotes.
    whole = pa.array([body if end < 0 or end + 1 == len(body) else body[:end]], pa.large_binary())
    return bool(matches(whole, rf"\A{cell}(?:[{mark}\n]{cell})*\z")[0])


def _parse_regular(body: bytes, start: Start, dialect: _Dialect) -> list[Cells] | None:
    """The columns, if every line is one row of the right width."""
    delimiter, quotes = dialect.delimiter, dialect.quotes
    if dialect.commented and re.search(rb"\n(?:[#%]|//|```)", body):
        return None
    if quotes and b'"' in body and not _well_quoted(body, delimiter):
        return None
    columns = [str(index) for index in range(start.width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=columns, block_size=2 * MAX_LINE),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, quote_char=quotes and '"', ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(columns, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if b'"' in body and len(table) != body.count(b"\n") + (not body.endswith(b"\n")):
        return None
    return list(table.columns)


def _parse_rows(
    name: str, body: bytes, start: Start, dialect: _Dialect, bad_rows: str
) -> Iterator[Row]:
    quoting: Any = csv.QUOTE_MINIMAL if dialect.quotes else csv.QUOTE_NONE
    reader = csv.reader(_lines(body), delimiter=dialect.delimiter, quoting=quoting, strict=True)
    broken: list[tuple[int, str]] = []
    while True:
        line = start.line + reader.line_num
        try:
            cells = next(reader)
        except StopIteration:
            break
        except csv.Error as error:
            if (last := start.line + reader.line_num - 1) > line:  # too much to skip as one row
                raise InputError(
                    f"{name}, line {line:,}: a quote opens and is not properly closed by line "
                    f"{last:,}, or the file is cut off. Close or remove the quote."
                ) from None
            broken.append((line, str(error)))
            continue
        fits = len(cells) == start.width
        if cells and (dialect.commented or not fits) and is_comment(cells[0]):
            continue
        if not fits and dialect.delimiter == "\t":  # SNAP's files have the odd space for a tab
            words = " ".join(cells).split()
            cells = words if len(words) == start.width and all(map(str.isdigit, words)) else cells
        yield line, cells
    if broken:
        where = place(name, [line for line, _ in broken])
        what = f"a quote is not closed, or the file is cut off, in {len(broken):,} of the rows"
        refuse_or_skip(fault(where, what, (error for _, error in broken)), bad_rows)
