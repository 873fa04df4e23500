"""A file's bytes, decompressed within the limits. Content decides, not the file's name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa

from rpr_neo4j.errors import InputError, examples, suggest
from rpr_neo4j.files.content.limits import check_size

ZIP = b"PK\x03\x04"
_CHUNK = 4 * 2**20
_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_DAMAGE = (EOFError, OSError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)


def read_bytes(path: Path) -> bytes:
    """The content of a plain or compressed file, or of an archive's only file.

    A workbook stays packed, once its size has been checked.
    """
    name, data = str(path), _stored(path)
    try:
        if data.startswith(ZIP):
            return _from_archive(name, data)
        for magic, opener in _STREAMS.items():
            if re.match(magic, data):
                packed = io.BytesIO(data)
                return _drain(name, opener(packed), packed.tell)
    except InputError:
        raise
    except (*_DAMAGE, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name} is cut off or damaged ({error}). Download or export it again."
        ) from error
    return data


def _stored(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        check_size(str(path), size, size)
        return path.read_bytes()
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob("*")]
        raise InputError(f"There is no file {path}. {suggest(path.name, beside)}") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _drain(name: str, stream: Any, packed: Callable[[], int]) -> bytes:
    """Read to the end. `packed` tells how many compressed bytes have been used so far."""
    content = io.BytesIO()
    with stream:
        while chunk := stream.read(_CHUNK):
            content.write(chunk)
            check_size(name, content.tell(), packed())
    return content.getvalue()


def _from_archive(name: str, data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(name, sum(member.file_size for member in archive.infolist()), len(data))
        if "[Content_Types].xml" in archive.namelist():
            return data
        files = [n for n in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", n)]
        if len(files) != 1:
            raise InputError(
                f"{name} holds {len(files):,} files: {examples(files)}. Unpack it and name one; "
                "or, if it is a spreadsheet, save it as xlsx or CSV."
            )
        content = _drain(name, archive.open(files[0]), lambda: len(data))
    if content.startswith(ZIP):
        raise InputError(f"{name} holds a workbook or another archive. Unpack it first.")
    return content
