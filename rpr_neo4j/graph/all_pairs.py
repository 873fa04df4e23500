"""Edges for zones between which none are known."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import pandas as pd

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.errors import InputError, counted, examples

MAX_ZONES = 10_000


def all_pairs(ids: Iterable[Any], *, self_loops: bool = True) -> pd.DataFrame:
    """An edge from each zone to each zone, as `source` and `target`, for a fit to choose among.

    Args:
        ids: The zones: at most 10,000, which have 100 million pairs.
        self_loops: Whether a trip may end in the zone where it started.

    Raises:
        InputError: There is no id or too many, or one is empty or repeated.

    Example:
        >>> all_pairs(["a", "b"], self_loops=False).to_numpy().tolist()
        [['a', 'b'], ['b', 'a']]
    """
    Spec(bool).check("self_loops", self_loops)
    if isinstance(ids, str | bytes | pd.DataFrame) or not isinstance(ids, Iterable):
        raise InputError(f"ids is a {type(ids).__name__}. Give a list, or a frame's index.")
    zones = pd.Index(list(islice(ids, MAX_ZONES + 1)), tupleize_cols=False)
    if len(zones) > MAX_ZONES:
        raise InputError(
            f"all_pairs takes at most {MAX_ZONES:,} ids; that is its limit. Merge zones, or list "
            "only the pairs that are near enough to matter."
        )
    if zones.empty or zones.hasnans:
        raise InputError("all_pairs needs an id for every zone, and at least one zone.")
    if len(twice := zones[zones.duplicated()].unique()):
        raise InputError(
            f"ids lists {counted(len(twice), 'zone')} more than once: {examples(twice)}. "
            "Give each once."
        )
    pairs = pd.MultiIndex.from_product([zones, zones], names=["source", "target"])
    if not self_loops:
        pairs = pairs[pairs.codes[0] != pairs.codes[1]]
    return pairs.to_frame(index=False)
