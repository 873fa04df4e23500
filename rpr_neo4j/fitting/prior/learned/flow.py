"""The traffic on each edge: the network's guess, scaled to the counts."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Generic, Self

import numpy as np

from rpr_neo4j.fitting.prior.learned import network
from rpr_neo4j.fitting.prior.learned.distance import Ruler
from rpr_neo4j.fitting.prior.learned.edge_inputs import edge_inputs
from rpr_neo4j.fitting.prior.learned.graph_inputs import Ends, Inputs, describe
from rpr_neo4j.fitting.prior.learned.margins import Margins
from rpr_neo4j.fitting.prior.learned.pieces import P, Piece, Singles
from rpr_neo4j.fitting.prior.learned.scaling import Goal, flows, polish, scale
from rpr_neo4j.graph.csr import Floats, Ints

SWEEPS = 8
_TRUST = 0.85
"""The part of the networks' correction that is taken: they are too sure on graphs new to them."""
_AFFORDABLE = 100_000
"""Edges times networks. A large graph takes only the first network, to save time and memory."""
_CHUNK = 4096
"""So many nodes or edges go through the network at once, so that its layers stay in the cache."""
_MOST_MISS = 0.01
"""Arrivals and departures that no flow meets more closely than this are not taken as exact."""


@dataclass(frozen=True)
class Flow(Generic[P]):
    """An edge carries `least` and its weight in `pieces`, which has the mean `length` (or NaN).

    It is `exact` if it meets true arrivals and departures.
    """

    pieces: P
    least: float
    length: float
    exact: bool

    def margins(self, whole: bool = False) -> Floats:
        """A row of what each node sends and one of what it receives: in all, or above the least."""
        return np.asarray(self.pieces.total(_margins, self.least * whole))

    def mean_length(self) -> float:
        traffic, way = self.pieces.total(_travelled, self.least)
        return float(way / traffic)

    def rescaled(self, changed: P) -> Self:
        """Other weights, scaled to this flow's margins and mean length."""
        sent, received = self.margins()
        goal = Goal(sent, received + 1e-30, 1.0, self.length)
        scaled = scale(changed, goal, 3 * SWEEPS)
        scaled = polish(changed, goal, scaled) if self.exact else scaled
        return replace(self, pieces=changed.changed(flows, goal, scaled))


def sweeps_for(inputs: Inputs) -> int:
    """Firm goals take longer to meet."""
    return SWEEPS * (1 + bool(inputs.exact.any()) + (not np.isnan(inputs.goal.length)))


def guess_flow(pieces: P, margins: Margins, neighbors: Ints, ruler: Ruler | None) -> Flow[P]:
    """The flow on a graph that has some edges."""
    inputs = describe(pieces, margins, neighbors, ruler)
    least, sweeps, exact = inputs.ends.least, sweeps_for(inputs), bool(inputs.exact.all())
    networks = network.shipped_networks()[: max(_AFFORDABLE // inputs.n_edges, 1)]
    pieces, heads = _through_networks(pieces, inputs, networks)
    inputs = inputs._replace(nodes=inputs.nodes[:0].copy())
    goal = network.adjusted_goal(inputs, heads)
    scaled = scale(pieces, goal, sweeps)
    if exact:
        polished = polish(pieces, goal, scaled)
        exact = np.abs(polished.received - goal.wanted).sum() < _MOST_MISS * goal.wanted.sum()
        goal = goal if exact else goal._replace(firmness=0.9)
        scaled = polished if exact else scale(pieces, goal, sweeps)
    return Flow(pieces.changed(flows, goal, scaled), least, goal.length, exact)


def _through_networks(
    pieces: P, inputs: Inputs, networks: list[network.Weights]
) -> tuple[P, Singles]:
    """The pieces with the networks' mean log-odds as weights, and their mean heads by node."""
    n = inputs.nodes.shape[1]
    heads = np.zeros((network.HEADS, n), np.float32)
    as_target = np.empty((len(networks), n, networks[0]["target"].shape[1]), np.float32)
    for start, (i, weights) in product(range(0, n, _CHUNK), enumerate(networks)):
        some = slice(start, start + _CHUNK)
        hidden = network.node_layer(weights, inputs.graph, inputs.nodes[:, some])
        heads[:, some] += network.times(hidden, weights["heads"]).T / len(networks)
        as_target[i, some] = network.times(hidden, weights["target"])
    return pieces.changed(_weigh, networks, *inputs[:3], as_target), heads


def _weigh(
    piece: Piece,
    networks: list[network.Weights],
    graph: Singles,
    nodes: Singles,
    ends: Ends,
    as_target: Singles,
) -> Piece:
    (_, indptr, targets), nodes = piece.edges, nodes[:, piece.rows]
    weight = np.empty(len(targets))
    for start, stop in piece.runs(_CHUNK):
        x, logits = edge_inputs(piece, ends, start, stop)
        for weights, by_target in zip(networks, as_target, strict=True):
            hidden = network.node_layer(weights, graph, nodes[:, start:stop])
            sides = network.as_source(weights, graph, hidden), by_target
            *_, more = network.edge_layers(weights, x, indptr[start : stop + 1], targets, sides)
            logits += more * (_TRUST / len(networks))
        weight[indptr[start] : indptr[stop]] = np.exp(logits.clip(-60, 60))
    return piece._replace(weight=weight)


def _margins(piece: Piece, least: float) -> Floats:
    ends, flow = (piece.sources(), piece.targets), piece.weight + least
    return np.array([np.bincount(end, flow, piece.n_nodes) for end in ends], np.float64)


def _travelled(piece: Piece, least: float) -> Floats:
    flow = piece.weight + least
    return np.array([flow.sum(), (flow * piece.length).sum()])
