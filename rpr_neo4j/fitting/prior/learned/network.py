"""A network has one layer over the nodes, and two over the edges."""

import json
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from rpr_neo4j.common.compiling import kernel_or
from rpr_neo4j.fitting.prior.learned.graph_inputs import Inputs
from rpr_neo4j.fitting.prior.learned.pieces import Singles
from rpr_neo4j.fitting.prior.learned.scaling import Goal
from rpr_neo4j.graph.csr import Ints

Weights = Mapping[str, Any]

HEADS = 4
"""By node: how much more it sends and receives than counted, and how surely each."""
MOST_CHANGE = 3.0
"""The logarithm of the largest factor between a node's visits and its arrivals or departures."""
SOFTEST = 0.02
LEAN = 0.7
"""Makes a node fairly firm where the network says nothing."""


@cache
def shipped_networks() -> list[Weights]:
    """What `python -m scripts.training` wrote. Their mean errs less on a new graph than any one."""
    stored = json.loads((files(__package__) / "weights.json").read_text(encoding="utf-8"))
    return [{k: np.array(v, np.float32) for k, v in each.items()} for each in stored["networks"]]


def node_layer(weights: Weights, graph: Singles, nodes: Singles) -> Singles:
    """A row of hidden values for each column of `nodes`."""
    hidden = times(nodes.T, weights["node"])
    _rectify(hidden, graph @ weights["graph_to_node"] + weights["node_bias"])
    return hidden


def as_source(weights: Weights, graph: Singles, hidden: Singles) -> Singles:
    """What nodes add to the first layer of the edges out of them."""
    bias = graph @ weights["graph_to_edge"] + weights["edge_bias"]
    return np.asarray(times(hidden, weights["source"]) + bias)


def edge_layers(
    weights: Weights, edges: Singles, indptr: Ints, targets: Ints, ends: tuple[Singles, Singles]
) -> tuple[Singles, Singles, Singles]:
    """Both hidden layers, and the log-odds that each column of `edges` gets over the plain flow.

    `ends` has a row for each row of `indptr`, and one for each node that `targets` can name.
    """
    first = times(edges.T, weights["edge"][: len(edges)])
    _add_ends(first, indptr, targets, *ends)
    second = times(first, weights["second"])
    _rectify(second, weights["second_bias"])
    direct = times(edges.T, weights["direct"][: len(edges), None])
    return first, second, (times(second, weights["out"][:, None]) + direct)[:, 0]


def adjusted_goal(inputs: Inputs, heads: Singles) -> Goal:
    """Visits are not quite arrivals or departures: `heads` says how far off, and how surely."""
    goal, free = inputs.goal, ~inputs.exact
    more_out, more_in = np.exp(MOST_CHANGE * np.tanh(heads[:2] / MOST_CHANGE) * free)
    firmness, hold = 1 - (1 - SOFTEST) / 2 * (1 - np.tanh(heads[2:] + LEAN, dtype=float)) * free
    sent, wanted = goal.sent * more_out, goal.wanted * more_in
    return Goal(sent, wanted * (sent.sum() / wanted.sum()), firmness, goal.length, hold)


def times(rows: Singles, matrix: Singles) -> Singles:
    """A product in blocks too small for BLAS to wake its threads, which would spin against ours."""
    product, whole = np.empty((len(rows), matrix.shape[1]), np.float32), len(rows) // 256 * 256
    blocks = rows[:whole].reshape(-1, 256, len(matrix))
    np.matmul(blocks, matrix, out=product[:whole].reshape(-1, 256, matrix.shape[1]))
    np.matmul(rows[whole:], matrix, out=product[whole:])
    return product


@kernel_or(lambda layer, bias: np.maximum(layer + bias, 0, out=layer))
def _rectify(layer: Singles, bias: Singles) -> None:
    for row in range(len(layer)):
        for i in range(len(bias)):
            layer[row, i] = max(layer[row, i] + bias[i], np.float32(0))


def _add_end_arrays(
    layer: Singles, indptr: Ints, targets: Ints, by_source: Singles, by_target: Singles
) -> None:
    layer += np.repeat(by_source, np.diff(indptr).astype(np.int64), axis=0)
    np.maximum(layer + by_target[targets[indptr[0] : indptr[-1]]], 0, out=layer)


@kernel_or(_add_end_arrays)
def _add_ends(
    layer: Singles, indptr: Ints, targets: Ints, by_source: Singles, by_target: Singles
) -> None:
    for row in range(len(indptr) - 1):
        for e in range(indptr[row], indptr[row + 1]):
            k, v = e - indptr[0], targets[e]
            for i in range(layer.shape[1]):
                layer[k, i] = max(layer[k, i] + by_source[row, i] + by_target[v, i], np.float32(0))
