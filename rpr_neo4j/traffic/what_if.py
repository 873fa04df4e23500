"""Traffic after a change to the graph, if walkers start where they did and keep their preferences.

A node sends on a fixed number of walkers who start there, and a fixed part of those who come to it.
Both are read from the traffic, so that without a change the answer is the traffic itself.
"""

from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.traffic.changes import Change, before_and_after, with_captions
from rpr_neo4j.traffic.edits import Edits
from rpr_neo4j.traffic.estimate import Traffic

ASSUMES = (
    "This assumes that walkers start where they did, and that those who lose an edge take the "
    "node's others in the old proportions. Nobody seeks another way to the same goal."
)
TRIPS = "Each walker is taken to make one trip, so a change does not spread further."
_MOST_GOING_ON = 0.99
_MOST_STEPS = 3000
_CLOSE = 1e-10


def what_if(traffic: Traffic, remove: Any, add: Any, close: Any) -> Change:
    graph = traffic.graph
    edits = Edits.of(graph, remove, add, close)
    n, new = len(edits.ids), np.zeros(len(edits.sources))
    sources = np.concatenate([graph.sources(), edits.sources])
    targets = np.concatenate([graph.indices, edits.targets])
    before = np.concatenate([traffic.count, new])
    visits = np.append(traffic.nodes.visits, np.zeros(n - graph.n_nodes))
    sent, received = (np.bincount(end, before, n).astype(float) for end in (sources, targets))
    p = _weights(traffic, edits, sources, targets, sent, received)

    walks = not _are_trips(traffic, sent, received)
    stuck = np.bincount(graph.sources(), minlength=n) == 0
    usual = min(sent.sum() / (visits[~stuck].sum() or 1), 1)
    sent = np.where(stuck, usual * visits, sent)
    most = np.maximum(visits, received)
    going_on = np.divide(sent, most, out=np.full(n, usual), where=most > 0)
    going_on = going_on.clip(max=_MOST_GOING_ON) * walks
    starting = sent - going_on * received
    after = _settled(sources, targets, p, starting, going_on, received)

    change = np.bincount(targets, after, n) - received
    visits_after = np.where(edits.closed, 0, (visits + change).clip(0))
    nodes = pd.DataFrame({"id": edits.ids, **before_and_after(visits, visits_after)})
    rows = np.append(
        graph.in_input_order(np.arange(graph.n_edges)), graph.n_edges + np.arange(len(new))
    )
    ends = {"source": edits.ids.take(sources[rows]), "target": edits.ids.take(targets[rows])}
    edges = pd.DataFrame(ends | before_and_after(before[rows], after[rows]))
    return with_captions(Change(nodes, edges, ASSUMES if walks else f"{ASSUMES} {TRIPS}"), graph)


def _are_trips(traffic: Traffic, sent: Floats, received: Floats) -> bool:
    """Whether no visits were counted, and many of the busy nodes are joined, as zones are."""
    if np.isfinite(traffic.nodes.limit).any() or not (total := sent.sum()):
        return False
    sources, targets = traffic.ranges.inputs.ends
    return bool((sent[sources] / total) @ (received[targets] / total) > 0.25)


def _weights(
    traffic: Traffic, edits: Edits, sources: Ints, targets: Ints, sent: Floats, received: Floats
) -> Floats:
    """The new shares of the old edges, and then of the added ones."""
    n, old = len(sent), slice(traffic.graph.n_edges)
    own = sent[sources[old]]
    shares = np.divide(traffic.count, own, out=traffic.p.copy(), where=own > 0)
    # A node's appeal is the part of the walkers who take an edge to it where they have one.
    offered = np.bincount(targets[old], own, n)
    appeal = np.divide(received, offered, out=np.full(n, np.nan), where=offered > 0)
    rivals = np.bincount(sources[old], np.nan_to_num(appeal)[targets[old]], n)[edits.sources]
    even = 1 / np.bincount(sources[old], minlength=n)[edits.sources].clip(1)
    added = np.divide(appeal[edits.targets], rivals, out=even.copy(), where=rivals > 0)
    weights = np.concatenate([shares + 1e-200 * (traffic.p > 0), np.where(added >= 0, added, even)])
    given = np.concatenate([np.full(len(shares), np.nan), edits.shares])
    shut = edits.closed[sources] | edits.closed[targets]
    shut[old] |= edits.removed
    weights[shut | ~np.isnan(given)] = 0
    given = np.where(shut, 0, np.nan_to_num(given))
    rest = (1 - np.bincount(sources, given, n)).clip(0)
    totals = np.bincount(sources, weights, n)[sources]
    return np.asarray(given + rest[sources] * weights / np.where(totals > 0, totals, 1))


def _settled(
    sources: Ints, targets: Ints, p: Floats, starting: Floats, going_on: Floats, received: Floats
) -> Floats:
    """The walkers on each edge, once the change has spread."""
    from scipy.sparse import csr_array

    step = csr_array((p, (targets, sources)), shape=(len(received),) * 2)
    close = _CLOSE * received.sum()
    for _ in range(_MOST_STEPS):
        earlier, received = received, step @ (starting + going_on * received)
        if np.abs(received - earlier).sum() <= close:
            break
    return np.asarray((starting + going_on * received).clip(0)[sources] * p)
