"""What the network is told about each edge, for some thousands of edges at a time."""

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.prior.learned.graph_inputs import LITTLE, NEAR, Ends
from rpr_neo4j.fitting.prior.learned.pieces import Piece, Singles
from rpr_neo4j.graph.csr import Floats, Ints

EDGE_INPUTS = 11
LENGTH_INPUTS = 7


def edge_inputs(piece: Piece, ends: Ends, start: int, stop: int) -> tuple[Singles, Singles]:
    """The inputs of the edges out of some of a piece's rows, and the plain flow's logarithm."""
    first, indptr, targets = piece.edges
    indptr, placed = indptr[start : stop + 1], len(piece.length) > 0
    x = np.empty((1 + EDGE_INPUTS + placed * LENGTH_INPUTS, indptr[-1] - indptr[0]), np.float32)
    plain, x = x[0], x[1:]
    _gather(first + start, indptr, targets, piece.reciprocal, piece.shared, ends.nodes, plain, x)
    np.log(x[:4], out=x[:4])
    if placed:
        _gather_lengths(first + start, indptr, targets, piece.length, ends.nodes, x[EDGE_INPUTS:])
        decayed = ends.decay * piece.length[indptr[0] : indptr[-1]]
        plain -= decayed
        x[4] -= decayed
        x[-2] = np.arcsinh(decayed)
    flow, back = np.exp(np.minimum(plain, 30)), np.exp(np.minimum(x[4], 30))
    floor = np.float32(ends.least + LITTLE)
    x[9] = np.log(flow + floor) / 2
    x[4] = np.tanh(np.log(back + floor) / 2 - x[9]) * 2 * x[5]
    x[10] = np.sqrt(np.float32(ends.unit) / (flow + np.float32(ends.unit + 1e-9))) * 2
    if ends.power is not None:
        edges = slice(indptr[0], indptr[-1])
        rows = ends.nodes[first + start : first + stop, 8:]
        sending, _, within = np.repeat(rows, np.diff(piece.indptr[start : stop + 1]), axis=0).T
        far = np.log(np.maximum(piece.length[edges], within))
        lead = sending + ends.nodes[targets[edges], 9] - ends.power * far - plain
        plain += lead / 2
        x[-1] = np.arcsinh(lead)
    return x, plain


@kernel
def _gather(
    first: int,
    indptr: Ints,
    targets: Ints,
    reciprocal: NDArray[np.bool_],
    shared: Singles,
    nodes: Singles,
    plain: Singles,
    x: Singles,
) -> None:
    """Rows 0 to 3 are yet to be logged, and row 4 is the log of the plain flow the other way."""
    half, little = np.float32(0.5), np.float32(0.01)
    for row in range(len(indptr) - 1):
        u = first + row
        for e in range(indptr[row], indptr[row + 1]):
            v, i = targets[e], e - indptr[0]
            common, apart = shared[e] + half, u != v
            jaccard = common / (nodes[u, 0] + nodes[v, 0] - shared[e] + little)
            chance = nodes[u, 0] * nodes[v, 0] / np.float32(len(nodes)) + half
            plain[i] = nodes[u, 1] + nodes[v, 2]
            x[0, i] = np.sqrt(common + half) if apart else 1
            x[1, i] = (jaccard + little) / (nodes[u, 3] + little) if apart else 1
            x[2, i] = (jaccard + little) / (nodes[v, 4] + little) if apart else 1
            x[3, i] = np.sqrt(common / chance) if apart else 1
            x[4, i] = nodes[v, 1] + nodes[u, 2]
            x[5, i] = reciprocal[e]
            x[6, i] = 0 if apart else 2
            x[7, i] = 3 * jaccard if apart else 0
            x[8, i] = 2 * common / (min(nodes[u, 0], nodes[v, 0]) + half) if apart else 0


@kernel
def _gather_lengths(
    first: int, indptr: Ints, targets: Ints, length: Floats, nodes: Singles, x: Singles
) -> None:
    """The length, alone and beside those at each end, and the part of the demand that is nearer."""
    x[:] = 0
    for row in range(len(indptr) - 1):
        u, start, stop = first + row, np.int64(indptr[row]), np.int64(indptr[row + 1])
        order = start + np.argsort(length[start:stop])
        ordered, nearer = length[order], np.zeros(len(order) + 1)
        for k, e in enumerate(order):
            nearer[k + 1] = nearer[k] + nodes[targets[e], 7]
        for e in range(start, stop):
            v, i, far = targets[e], e - np.int64(indptr[0]), length[e]
            if u != v:
                low = np.searchsorted(ordered, far * (1 - 1e-9))
                high = np.searchsorted(ordered, far * (1 + 1e-9), side="right")
                x[0, i] = np.log((far + NEAR) / (nodes[u, 5] + NEAR))
                x[1, i] = np.log((far + NEAR) / (nodes[v, 6] + NEAR))
                x[2, i] = np.log(far + NEAR)
                x[3, i] = min(far, 6) / 2
                x[4, i] = np.log((nearer[low] + nearer[high]) / nearer[-1] + 0.01)
