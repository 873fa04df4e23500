"""Read what the selected nodes go by, and settle which key each label has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection import keys as naming
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.keys import ByLabel
from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.graph.csr import Column, Ints

Reader = Callable[[Ints, str], list[Any]]
"""Gives an expression in `n` for the nodes at some positions, and None for any that is gone."""


@dataclass(frozen=True)
class Names:
    """`ids` are the keys, or `Label:key` if two labels share one. `key` is as a model stores it.

    Attributes:
        about: The columns that results add: `label`, and `key` and `caption` where they tell more.
        captions: What messages call the nodes, if not by their ids.
    """

    key: ByLabel
    ids: pd.Index
    about: dict[str, Column] = field(default_factory=dict)
    captions: Column | None = None


def wanted_key(selection: Selection) -> ByLabel:
    """The property to look for: `id` wherever none is named."""
    if isinstance(selection.key, Mapping):
        return {label: selection.key.get(label, "id") for label in selection.labels}
    return selection.key or "id"


def settle_names(
    database: Database, selection: Selection, values: list[Any], labels: Ints, read: Reader
) -> Names:
    """Given each node's value of the `wanted_key`, and the position of its label."""
    wanted, found = wanted_key(selection), np.fromiter(values, object, len(values))
    used = {label: naming.of_label(wanted, label) for label in selection.labels}
    absent = np.array([value is None for value in values], bool)
    if isinstance(selection.key, str) and len(values) and absent.all():
        raise selection.lacks(database, selection.key, "node")
    for place, label in enumerate(selection.labels):
        own = np.flatnonzero(labels == place)
        if len(own) and absent[own].all():
            if isinstance(selection.key, Mapping) and selection.key.get(label):
                raise Selection((label,), ()).lacks(database, str(used[label]), "node")
            used[label] = None
            found[own] = [
                n or f"deleted:{i}" for i, n in zip(own, read(own, "elementId(n)"), strict=True)
            ]
        _check(selection, label, used[label], own, found[own], read)
    ids: pd.Index = pd.Index(found.tolist())
    present = {used[selection.labels[place]] for place in np.unique(labels)}
    plain = not isinstance(selection.key, Mapping) and len(present) < 2 and ids.is_unique
    key: ByLabel = next(iter(present), selection.key) if plain else used
    about: dict[str, Column] = {}
    if selection.caption or not plain:
        about["label"] = np.array(selection.labels, object)[labels]
    if not ids.is_unique:
        about["key"] = found
        ids = pd.Index(list(map(naming.qualified, about["label"], found)))
        _refuse_repeats("The labels' keys have, as text,", ids)
    if not selection.caption and None not in present:
        return Names(key, ids, about)
    caption = naming.caption_of(selection.labels, key, selection.caption, "n")
    captions = np.array(read(np.arange(len(ids)), caption), object)
    return Names(key, ids, about | ({"caption": captions} if selection.caption else {}), captions)


def _check(
    selection: Selection, label: str, name: str | None, nodes: Ints, keys: Column, read: Reader
) -> None:
    subject = f"The key {name!r}" + f" of {label!r}" * (len(selection.labels) > 1)
    if bad := [i for i, k in enumerate(keys) if type(k) not in (str, int, float) or k != k]:
        caption = naming.caption_of([label], None, selection.caption, "n")
        raise InputError(
            f"{subject} is missing, or neither text nor a number, on {counted(len(bad), 'node')}: "
            f"{examples(read(nodes[bad[:4]], caption))}. Set it, or choose another key: "
            "'elementId' needs no property."
        )
    _refuse_repeats(f"{subject} has", keys.tolist())


def _refuse_repeats(subject: str, keys: Sequence[Any] | pd.Index) -> None:
    if not (ids := pd.Index(keys)).is_unique:
        twice = ids[ids.duplicated()].unique()
        raise InputError(
            f"{subject} {counted(len(twice), 'duplicate value')}: {examples(twice)}. Choose a key "
            "that is unique, or 'elementId', and give this one as caption."
        )
