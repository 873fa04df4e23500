"""Sorting millions of rows. NumPy sorts whole numbers many times faster than it orders by them."""

from collections.abc import Sequence

import numpy as np

from rpr_neo4j.graph.csr import Ints


def stable_order(keys: Sequence[np.ndarray]) -> Ints:
    """The rows in the order of the keys, surest first. Ties stay as they are, and NaN comes last.

    Each pass sorts numbers that hold some bits of a key above those of the row's place so far.
    """
    places = np.arange(len(keys[0]), dtype=np.uint64)
    low = np.uint64(len(places).bit_length())
    order: Ints | None = None
    for key in map(_unsigned, reversed(keys)):
        if order is None and (key[1:] >= key[:-1]).all():
            continue
        for shift in range(0, int(key.max(initial=0)).bit_length(), 64 - int(low)):
            packed = (key if order is None else key[order]) >> np.uint64(shift)
            packed <<= low
            packed |= places
            packed.sort()
            packed &= (np.uint64(1) << low) - np.uint64(1)
            order = packed.view(np.int64) if order is None else order[packed.view(np.int64)]
    return places.view(np.int64) if order is None else order


def _unsigned(key: np.ndarray) -> np.ndarray:
    """Whole numbers from 0 that are in the same order."""
    if key.dtype.kind == "f" and not (
        np.abs(key).max(initial=0) < 2**53 and (key == np.floor(key)).all()
    ):
        bits = np.where(np.isnan(key), np.inf, key + 0.0).view(np.int64)
        key = np.where(bits < 0, bits ^ np.int64(2**63 - 1), bits)
    whole = key.astype(np.int64)
    whole -= whole.min() if len(whole) else 0
    return whole.view(np.uint64)
