"""Item-to-item weights: each item is regressed on its candidates, with no weight below zero.

For the item j, with G the counts of pairs and b how often each candidate goes with j, the weights
w ≥ 0 minimise ½ wᵀGw − bᵀw + ½ Σ_i (ridge + ridge_by_use · G_ii) w_i². This is SLIM (Ning and
Karypis, 2011) with a ridge that grows with use, and with a b that can favour what is near in time.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.recommending.heaps import clear, replace_worst
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.neighborhoods import count_neighborhoods
from rpr_neo4j.recommending.work import Work

Settings = Mapping[str, float]

SOLVED_FOR = ("ridge", "ridge_by_use", "closeness", "forward")
"""The settings whose change needs the regressions solved again."""
_SWEEPS = 6


class Regression:
    """The weights of one set of interactions, for any settings."""

    def __init__(self, seen: Interactions, work: Work) -> None:
        self.seen = seen
        self.neighborhoods = count_neighborhoods(seen.liked, work)
        self._solved: dict[tuple[float, ...], Any] = {}

    def all_weights(self, settings: Settings, work: Work) -> Any:
        """A sparse matrix from source to target. The two that were last asked for are kept."""
        key = tuple(settings[name] for name in SOLVED_FOR)
        weights = self._solved.pop(key) if key in self._solved else self._solve(*key, work=work)
        self._solved = dict([*self._solved.items()][-1:]) | {key: weights}
        return weights

    def weights(self, settings: Settings, neighbors: int, work: Work) -> Any:
        """The largest weights from each item, after the corrections for popularity and trend."""
        scale = (self.seen.popularity + 1.0) ** -settings["popularity"]
        scale *= self.seen.rise ** settings["trend"]
        return largest_in_rows(self.all_weights(settings, work), scale, neighbors, work)

    def _solve(self, *values: float, work: Work) -> Any:
        ridge, ridge_by_use, closeness, forward = values
        candidates, counts = self.neighborhoods.candidates, self.neighborhoods.counts
        wanted = candidates.together * np.float32(1 - closeness)
        if closeness:
            near = candidates.before + np.float32(1 - forward) * candidates.after
            wanted += near * (closeness * candidates.together.sum() / max(near.sum(), 1e-9))
        penalty = (ridge + ridge_by_use * counts.own).astype(np.float32)
        n, weights = len(wanted), np.zeros_like(wanted)
        arguments = candidates.source, wanted, penalty, tuple(counts), weights
        work.over(n, "fitting", _descend, *arguments)
        kept = weights > 0
        starts = np.append(0, np.cumsum(kept.sum(axis=1))).astype(np.int32)
        return sparse.csc_array((weights[kept], candidates.source[kept], starts), (n, n)).tocsr()


def largest_in_rows(matrix: Any, scale: Array, most: int, work: Work) -> Any:
    """The `most` largest entries of each row, once each column is multiplied by its `scale`."""
    rows = matrix.shape[0]
    starts = np.append(0, np.cumsum(np.minimum(np.diff(matrix.indptr), most)))
    values, columns = np.empty(starts[-1]), np.empty(starts[-1], np.int32)
    work.over(rows, "pruning", _prune, arrays_of(matrix), scale, (starts, columns, values))
    return sparse.csr_array((values, columns, starts), matrix.shape)


def arrays_of(matrix: Any) -> tuple[Array, Array, Array]:
    """A CSR matrix with the same types of index whatever its size, so kernels compile once."""
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data


@kernel
def _prune(
    start: int, stop: int, matrix: tuple[Array, ...], scale: Array, kept: tuple[Array, ...]
) -> None:
    indptr, indices, data = matrix
    starts, all_columns, all_values = kept
    for row in range(start, stop):
        values = all_values[starts[row] : starts[row + 1]]
        columns = all_columns[starts[row] : starts[row + 1]]
        clear(values, columns)
        for entry in range(indptr[row], indptr[row + 1]):
            value = data[entry] * scale[indices[entry]]
            if value >= values[0]:
                replace_worst(values, columns, value, indices[entry])


@kernel
def _descend(
    start: int,
    stop: int,
    sources: Array,
    wanted: Array,
    penalty: Array,
    counts: tuple[Array, ...],
    weights: Array,
) -> None:
    """Coordinate descent for each target. A few sweeps rank as well as the exact optimum."""
    own, width = counts[0], sources.shape[1]
    among = np.empty((width, width), np.float32)
    place_of = np.full(len(own) + 1, width, np.int32)
    for target in range(start, stop):
        items = sources[target, : (sources[target] >= 0).sum()]
        _counts_among(items, counts, place_of, among)
        left, weight = wanted[target, : len(items)].copy(), weights[target]
        for _ in range(_SWEEPS):
            for place, item in enumerate(items):
                slope = left[place] - penalty[item] * weight[place]
                step = max(slope / (own[item] + penalty[item]), -weight[place])
                if step != 0:
                    weight[place] += step
                    row = among[place]
                    for other in range(len(left)):
                        left[other] -= step * row[other]


@kernel
def _counts_among(items: Array, counts: tuple[Array, ...], place_of: Array, among: Array) -> None:
    """Fill `among`. `place_of` is scratch, which holds a place past the last for every item."""
    own, head, tail_item, tail_count = counts
    in_head = np.flatnonzero(items < len(head))
    head_items = items[in_head]
    among[:] = 0
    for first in in_head:
        row, filled = head[items[first]], among[first]
        for second in range(len(in_head)):
            filled[in_head[second]] = row[head_items[second]]
    place_of[items] = np.arange(len(items))
    for place, item in enumerate(items):
        if item >= len(head):
            others, largest = tail_item[item - len(head)], tail_count[item - len(head)]
            for entry in range(len(others)):
                other = place_of[others[entry]]
                if other < len(items):
                    among[place, other] = among[other, place] = largest[entry]
            among[place, place] = own[item]
    place_of[items] = len(among)
