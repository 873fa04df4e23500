"""Text in any encoding and with any line ends, as UTF-8 with line feeds."""

import codecs
import re
from contextlib import suppress

import pyarrow as pa

from rpr_neo4j.errors import InputError
from rpr_neo4j.files.content.limits import line_at
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import flag

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,99}?encoding\s*=\s*["']([\w.-]+)""")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")
_SAMPLE = 2**20


def as_utf8(name: str, data: bytes, encoding: str | None) -> bytes:
    """Decode by the file's own marks, then as UTF-8, and only then by `encoding`."""
    if wide := _wide_encoding(data):
        data = _recode(name, data, wide)
    elif not _is_utf8(data) or (encoding and b"\0" in data):
        data = data.removeprefix(codecs.BOM_UTF8)
        declared = _XML_DECLARATION.match(data)
        known = encoding or (declared and declared[1].decode())
        data = _recode(name, data, known) if known else _from_code_page(name, data)
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (nul := data.find(b"\0")) >= 0:
        raise InputError(
            f"{name}, line {line_at(data, nul):,}: a NUL byte, so the file is damaged or not text. "
            f"Export it again; or, if it is UTF-16, pass {flag('encoding', 'utf-16-le')}."
        )
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32: by the byte-order mark, or by a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(pa.array([data], pa.large_binary()).cast(pa.large_string()))
    except pa.ArrowInvalid:
        return False


def _recode(name: str, data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line:,}: the text is not {encoding}, or is cut off ({error.reason}). "
            f"Name its encoding, as in {flag('encoding', 'cp1252')}."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(
            f"{name} cannot be read as {encoding!r}. Name its encoding, as in "
            f"{flag('encoding', 'cp1252')}."
        ) from None


def _from_code_page(name: str, data: bytes) -> bytes:
    """Take Western text for Windows-1252, and say so. Any other text needs its encoding named."""
    if b"\0" in data[:1000]:
        raise InputError(
            f"{name} is not a text file. Save it as CSV, Parquet, xlsx, JSON Lines, GEXF or "
            "GraphML."
        )
    first = 0
    try:
        data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    where = f"{name}, line {line_at(data, first):,}"
    begin = max(data.rfind(b"\n", 0, first) + 1, first - 20)
    shown = data[begin : first + 20].splitlines()[0].decode("cp1252", "replace")
    sample = data[begin : begin + _SAMPLE]
    if not data[:first].isascii() or not _looks_western(sample):
        raise InputError(
            f"{where}: {shown!r} is not UTF-8, and the file does not say what it is, or mixes "
            f"encodings. {_readings(sample)}"
        )
    text = _recode(name, data, "cp1252")
    note(
        f"{where}: the text is not UTF-8, and was read as Windows-1252: {shown!r}. If that is "
        f"wrong, pass for example {flag('encoding', 'cp1250')}."
    )
    return text


def _readings(sample: bytes) -> str:
    """The start of the sample in each common encoding that can read it, for the user to choose."""
    readings: dict[str, str] = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeError):
            text = codecs.getincrementaldecoder(encoding)().decode(sample)
            readings.setdefault(text.partition("\n")[0][:40].strip(), encoding)
    shown = [f"{flag('encoding', encoding)} gives {text!r}" for text, encoding in readings.items()]
    return f"Name its encoding{': ' if shown else ' with --encoding'}{'; '.join(shown)}."


def _looks_western(sample: bytes) -> bool:
    """In Western text, bytes above ASCII come one or two at a time, and do not form UTF-8."""
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    in_long_runs = sum(length for length in runs if length > 2)
    return in_long_runs <= sum(runs) / 10 and sample.decode("utf-8", "ignore").isascii()
