"""The limits on input files. They lie well above real use, and docs/files.md states them."""

from rpr_neo4j.errors import InputError

MAX_LINE = 2**20
MAX_DEPTH = 64
MAX_COLUMNS = 16_384
MAX_BYTES = 16 * 2**30
MAX_RATIO = 200
"""How many times its own size a compressed file may unpack to, if that is above FREE_BYTES."""
FREE_BYTES = 128 * 2**20
FREE_NODES = 1_000_000


def check_size(name: str, unpacked: int, packed: int) -> None:
    """Refuse a file of `packed` bytes that holds `unpacked` bytes or more."""
    if unpacked > MAX_BYTES:
        raise InputError(
            f"{name} holds more than {MAX_BYTES >> 30} GiB, the limit on decompressed size. "
            "Split it, or fit it from Parquet on Dask."
        )
    if unpacked > max(FREE_BYTES, MAX_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than {FREE_BYTES >> 20} MiB and {MAX_RATIO} times its size, "
            "the limit on decompressed size. If it is genuine, store it uncompressed."
        )


def check_lines(name: str, text: bytes) -> None:
    """Refuse a line longer than MAX_LINE, looking at only one line end per MAX_LINE bytes."""
    start = 0
    while len(text) - start > MAX_LINE:
        end = text.rfind(b"\n", start, start + MAX_LINE + 1)
        if end < 0:
            raise InputError(
                f"{name}, line {line_at(text, start):,}: the line is longer than the limit of "
                f"{MAX_LINE >> 20} MiB. A table has one row a line."
            )
        start = end + 1


def check_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns, which is the limit.")


def check_nodes(name: str, count: int, size: int) -> None:
    """Refuse a file of `size` bytes that claims far more nodes than it can name."""
    if count > max(FREE_NODES, size):
        raise InputError(
            f"{name} declares {count:,} nodes in {size:,} bytes; the limit is {FREE_NODES:,}, or "
            "one a byte. Save it as a table of edges."
        )


def too_deep(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line:,}: the nesting is deeper than the limit of {MAX_DEPTH} levels."
    )


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1
