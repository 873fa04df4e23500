"""A variant of a set, with some kind of evidence, as the arrays that a step of training needs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.prior.learned.distance import measure
from rpr_neo4j.fitting.prior.learned.edge_inputs import edge_inputs
from rpr_neo4j.fitting.prior.learned.graph_inputs import Inputs, describe
from rpr_neo4j.fitting.prior.learned.margins import Margins, count_unit
from rpr_neo4j.fitting.prior.learned.pieces import LocalPieces, Piece
from rpr_neo4j.fitting.prior.learned.scaling import Goal, flows, scale
from rpr_neo4j.fitting.prior.learned.unknown_counts import fill_in
from rpr_neo4j.fitting.prior.neighbors import compare_neighbors
from rpr_neo4j.graph.csr import Graph
from scripts.training.variants import Variant

ONE_THREAD = Threads(1)


class Given(NamedTuple):
    """Which evidence an example has. `hidden` is the part of the nodes whose counts are unknown."""

    directed: bool = False
    placed: bool = False
    measured: bool = False
    hidden: float = 0.0
    noise: float = 0.0

    @classmethod
    def draw(cls, one: Variant, random: np.random.Generator) -> "Given":
        placed = bool(one.position) and random.random() < 0.45
        directed = random.random() < (0.6 if placed else 0.3)
        hidden = random.uniform(0.1, 0.8) * (random.random() < (0.1 if directed else 0.27))
        noise = random.uniform(0, 0.2) * (not directed and random.random() < 0.06)
        return cls(directed, placed, placed and random.random() < 0.6, hidden, noise)


class Example(NamedTuple):
    """`truth` is each edge's part of the scored traffic, and `peer` the error of plain scaling."""

    piece: Piece
    sources: np.ndarray
    inputs: Inputs
    edges: np.ndarray
    plain: np.ndarray
    truth: np.ndarray
    entropy: float
    peer: float = np.nan

    def error(self, flow: np.ndarray) -> float:
        """The KL divergence weighted by traffic."""
        p = flow / np.bincount(self.sources, flow)[self.sources]
        return float(-(self.truth * np.log(p + 1e-300)).sum() - self.entropy)


def example(one: Variant, given: Given, random: np.random.Generator) -> Example | None:
    """None if there is too little to predict."""
    graph = Graph.from_codes(pd.RangeIndex(one.n), one.sources, one.targets)
    truth = one.counts * (graph.out_degree > 1)[one.sources]
    hidden = random.random(one.n) < given.hidden
    if (truth > 0).sum() < 30 or (one.arrivals[~hidden] > 0).sum() < 4:
        return None
    neighbors = compare_neighbors(graph, ONE_THREAD)
    edges = (graph.indptr, graph.indices, neighbors.reciprocal, neighbors.shared)
    pieces = LocalPieces([Piece(one.n, 0, *edges)], ONE_THREAD)
    visits = (one.arrivals + one.entries) * random.lognormal(0, given.noise, one.n)
    counts = np.where(
        hidden, np.nan, [one.departures, one.arrivals] if given.directed else [visits]
    )
    filled = [fill_in(pieces, each) for each in counts]
    margins = Margins(filled[0], filled[-1], hidden, given.directed, count_unit(counts))
    ruler = None
    if given.placed:
        mean = np.average(one.position.distance(one.sources, one.targets), weights=one.counts)
        size = margins.out + margins.into
        pieces, ruler = measure(pieces, one.position, size, mean if given.measured else None)
    inputs = describe(pieces, margins, neighbors.count_by_node, ruler)
    (piece,), truth = pieces.pieces, truth / truth.sum()
    seen = truth > 0
    entropy = -truth[seen] @ np.log(
        truth[seen] / np.bincount(one.sources, truth)[one.sources[seen]]
    )
    x, plain = edge_inputs(piece, inputs.ends, 0, one.n)
    made = Example(piece, piece.sources(), inputs, x, plain, truth, entropy)
    return made._replace(
        peer=_peer(made, pieces, margins, 1.0 if ruler and ruler.known else np.nan)
    )


def _peer(made: Example, pieces: LocalPieces, margins: Margins, length: float) -> float:
    sent, wanted = margins.out + 0.5, margins.into + 0.5
    goal = Goal(sent, wanted * sent.sum() / wanted.sum(), 1.0 if margins.directed else 0.97, length)
    scaled = flows(made.piece, goal, scale(pieces, goal, 40)).weight
    rivals = [scaled, wanted[made.piece.targets], np.ones(len(scaled))]
    if length == 1:
        rivals.append(
            np.exp((made.plain + np.sinh(made.edges[-1]) / 2).clip(-60, 60))
        )  # The power law.
    return min(map(made.error, rivals))
