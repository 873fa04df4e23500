"""Interactions from a DataFrame or a file."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, InputWarning, counted, examples
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.interaction_columns import find_interaction_columns
from rpr_neo4j.recommending.interactions import Array, Interactions

Source = pd.DataFrame | str | os.PathLike[str]
Columns = Mapping[str, str | None]
"""The names that the user gave for `user`, `item`, `time` and `value`."""


def read_interactions(
    source: Source, columns: Columns, reading: ReadOptions | None = None
) -> Interactions:
    """Checked interactions. Columns that are not named are found by their usual names."""
    if isinstance(source, str | os.PathLike):
        from rpr_neo4j.files.interaction_tables import read_interaction_table

        frame = read_interaction_table(Path(source), columns, reading or ReadOptions())
    else:
        frame = _with_roles(source, columns)
    if frame.empty:
        raise InputError("There are no interactions. Give at least one user with an item.")
    (user, users), (item, items) = _numbered(frame["user"]), _numbered(frame["item"])
    found = Interactions.from_codes(users, items, user, item, times_of(frame), values_of(frame))
    if not len(found.liked):
        raise InputError(
            "Every value is below zero, which marks a dislike. Shift the values, or leave them out."
        )
    return found


def read_histories(source: pd.DataFrame, known: Interactions) -> Interactions:
    """What some users have had since the fit, among the items of the fit."""
    frame = _with_roles(source, {})
    user, users = _numbered(frame["user"])
    item = positions(known.items, frame["item"])
    if (unknown := item < 0).any():
        ids = frame["item"][unknown].unique()
        warnings.warn(
            f"Passed over {counted(len(ids), 'item')} that the fit has not seen: {examples(ids)}.",
            InputWarning,
            stacklevel=3,
        )
    frame, user, item = frame[~unknown], user[~unknown], item[~unknown]
    histories = Interactions.from_codes(
        users, known.items, user, item, times_of(frame), values_of(frame), renumber=False
    )
    return replace(histories, typical_value=known.typical_value)


def positions(known: pd.Index, ids: Any) -> Array:
    """Where each id is, or -1. A number finds its text, as ids from a file are, and the reverse."""
    ids = pd.Index(ids)
    found: Array = known.get_indexer(ids)
    absent = found < 0
    if absent.any() and ids.dtype != known.dtype and (texts := known.astype(str)).is_unique:
        found[absent] = texts.get_indexer(ids[absent].astype(str))
    return found


def _with_roles(frame: object, columns: Columns) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "Give the interactions as a DataFrame with the columns user and item, or as the path "
            f"of a file, not as a {type(frame).__name__}."
        )
    names = [str(name) for name in frame.columns]
    found = find_interaction_columns("The DataFrame", names, columns)
    return pd.DataFrame({role: frame.iloc[:, names.index(n)].array for role, n in found.items()})


def _numbered(ids: pd.Series) -> tuple[Array, pd.Index]:
    try:
        codes, distinct = pd.factorize(ids)
    except TypeError as error:
        raise InputError(f"Each {ids.name} must be one id, such as a text: {error}.") from None
    if len(empty := np.flatnonzero(codes < 0)):
        raise InputError(
            f"There is no {ids.name} in {counted(len(empty), 'row')}, at the positions "
            f"{examples(empty)}. Drop such rows, as with frame.dropna(subset=...)."
        )
    return codes, pd.Index(np.asarray(distinct)) if ids.dtype == "category" else distinct


def values_of(frame: pd.DataFrame) -> Array | None:
    if "value" not in frame:
        return None
    given = frame["value"]
    values = pd.to_numeric(given, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    if (bad := ~np.isfinite(values) & given.notna().to_numpy()).any():
        raise InputError(
            f"The value is no finite number in {counted(int(bad.sum()), 'row')}: "
            f"{examples(given[bad])}. Mend them, or leave the column out."
        )
    return values


def times_of(frame: pd.DataFrame) -> Array | None:
    """Numbers in the order of the times, with NaN for the unknown. None if they order nothing."""
    if "time" not in frame:
        return None
    codes, distinct = pd.factorize(frame["time"])
    if len(distinct) < 2:
        return None
    moments = pd.Series(np.asarray(distinct)).infer_objects()
    if moments.dtype.kind not in "iufmM":
        moments = _parsed(moments.astype(str))
    return np.append(moments.rank(method="dense").to_numpy(np.float64), np.nan)[codes]


def _parsed(texts: pd.Series) -> pd.Series:
    """Numbers, ISO 8601, or dates in one other format if the order of day and month is clear."""
    if (numbers := pd.to_numeric(texts, errors="coerce")).notna().all():
        return numbers
    if (iso := pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")).notna().all():
        return iso
    with warnings.catch_warnings(action="ignore"):  # pandas says which format it has guessed
        both = [pd.to_datetime(texts, dayfirst=d, utc=True, errors="coerce") for d in (False, True)]
    whole = [dates for dates in both if dates.notna().all()]
    if whole and whole[0].rank().equals(whole[-1].rank()):
        return whole[0]
    unread = texts[max(numbers, iso, *both, key=pd.Series.count).isna()]
    fault = "may have the day or the month first" if whole else "cannot be read"
    raise InputError(
        f"Times such as {examples(texts if whole else unread)} {fault}. Write them as numbers, or "
        "like 2026-03-31 or 2026-03-31T14:05:00."
    )
