"""What the network is told about the graph and each node. Nothing has a unit.

Most of it describes the *plain flow*: the counts scaled over edges that are all alike, or that
differ in length alone. Flows are given as multiples of the mean flow of an edge.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.prior.learned.distance import Ruler
from rpr_neo4j.fitting.prior.learned.margins import Margins, least_flow
from rpr_neo4j.fitting.prior.learned.pieces import Piece, Pieces, Singles
from rpr_neo4j.fitting.prior.learned.power_law import power_law
from rpr_neo4j.fitting.prior.learned.scaling import Goal, scale
from rpr_neo4j.graph.csr import Floats, Ints

NEAR = 0.1
"""Added to a length before its logarithm is taken."""
LITTLE = 0.003
"""Added to a flow before its logarithm is taken."""


class Ends(NamedTuple):
    """What the inputs of an edge need to know of the graph, and by node of its two ends.

    The columns of `nodes` are the neighbours, the plain flow's log factors as source and as target,
    and the mean Jaccard similarity out and in. With lengths, their means out and in follow, and
    what the node wants. With a known mean length, the `power` and the columns of `power_law` too.
    """

    nodes: Singles
    decay: float
    least: float
    unit: float
    power: float | None


class Inputs(NamedTuple):
    """`goal` is the traffic above `ends.least` an edge, and `nodes` has a row for each input.

    The nodes that are `exact` have their arrivals and departures known.
    """

    graph: Singles
    nodes: Singles
    ends: Ends
    goal: Goal
    exact: NDArray[np.bool_]
    n_edges: int


def describe(pieces: Pieces, margins: Margins, neighbors: Ints, ruler: Ruler | None) -> Inputs:
    """The inputs of a graph with some edges."""
    n = len(neighbors)
    tally = pieces.total(_tally, neighbors.astype(np.float32))
    degrees = out_degree, in_degree = tally[0].astype(np.float64), tally[1].astype(np.float64)
    loops, answered, jaccard, lengths = tally[2], tally[3], tally[4:6], tally[6:8]
    means = np.maximum(tally[:2], 1)
    jaccard, lengths, edges = jaccard / means, lengths / means, out_degree.sum()
    placed, measured = ruler is not None, bool(ruler and ruler.known)

    mean = max(margins.out[out_degree > 0].sum(), margins.into[in_degree > 0].sum()) / edges
    mean = mean or margins.out.max()
    least, unit = least_flow(margins, *degrees) / mean, margins.unit / mean
    out, into = margins.out / mean, margins.into / mean
    goal = _above_least(out, into, least, margins.directed, *degrees)
    if measured:
        spare = 1 + least * (edges - tally[6].sum()) / goal.sent.sum()
        goal = goal._replace(length=max(spare, 0.05))
    start = np.log(goal.wanted / np.maximum(in_degree, 1)) / 2
    plain = scale(pieces, goal, 24 if measured else 8, start)
    sums = pieces.total(_survey, goal.sent, np.exp(plain.scores), plain.decay)
    sending = np.log(goal.sent + 1e-30) - sums[0]
    more = [*lengths, goal.wanted] if placed else []
    power, by_power = power_law(pieces, goal, tally[8]) if measured else (None, [])
    more += by_power
    ends = np.stack([neighbors, sending, plain.scores, *jaccard, *more], 1, dtype=np.float32)

    def log(values: Floats | Ints, little: float = LITTLE) -> Singles:
        return np.log((values + little).astype(np.float32))

    columns: list[Callable[[], Any]] = [
        lambda: log(out / means[0]) / 2,
        lambda: log(into / means[1]) / 2,
        lambda: log(goal.sent / means[0]) / 3,
        lambda: log(goal.wanted / means[1]) / 3,
        lambda: log(out_degree, 0.5) / 2 - 1,
        lambda: log(in_degree, 0.5) / 2 - 1,
        lambda: log(neighbors, 0.5) / 2 - 1,
        lambda: log((out_degree + 0.5) / (in_degree + 0.5)) * 2,
        lambda: log((out + LITTLE) / (into + LITTLE)),
        lambda: log((neighbors + 0.5) * n / (2 * edges)) / 2,
        lambda: out_degree / n,
        lambda: loops > 0,
        lambda: answered / means[0] * 2 - 1,
        lambda: answered / means[1] * 2 - 1,
        lambda: np.sqrt(jaccard[0]) * 2,
        lambda: np.sqrt(jaccard[1]) * 2,
        lambda: log((sums[1] + LITTLE) / (goal.wanted + LITTLE)) / 2,
        lambda: np.tanh(log((plain.received + LITTLE) / (goal.wanted + LITTLE)) * 2),
        lambda: log(sums[2] * out_degree, 0.1),
        lambda: log(sums[3] / goal.wanted**2 * in_degree, 0.1).clip(-3, 6),
        lambda: np.sqrt(sums[4]) * 2,
        lambda: np.sqrt(sums[5]) * 2,
        lambda: np.minimum(least * out_degree / (out + 1e-9), 1) * 2,
        lambda: np.minimum(least * in_degree / (into + 1e-9), 1) * 2,
        lambda: np.sqrt(unit / (into + unit + 1e-9)) * 2,
        lambda: margins.guessed,
        lambda: placed * log(lengths[0], NEAR),
        lambda: placed * log(sums[6], NEAR),
        lambda: placed * log(tally[8], NEAR),
    ]
    nodes = np.empty((len(columns), n), np.float32)
    for row, column in zip(nodes, columns, strict=True):
        row[:] = column()

    busy = goal.sent + least * out_degree
    busy /= busy.sum()
    graph = [
        margins.directed,
        placed,
        measured,
        margins.guessed.mean() * 2,
        (busy * nodes[4]).sum(),
        np.sqrt(min(edges / n**2, 1)) * 2,
        answered.sum() / edges * 2 - 1,
        (busy * nodes[12]).sum(),
        (busy * nodes[14]).sum(),
        (busy * nodes[11]).sum(),
        np.sqrt(min(least, 1)) * 2,
        np.sqrt(min(unit - least, 1)) * 2,
        np.sqrt((busy * np.abs(nodes[8])).sum()) * 2,
        np.sqrt((busy * np.abs(nodes[7])).sum()),
        np.sqrt((busy * np.abs(nodes[17])).sum()) * 2,
        (busy * nodes[0]).sum() * 2,
        np.log(ruler.step_to_edge + 0.03) if ruler else 0,
        np.log(ruler.edge_to_extent + 0.03) if ruler else 0,
        np.arcsinh(plain.decay),
        (power or 0) / 2,
        (busy * nodes[-1]).sum(),
    ]
    exact = ~margins.guessed & margins.directed
    facts = Ends(ends, plain.decay, float(least), float(unit), power)
    return Inputs(np.array(graph, np.float32), nodes, facts, goal, exact, int(edges))


def _above_least(
    out: Floats, into: Floats, least: float, directed: bool, out_degree: Floats, in_degree: Floats
) -> Goal:
    spare = 1e-4 * least + 1e-6 if directed else 0.1 * least + 1e-3
    sent = (np.maximum(out - least * out_degree, 0) + spare) * (out_degree > 0)
    wanted = (np.maximum(into - least * in_degree, 0) + spare) * (in_degree > 0) + 1e-30
    return Goal(sent, wanted * (sent.sum() / wanted.sum()), 0.99 if directed else 0.95)


def _tally(piece: Piece, neighbors: Singles) -> Floats:
    sums = np.zeros((9, len(neighbors)))
    _add_edges(*piece.edges, piece.reciprocal, piece.shared, piece.length, neighbors, sums)
    return sums


def _survey(piece: Piece, sent: Floats, factors: Floats, decay: float) -> Floats:
    sums = np.zeros((7, len(sent)))
    columns = (piece.reciprocal, piece.length)
    _add_flows(*piece.edges, *columns, sent, factors, decay, sums)
    return sums


@kernel
def _add_edges(
    first: int,
    indptr: Ints,
    targets: Ints,
    reciprocal: NDArray[np.bool_],
    shared: Singles,
    length: Floats,
    neighbors: Singles,
    sums: Floats,
) -> None:
    """By node: edges out and in; loops; answered edges; Jaccard and length, each out and in; and
    the shortest length."""
    for row in range(len(indptr) - 1):
        u = first + row
        for e in range(indptr[row], indptr[row + 1]):
            v = targets[e]
            sums[0, u] += 1
            sums[1, v] += 1
            if u == v:
                sums[2, u] += 1
                continue
            sums[3, u] += reciprocal[e]
            jaccard = (shared[e] + 0.5) / (neighbors[u] + neighbors[v] - shared[e])
            sums[4, u] += jaccard
            sums[5, v] += jaccard
            if len(length):
                sums[6, u] += length[e]
                sums[7, v] += length[e]
                if length[e] > 0 and (sums[8, u] == 0 or length[e] < sums[8, u]):
                    sums[8, u] = length[e]


@kernel
def _add_flows(
    first: int,
    indptr: Ints,
    targets: Ints,
    reciprocal: NDArray[np.bool_],
    length: Floats,
    sent: Floats,
    factors: Floats,
    decay: float,
    sums: Floats,
) -> None:
    """By node: log Z; what even splits would bring; the squares of its shares and of its inflows;
    its shares of loops and of unanswered edges; and the mean length of its steps."""
    values = np.empty(np.int64(np.diff(indptr).max()))
    for row in range(len(indptr) - 1):
        u, start, stop = first + row, np.int64(indptr[row]), np.int64(indptr[row + 1])
        z = 1e-300
        for e in range(start, stop):
            value = factors[targets[e]]
            if decay:
                value *= np.exp(min(max(-decay * length[e], -200), 200))
            values[e - start] = value
            z += value
        sums[0, u] = np.log(z)
        for e in range(start, stop):
            v, p = targets[e], values[e - start] / z
            sums[1, v] += sent[u] / (stop - start)
            sums[2, u] += p * p
            sums[3, v] += (sent[u] * p) ** 2
            if u == v:
                sums[4, u] += p
            elif not reciprocal[e]:
                sums[5, u] += p
            if len(length):
                sums[6, u] += p * length[e]
