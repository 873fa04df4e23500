"""Many graphs from each real set: parts of it, fewer walkers, other edge lists, other evidence."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from benchmarks.traffic_sets import TrafficSet
from rpr_neo4j.fitting.position import Position

MOST_EDGES = 20_000


class Variant(NamedTuple):
    """True counts on edges, the walkers who start and stop at each node, and its position."""

    sources: np.ndarray
    targets: np.ndarray
    counts: np.ndarray
    entries: np.ndarray
    exits: np.ndarray
    position: Position | None

    @classmethod
    def of(cls, data: TrafficSet) -> "Variant":
        nodes, position = data.nodes, data.position
        entries = (nodes["visits"] - nodes["arrivals"]).clip(lower=0).to_numpy()
        exits = (nodes["visits"] - nodes["departures"]).clip(lower=0).to_numpy() * entries.any()
        place = None if position is None else Position(position.to_numpy(), "lat" in position)
        return cls(data.sources, data.targets, data.counts, entries, exits, place)

    @property
    def n(self) -> int:
        return len(self.entries)

    @property
    def arrivals(self) -> np.ndarray:
        return np.bincount(self.targets, self.counts, self.n)

    @property
    def departures(self) -> np.ndarray:
        return np.bincount(self.sources, self.counts, self.n)

    def only(self, edges: np.ndarray) -> "Variant":
        ends = {"sources": self.sources[edges], "targets": self.targets[edges]}
        return self._replace(**ends, counts=self.counts[edges])

    def renumbered(self, codes: np.ndarray) -> "Variant":
        """Nodes with the same code merge, as do their edges. Those with -1 go."""
        n, kept = codes.max() + 1, codes >= 0
        inside = self.only(kept[self.sources] & kept[self.targets])
        pairs, which = np.unique(
            codes[inside.sources] * n + codes[inside.targets], return_inverse=True
        )
        sums = [np.bincount(codes[kept], each[kept], n) for each in (self.entries, self.exits)]
        if position := self.position:
            axes = [np.bincount(codes[kept], axis[kept], n) for axis in position.points.T]
            position = position._replace(points=(axes / np.bincount(codes[kept])).T)
        return Variant(*np.divmod(pairs, n), np.bincount(which, inside.counts), *sums, position)


def vary(data: TrafficSet, random: np.random.Generator) -> Variant:
    """A random variant of a set, sorted by source and without nodes that have no edge."""
    one, used = Variant.of(data), data.listed == "used"

    def chance(p: float) -> bool:
        return bool(random.random() < p)

    if chance(0.2):
        one = Variant(one.targets, one.sources, one.counts, one.exits, one.entries, one.position)
    if used and one.position and chance(0.2):
        one = _merged(one, random)
    if used and one.position and chance(0.3):
        one = _other_decay(one, random)
    if chance(0.45):
        one = _thinned(one, random)
        one = one.only(one.counts > 0) if used and chance(0.7) else one
    elif used and chance(0.08):  # The list of a network, with walkers too many to count.
        one = one._replace(counts=one.counts * random.lognormal(0, 0.1, len(one.counts)))
    if not used and chance(0.15):
        one = one.only(one.counts > 0)
    if len(one.counts) > MOST_EDGES or chance(0.4):
        most = min(MOST_EDGES, len(one.counts))
        one = _part(one, int(most * np.exp(random.uniform(-2, 0))), random)
    if chance(0.2):
        one = one.only(one.sources != one.targets)
    linked = np.bincount(np.append(one.sources, one.targets), minlength=one.n) > 0
    if not linked.any():
        return vary(data, random)
    one = one.renumbered(np.where(linked, np.cumsum(linked) - 1, -1))
    if used and one.n**2 <= MOST_EDGES and chance(0.4 if one.position else 0.15):
        sources, targets = np.divmod(np.arange(one.n**2), one.n)
        apart = (sources != targets) | (one.sources == one.targets).any() | chance(0.15)
        one = _with_unused(one, sources[apart], targets[apart])
    elif chance(0.04):
        one = _with_unused(one, one.targets, one.sources)
    return one


def _with_unused(one: Variant, sources: np.ndarray, targets: np.ndarray) -> Variant:
    return one._replace(
        sources=np.append(one.sources, sources),
        targets=np.append(one.targets, targets),
        counts=np.append(one.counts, np.zeros(len(sources))),
    ).renumbered(np.arange(one.n))


def _thinned(one: Variant, random: np.random.Generator) -> Variant:
    """Down to as little as half a walker an edge, or a fifth of the walkers."""
    rate = np.exp(random.uniform(np.log(min(0.2, 0.5 / one.counts.mean())), 0))

    def thin(counts: np.ndarray) -> np.ndarray:
        return random.binomial(np.rint(counts).astype(np.int64), rate).astype(float)

    return one._replace(counts=thin(one.counts), entries=thin(one.entries), exits=thin(one.exits))


def _other_decay(one: Variant, random: np.random.Generator) -> Variant:
    """Walkers who mind distance more or less, and who stay put more or less."""
    far = one.position.distance(one.sources, one.targets)
    far = np.minimum(far / np.average(far, weights=one.counts), 4)
    steep, power, stay = random.normal([-0.1, -0.1, 0], [0.4, 0.5, 0.7])
    factors = np.exp(stay * (far == 0) - steep * far) * np.maximum(far, 0.2) ** -power
    factors = np.minimum(factors / np.quantile(factors, 0.9), 3)
    expected = one.counts * factors
    counts = np.floor(expected + random.random(len(far)))
    return one._replace(counts=counts).only(counts > 0)


def _merged(one: Variant, random: np.random.Generator) -> Variant:
    """Larger zones, in which more walkers stay."""
    count = int(np.exp(random.uniform(np.log(12), np.log(min(max(one.n / 2, 13), 150)))))
    centres, nodes = random.permutation(one.n)[:count], np.arange(one.n)
    far = [one.position.distance(nodes, np.full(one.n, centre)) for centre in centres]
    return one.renumbered(np.unique(np.argmin(far, axis=0), return_inverse=True)[1])


def _part(one: Variant, edges: int, random: np.random.Generator) -> Variant:
    """About so many edges: around one node, or among nodes drawn at random or by their traffic."""
    size = one.arrivals + one.departures + 1e-9
    way = 0 if len(one.counts) < 3.5 * one.n and random.random() < 0.9 else random.integers(3)
    if way == 0:
        links = csr_array((one.counts + 0.1, (one.sources, one.targets)), (one.n, one.n))
        links = links + links.T
        degree = links.sum(axis=0) + 1e-9
        heat = 1.0 * (np.arange(one.n) == random.choice(one.n, p=size / size.sum()))
        for _ in range(int(np.clip(300 * one.n / len(one.counts) / 2, 3, 50))):
            heat = heat + links @ (heat / degree)
        priority = heat / degree
    else:
        priority = random.gumbel(size=one.n) + (way == 2) * np.log(size)
    rank = np.argsort(np.argsort(-priority))
    last = np.sort(np.maximum(rank[one.sources], rank[one.targets]))[max(edges - 1, 0)]
    inside = rank <= last
    if one.entries.any() and random.random() < 0.3:  # Who crosses the border starts or stops there.
        crossing = one.only(inside[one.sources] != inside[one.targets])
        one = one._replace(
            entries=one.entries + crossing.arrivals, exits=one.exits + crossing.departures
        )
    else:
        kept = one.only(inside[one.sources] & inside[one.targets])
        part = (kept.arrivals + kept.departures + 1) / (size + 1)
        ends = (np.rint(counts).astype(np.int64) for counts in (one.entries, one.exits))
        entries, exits = (random.binomial(counts, part.clip(0, 1)) * 1.0 for counts in ends)
        one = one._replace(entries=entries, exits=exits)
    return one.renumbered(np.where(inside, rank, -1))
