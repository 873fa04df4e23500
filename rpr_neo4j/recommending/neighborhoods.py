"""Counting which items go together, in memory that is bounded however many items there are.

Each item gets a few candidates: the items from which it might be predicted. Its regression also
needs the counts among those. They are exact among the most used items, and each other item keeps
its largest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.recommending.heaps import clear, replace_worst, sort_best_first
from rpr_neo4j.recommending.interactions import Array, Interactions
from rpr_neo4j.recommending.work import Work

HEAD = 8_192
"""The items among which all counts are kept."""
_CANDIDATES, _ALL_CANDIDATES = 300, 15_000_000
_TAIL_COUNTS, _ALL_TAIL_COUNTS = 1_000, 50_000_000
_FAR = 1_000
"""Items further apart than this in a user's history are not counted as a pair."""
_NEAR = 50
_CLOSENESS = (1 / (1 + np.arange(4 * _FAR) / 10) ** 2).astype(np.float32)
"""What a pair counts in time, by the number of items from the one to the other."""


class Candidates(NamedTuple):
    """A row for each item, likeliest source first. `source` is -1 where there are no more.

    `together` counts the users of both. `before` and `after` count those who had the source
    shortly before the item (or with it), and shortly after it.
    """

    source: Array
    together: Array
    before: Array
    after: Array


class Counts(NamedTuple):
    """The users of each item, and of pairs: `head` is square, and the rest have a row each."""

    own: Array
    head: Array
    tail_item: Array
    tail_count: Array


@dataclass(frozen=True, eq=False)
class Neighborhoods:
    candidates: Candidates
    counts: Counts


def count_neighborhoods(liked: Interactions, work: Work) -> Neighborhoods:
    """A user counts by one over the root of their number of items, and 1 on average."""
    n, lengths = len(liked.items), liked.lengths
    say = 1 / np.sqrt(np.maximum(lengths, 1))
    say = (say * len(liked) / max(float(say @ lengths), 1)).astype(np.float32)
    own = np.bincount(liked.item, say[liked.user], n).astype(np.float32)
    head = min(n, HEAD)
    width = min(n, _CANDIDATES, max(_ALL_CANDIDATES // n, 50))
    kept = min(n, _TAIL_COUNTS, max(_ALL_TAIL_COUNTS // n, 50))
    candidates = Candidates(np.empty((n, width), np.int32), *np.zeros((3, n, width), np.float32))
    tail = (np.empty((n - head, kept), kind) for kind in (np.int32, np.float32))
    counts = Counts(own, np.zeros((head, head), np.float32), *tail)
    by_item = sparse.csr_array((np.arange(len(liked)), liked.item, liked.indptr), (len(say), n))
    by_item = by_item.tocsc()
    uses = by_item.indptr.astype(np.int64), by_item.indices.astype(np.int32), by_item.data
    histories = liked.indptr, liked.item, liked.later, say
    near = 0 if liked.time is None else _NEAR
    damping = 1 / np.sqrt(own + own.mean() + np.float32(1e-9))
    arguments = uses, histories, near, damping, tuple(candidates), tuple(counts)
    work.over(n, "counting pairs", _count, *arguments)
    return Neighborhoods(candidates, counts)


@kernel
def _count(
    start: int,
    stop: int,
    uses: tuple[Array, ...],
    histories: tuple[Array, ...],
    near: int,
    damping: Array,
    candidates: tuple[Array, ...],
    counts: tuple[Array, ...],
) -> None:
    source, together, before, after = candidates
    _, head, tail_item, tail_count = counts
    sums = np.zeros((3, len(damping)), np.float32)
    met = np.empty(len(damping) + 1, np.int32)
    best = np.empty(source.shape[1], np.float32)
    for target in range(start, stop):
        found = met[: _add_up(target, uses, histories, near, sums, met)]
        clear(best, source[target])
        for other in found:
            likeness = (sums[0, other] + sums[1, other] + sums[2, other]) * damping[other]
            if likeness >= best[0] and other != target:
                replace_worst(best, source[target], likeness, other)
        sort_best_first(best, source[target])
        for place, other in enumerate(source[target]):
            if other >= 0:
                together[target, place] = sums[0, other]
                before[target, place], after[target, place] = sums[1, other], sums[2, other]
        if target < len(head):
            head[target] = sums[0, : len(head)]
        else:
            items, largest = tail_item[target - len(head)], tail_count[target - len(head)]
            clear(largest, items)
            for other in found:
                if sums[0, other] >= largest[0]:
                    replace_worst(largest, items, sums[0, other], other)
        for other in found:
            sums[0, other] = sums[1, other] = sums[2, other] = 0


@kernel
def _add_up(
    target: int,
    uses: tuple[Array, ...],
    histories: tuple[Array, ...],
    near: int,
    sums: Array,
    met: Array,
) -> int:
    """Fill `sums` as `Candidates` describes. Lists the items in `met`, and returns their number."""
    starts, users, pairs = uses
    indptr, item, later, say = histories
    together, found = sums[0], 0
    for use in range(starts[target], starts[target + 1]):
        user, pair = users[use], pairs[use]
        first, end, weight = indptr[user], indptr[user + 1], say[user]
        for other in item[max(first, pair - _FAR) : min(end, pair + _FAR + 1)]:
            met[found] = other
            found += together[other] == 0
            together[other] += weight
        for beside in range(max(first, pair - near), min(end, pair + near + 1)):
            gap = later[beside] - later[pair]
            closeness = _CLOSENESS[min(abs(gap), len(_CLOSENESS) - 1)]
            sums[1 if gap >= 0 else 2, item[beside]] += weight * closeness
    return found
