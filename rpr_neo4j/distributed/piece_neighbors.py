"""`fitting.neighbors` for edges in pieces, with the same results.

A shuffle of the reversed edges gives each piece the neighbours of its nodes. Of every two
neighbours, the one with fewer then sends its sample to the other, where the hits are counted.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.distributed.layout import Layout
from rpr_neo4j.distributed.tables import Table, join, pair_keys, shuffle, unpaired
from rpr_neo4j.fitting.prior.neighbors import EXACT_NODES, SAMPLE, sampled
from rpr_neo4j.graph.csr import Floats, Ints

Lists = tuple[Ints, Ints]
"""Where the list of each of some nodes starts, and the lists one after another."""


def compare_neighbors(
    cluster: Cluster, layout: Layout, share: Floats
) -> tuple[list[Future], Ints, Floats]:
    """For each piece a table of `reciprocal` and `shared`; by node, neighbours and `offered`."""
    pieces, rows = layout.pieces, [layout.rows(i) for i in range(len(layout.pieces))]
    sent = cluster.share(share / np.maximum(np.diff(layout.census.indptr), 1))
    back = shuffle(cluster, cluster.map(_ends, zip(pieces)), "target", layout.bounds)
    found = cluster.map(_list_neighbors, zip(pieces, back, rows, [sent] * len(rows), strict=True))
    lists, reciprocal, by_node = (cluster.map(_item, [(f, i) for f in found]) for i in range(3))
    del back, found
    nodes = join(cluster.gather(by_node, "listing neighbours"))
    shared = _count_shared(cluster, layout, lists, nodes["count"])
    tables = cluster.map(_table, zip(reciprocal, shared, strict=True))
    return tables, nodes["count"], nodes["offered"]


def _count_shared(
    cluster: Cluster, layout: Layout, lists: list[Future], count_by_node: Ints
) -> list[Future]:
    counts, starts = cluster.share(count_by_node), layout.bounds.tolist()
    each = range(len(lists))
    pairs = cluster.map(_pairs, [(lists[j], starts[j], counts) for j in each])
    routes = list(product(each, each))
    samples = cluster.map(
        _samples, [(pairs[j], lists[j], starts[j], layout.rows(i), counts) for j, i in routes]
    )
    calls = [(s, lists[i], starts[i], counts) for s, (_, i) in zip(samples, routes, strict=True)]
    answers = dict(zip(routes, cluster.map(_compare, calls), strict=True))
    about = [[answers[j, i] for j in each] + [answers[i, j] for j in each if j != i] for i in each]
    return cluster.map(_look_up, [(layout.pieces[i], about[i], counts) for i in each])


def _ends(piece: Table) -> Table:
    return {end: piece[end] for end in ("source", "target")}


def _item(values: tuple[object, ...], i: int) -> object:
    return values[i]


def _table(reciprocal: NDArray[np.bool_], shared: NDArray[np.float32]) -> Table:
    return {"reciprocal": reciprocal, "shared": shared}


def _list_neighbors(
    piece: Table, incoming: list[Table], rows: slice, sent: Floats
) -> tuple[Lists, NDArray[np.bool_], Table]:
    back, size = join(incoming), rows.stop - rows.start
    offered = np.bincount(back["target"] - rows.start, sent[back["source"]], size)
    out = pair_keys(piece["source"], piece["target"])
    into = np.sort(pair_keys(back["target"], back["source"]))
    answered = np.append(into, -1)[np.searchsorted(into, out)] == out
    either = np.sort(np.concatenate([out, into]))
    nodes, others = unpaired(either)
    keep = (np.diff(either, prepend=-1) > 0) & (nodes != others)
    counts = np.bincount(nodes[keep] - rows.start, minlength=size)
    lists = (np.append(0, np.cumsum(counts)), others[keep])
    reciprocal = answered & (piece["source"] != piece["target"])
    return lists, reciprocal, {"count": counts, "offered": offered}


def _pairs(lists: Lists, first: int, counts: Ints) -> NDArray[np.int64]:
    """The keys (large, small), ascending, of these nodes and their neighbours with no fewer."""
    starts, others = lists
    nodes = np.repeat(np.arange(first, first + len(starts) - 1, dtype=np.int32), np.diff(starts))
    smaller = counts[nodes] <= counts[others]
    return np.sort(pair_keys(others[smaller], nodes[smaller]))


def _samples(
    pairs: NDArray[np.int64], lists: Lists, first: int, rows: slice, counts: Ints
) -> tuple[NDArray[np.int64], Ints, Lists]:
    """The pairs whose large end is among `rows`, which sample goes with each, and the samples."""
    keys = pairs[slice(*np.searchsorted(pairs, [rows.start << 32, rows.stop << 32]))].copy()
    nodes, which = np.unique(unpaired(keys)[1], return_inverse=True)
    sizes = counts[nodes] if len(counts) <= EXACT_NODES else np.minimum(counts[nodes], SAMPLE)
    starts = np.append(0, np.cumsum(sizes))
    members = np.empty(starts[-1], np.int32)
    _draw(nodes - first, *lists, starts, members)
    return keys, which.astype(np.int32), (starts, members)


def _compare(
    asked: tuple[NDArray[np.int64], Ints, Lists], lists: Lists, first: int, counts: Ints
) -> Table:
    keys, which, samples = asked
    large, small = unpaired(keys)
    hits = _count_hits(large - first, *lists, which, *samples, np.zeros(len(counts), np.uint8))
    shared = hits * counts[small] / np.diff(samples[0])[which]
    return {"key": keys, "shared": shared.astype(np.float32)}


def _look_up(piece: Table, answers: list[Table], counts: Ints) -> NDArray[np.float32]:
    """On a tie the source counts as the large end. A self-loop shares all neighbours."""
    known, sources, targets = join(answers), piece["source"], piece["target"]
    order = np.argsort(known["key"], kind="stable")
    at_source, apart = counts[targets] <= counts[sources], sources != targets
    keys = np.where(at_source, pair_keys(sources, targets), pair_keys(targets, sources))
    shared = counts[sources].astype(np.float32)
    shared[apart] = known["shared"][order[np.searchsorted(known["key"][order], keys[apart])]]
    return shared


@kernel
def _draw(nodes: Ints, starts: Ints, lists: Ints, sample_starts: Ints, samples: Ints) -> None:
    """Fill each sample with evenly spaced members of its node's list, or with all of them."""
    for k, u in enumerate(nodes):
        count, size = starts[u + 1] - starts[u], sample_starts[k + 1] - sample_starts[k]
        for i in range(size):
            place = i if size == count else sampled(i, count)
            samples[sample_starts[k] + i] = lists[starts[u] + place]


@kernel
def _count_hits(
    nodes: Ints,
    starts: Ints,
    lists: Ints,
    which: Ints,
    sample_starts: Ints,
    samples: Ints,
    marks: NDArray[np.uint8],
) -> Ints:
    """How many of each sample are in the list of its node. Equal nodes come together."""
    hits, marked = np.zeros(len(nodes), np.int64), lists[:0]
    for k, u in enumerate(nodes):
        if k == 0 or u != nodes[k - 1]:
            for v in marked:
                marks[v] = 0
            marked = lists[starts[u] : starts[u + 1]]
            for v in marked:
                marks[v] = 1
        for v in samples[sample_starts[which[k]] : sample_starts[which[k] + 1]]:
            hits[k] += marks[v]
    return hits
