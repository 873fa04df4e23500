"""One property's numbers on some nodes or relationships, and comparing such sets."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.database.transfer.subgraph import Edges, ascending, takes_all
from rpr_neo4j.graph.csr import Column, Floats, Ints

ID_COLUMNS = ("owners", "ids", "starts", "ends")
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


@dataclass(frozen=True)
class Values:
    """The property `name` on relationships of the `types`, or on nodes if there are none.

    Attributes:
        owners: The node that each value belongs to. A weight belongs to the node that it leaves.
        ids, starts, ends: What tells a relationship from another. For a node, all are its id.
        numbers: NaN where the property is absent, and infinite where it is no number.
    """

    name: str
    types: tuple[str, ...]
    owners: Ints
    ids: Ints
    starts: Ints
    ends: Ints
    numbers: Floats

    @classmethod
    def on_nodes(cls, name: str, nodes: Ints, column: Column) -> Self:
        return cls(name, (), nodes, nodes, nodes, nodes, as_numbers(column))

    @classmethod
    def on_edges(
        cls, names: Sequence[str], types: tuple[str, ...], edges: Edges, columns: Sequence[Column]
    ) -> list[Self]:
        """The weights along the relationships and, given two names, against them.

        A self-loop is one edge, but has both properties.
        """
        ways = (~edges.against, edges.against | (edges.sources == edges.targets))
        ids = (edges.sources, edges.relationships, *edges.ends)
        return [
            cls(name, types, *ids, as_numbers(column))[way]
            for name, column, way in zip(names, columns, ways, strict=False)
        ]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Of parts with one name, by owner."""
        columns = ([getattr(part, c) for part in parts] for c in (*ID_COLUMNS, "numbers"))
        whole = cls(parts[0].name, parts[0].types, *map(np.concatenate, columns))
        return whole[ascending(whole.owners)]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Any) -> Self:
        if takes_all(which):
            return self
        return replace(self, **{c: getattr(self, c)[which] for c in (*ID_COLUMNS, "numbers")})

    def in_places_of(self, others: Sequence["Values"]) -> Floats:
        """The numbers that the others have for the same property in the same places, or NaN."""
        others = [other for other in others if other.name == self.name and len(other)]
        if not others:
            return np.full(len(self), np.nan)
        if len(others) == 1 and self._is_placed_as(others[0]):  # As where the graph is unchanged.
            return others[0].numbers
        codes, places = pd.factorize(np.concatenate([some._places() for some in (self, *others)]))
        found = np.full(len(places), np.nan)
        found[codes[len(self) :]] = np.concatenate([other.numbers for other in others])
        return found[codes[: len(self)]]

    def among(self, others: Sequence["Values"]) -> NDArray[np.bool_]:
        """Which of these the others have too, with the very same number."""
        return np.asarray(self.in_places_of(others) == self.numbers)

    def present(self) -> Self:
        return self[~np.isnan(self.numbers)]

    def checksum(self) -> int:
        """Of the name, the places and the very numbers, in whatever order."""
        mixed = self._places().view(np.uint64) ^ self.numbers.view(np.uint64)
        return int(pd.util.hash_array(mixed ^ np.uint64(zlib.crc32(self.name.encode()))).sum())

    def _is_placed_as(self, other: "Values") -> bool:
        return all(np.array_equal(getattr(self, c), getattr(other, c)) for c in ID_COLUMNS[1:])

    def _places(self) -> Ints:
        """One 64-bit hash for the three ids."""
        parts = zip((self.ids, self.starts, self.ends), _MIXERS, strict=True)
        mixed = np.zeros(len(self), np.uint64)
        for column, mixer in parts:
            mixed = (mixed ^ (mixed >> np.uint64(29)) ^ column.astype(np.uint64)) * mixer
        return mixed.view(np.int64)


def as_numbers(column: Column) -> Floats:
    """A property as it was read. Text and the like become infinite, which no fit writes."""
    if column.dtype != object:
        return column.astype(float, copy=False)
    return np.array(
        [np.nan if v is None else v if type(v) in (int, float) else np.inf for v in column], float
    )
