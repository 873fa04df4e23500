"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from rpr_neo4j.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> Path:
    """The file that a write to `path` would replace. Raises InputError if it cannot."""
    final = Path(os.path.realpath(path))
    if final.exists() and not final.is_file():
        raise InputError(f"{path} is a folder or a device. Give the name of a file to write.")
    if not final.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if not all(os.access(place, os.W_OK) for place in (final.parent, final) if place.exists()):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")
    return final


@contextmanager
def atomic_write(path: str | os.PathLike[str], mode: int = 0o666) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only once the block has ended without an error.

    Until then, and after any failure, an earlier file of that name is untouched. The new
    file gets its permissions, or if there is none, `mode`.
    """
    final = check_writable(path)
    draft = final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=mode)) as file:
            if final.exists():
                shutil.copymode(final, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(final)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes, mode: int = 0o600) -> None:
    """`atomic_write` for bytes at hand, by default of a file that only its owner may read."""
    with atomic_write(path, mode) as file:
        file.write(content)
