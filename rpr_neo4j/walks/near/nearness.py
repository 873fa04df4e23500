"""A graph that is ready for many questions, and the choice between its two walks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near import local, whole
from rpr_neo4j.walks.near.lanes import LANES
from rpr_neo4j.walks.near.top import LEAST_WATCHED, Edges

_EXACT = 1e-9
_MOST_WORK = 50_000_000
_LEAST_RANK = 1e-12
_SPARE_SCRATCHES = 2
_NO_NODES = np.zeros(0, np.int64)

# Sweeps are tried on graphs with so many edges, if a push visits each so many times.
SWEPT_EDGES = range(30_000, 1_000_000)
_PASSES = 3
_PROBES = LANES


class Walk(NamedTuple):
    """A question, with nodes as positions.

    Attributes:
        shares: One for each seed, above zero. They sum to 1. No seed is named twice.
        correction: The power of its rank that a node's score is divided by.
        barred: Nodes to leave out of the answer, though walkers pass through them.
        target: The only node to score, or -1.
    """

    seeds: Ints
    shares: Floats
    restart: float
    k: int
    correction: float = 0.0
    barred: Ints = _NO_NODES
    target: int = -1


class Found(NamedTuple):
    """The best nodes first. A push is as exact once it has reached this `error` or this `work`."""

    nodes: Ints
    scores: Floats
    error: float
    work: int


class Nearness:
    """Weights whose rows sum to at most 1, and each node's rank. Threads can share it."""

    def __init__(self, weights: csr_array, ranks: Floats) -> None:
        self._edges = _unsigned(weights)
        self._ranks = np.maximum(ranks, 0) + _LEAST_RANK
        self._plain = self._corrected = 0.0, np.ones(len(ranks))
        self._spare: list[local.Scratch] = []
        self._sweeping: tuple[Edges, Floats] | None = None
        self._usual_work = 0
        self._prepare(weights)

    def neighbors(self, nodes: Ints) -> Ints:
        indptr, indices, _ = self._edges
        return np.concatenate([indices[indptr[u] : indptr[u + 1]] for u in nodes]).astype(np.int64)

    def top(self, walk: Walk, more: int = 0) -> Found:
        """The best `k` nodes, and so many `more` whose scores may not have settled."""
        return self._swept([walk], walk.k + more)[0] or self._pushed(walk, walk.k + more)

    def tops(self, walks: Sequence[Walk]) -> list[Found]:
        """The `top` of each, up to rounding. Walks that are alike share their sweeps."""
        alike, swept = defaultdict(list), dict[int, Found | None]()
        for place, walk in enumerate(walks):
            alike[walk.restart, walk.k].append(place)
        for (_, k), places in alike.items():
            for start in range(0, len(places), LANES):
                some = places[start : start + LANES]
                swept.update(zip(some, self._swept([walks[i] for i in some], k), strict=True))
        return [swept[place] or self._pushed(walk, walk.k) for place, walk in enumerate(walks)]

    def leading_seeds(self, walk: Walk, found: Found) -> Ints:
        """The seed that gives each node most. A score is a sum of walks from one seed each."""
        most, leading = np.zeros(len(found.nodes)), np.full(len(found.nodes), walk.seeds[0])
        if len(walk.seeds) == 1 or not len(found.nodes):
            return leading
        error, work = max(found.error, _EXACT), min(found.work, _MOST_WORK // len(walk.seeds))
        for seed, share in zip(walk.seeds, walk.shares, strict=True):
            alone = Walk(np.array([seed]), np.ones(1), walk.restart, 0)
            part = share * self._pushed(alone, 0, found.nodes, error, work).scores
            leading[part > most] = seed
            most = np.maximum(most, part)
        return leading

    def _prepare(self, weights: csr_array) -> None:
        """Load the kernels, and choose by work and not time, so that the answers never vary."""
        if weights.nnz not in SWEPT_EDGES:
            self._pushed(Walk(np.zeros(1, np.int64), np.ones(1), 1.0, 0), 0)
            return
        sources = np.flatnonzero(np.diff(weights.indptr))
        seeds = np.random.default_rng(0).choice(sources, (_PROBES, 1))
        probes = [Walk(seed, np.ones(1), 0.15, LEAST_WATCHED, barred=seed) for seed in seeds]
        self._usual_work = sum(self._pushed(walk, 0).work for walk in probes) // _PROBES
        if self._usual_work >= _PASSES * (weights.nnz + len(self._ranks)):
            self._sweeping = _unsigned(weights.T.tocsr().astype(np.float32)), weights.sum(axis=1)
            if sum(found is None for found in self._swept(probes, LEAST_WATCHED)) > _PROBES // 4:
                self._sweeping = None

    def _swept(self, walks: Sequence[Walk], count: int) -> list[Found | None]:
        """For up to `LANES` walks with one `restart` and one `k`."""
        if self._sweeping is None:
            return [None] * len(walks)
        n = len(self._ranks)
        worths = np.array([*map(self._own_worths, walks)])
        starts = np.zeros((n, 1 if len(walks) == 1 else LANES), np.float32)
        for lane, walk in enumerate(walks):
            starts[walk.seeds, lane] = walk.shares
        asked = worths, starts, walks[0].restart, walks[0].k, min(count, n)
        incoming, totals = self._sweeping
        nodes, scores = whole.settle(self._edges, incoming, totals, self._ranks, *asked)
        return [
            Found(nodes[lane, :size], scores[lane, :size], 0.0, self._usual_work) if size else None
            for lane, size in enumerate((scores > 0).sum(axis=1).tolist())
        ]

    def _pushed(
        self,
        walk: Walk,
        count: int,
        listed: Ints = _NO_NODES,
        error: float = _EXACT,
        work: int = _MOST_WORK,
    ) -> Found:
        try:
            scratch = self._spare.pop()
        except IndexError:
            scratch = local.new_scratch(len(self._ranks))
        worths = self._worths(walk.correction)
        asked = walk.seeds, walk.shares, walk.restart, walk.k, walk.barred, walk.target
        wanted = *asked, count, listed, error, work
        found = Found(*local.converge(self._edges, worths, scratch, *wanted))
        if len(self._spare) < _SPARE_SCRATCHES:
            self._spare.append(scratch)
        return found

    def _own_worths(self, walk: Walk) -> Floats:
        """What each node's proximity is multiplied by, or 0 if it may not be in the answer."""
        worths, scored = np.zeros(len(self._ranks)), slice(None) if walk.target < 0 else walk.target
        worths[scored] = self._worths(walk.correction)[scored]
        worths[walk.barred] = 0
        return worths

    def _worths(self, correction: float) -> Floats:
        known, worths = self._corrected if correction else self._plain
        if known != correction:
            _, worths = self._corrected = correction, self._ranks**-correction
        return worths


def _unsigned(rows: csr_array) -> Edges:
    return rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data
