"""An example's error, and its gradient through the scaling and the network."""

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.prior.learned import network
from rpr_neo4j.fitting.prior.learned.pieces import LocalPieces
from rpr_neo4j.fitting.prior.learned.scaling import Goal, flows, scale
from scripts.training.examples import ONE_THREAD, Example


def error_and_slopes(weights, one: Example, graph, sweeps: int) -> tuple[float, dict]:
    """`graph` stands in for the example's own inputs of the whole graph."""
    nodes, edges = one.inputs.nodes, one.edges
    hidden = network.node_layer(weights, graph, nodes)
    ends = network.as_source(weights, graph, hidden), hidden @ weights["target"]
    first, second, logits = network.edge_layers(weights, edges, *one.piece.edges[1:], ends)
    heads = weights["heads"].T @ hidden.T
    goal = network.adjusted_goal(one.inputs, heads)
    error, by_logit, by_goal = _through_scaling(one, logits + one.plain, goal, sweeps)

    by_goal[:2] *= 1 - np.tanh(heads[:2] / network.MOST_CHANGE) ** 2
    by_goal[2:] *= (1 - network.SOFTEST) / 2 * (1 - np.tanh(heads[2:] + network.LEAN) ** 2)
    by_heads = (by_goal * ~one.inputs.exact).T.astype(np.float32)
    by_second = (second > 0) * by_logit[:, None]
    by_first = by_second @ (weights["second"] * weights["out"]).T
    by_first *= first > 0
    by_source, by_target = (
        _sum_rows(by_first, end, len(hidden)) for end in (one.sources, one.piece.targets)
    )
    by_hidden = by_source @ weights["source"].T + by_target @ weights["target"].T
    by_hidden = (by_hidden + by_heads @ weights["heads"].T) * (hidden > 0)
    slopes = {
        "node_bias": _column_sums(by_hidden),
        "node": nodes @ by_hidden,
        "heads": hidden.T @ by_heads,
        "source": hidden.T @ by_source,
        "target": hidden.T @ by_target,
        "edge_bias": _column_sums(by_source),
        "edge": np.zeros_like(weights["edge"]),
        "second_bias": _column_sums(by_second) * weights["out"],
        "second": first.T @ by_second * weights["out"],
        "out": by_logit @ second,
        "direct": np.zeros_like(weights["direct"]),
    }
    slopes["edge"][: len(edges)] = edges @ by_first
    slopes["direct"][: len(edges)] = edges @ by_logit
    slopes["graph_to_node"] = np.outer(graph, slopes["node_bias"])
    slopes["graph_to_edge"] = np.outer(graph, slopes["edge_bias"])
    return error, slopes


def _through_scaling(one: Example, logits, goal: Goal, sweeps: int):
    """The error, and its slopes by the logits and by log sent, log wanted, firmness and hold.

    They follow from the implicit function theorem at the sweeps' fixed point.
    """
    piece = one.piece._replace(weight=np.exp(logits.clip(-60, 60)).astype(float))
    scaled = scale(LocalPieces([piece], ONE_THREAD), goal, sweeps)
    flow, sources, n = flows(piece, goal, scaled).weight, one.sources, len(goal.sent)
    whole = flow + (one.inputs.ends.least + 1e-300)
    by_row = np.bincount(sources, one.truth) / (np.bincount(sources, whole) + 1e-300)
    slope = flow * (by_row[sources] - one.truth / whole)
    mass, received = (np.bincount(end, flow, n) + 1e-300 for end in (sources, piece.targets))
    length = np.empty(0) if np.isnan(goal.length) else piece.length - goal.length
    arrays = (flow, slope, length, mass, received, goal.firmness, goal.hold)
    by_logit, by_sender, prices = _adjoint(*piece.edges[1:], *arrays, sweeps)
    by_wanted = prices * received
    surplus = np.log(mass / (goal.sent + 1e-300)) / np.maximum(1 - goal.hold, 1e-9)
    by_total = by_wanted.sum() / goal.sent.sum()  # What is wanted is scaled to what is sent.
    by_goal = [
        goal.hold * by_sender + by_total * goal.sent,
        by_wanted - by_total * goal.wanted,
        by_wanted * scaled.scores / goal.firmness**2,
        -by_sender * surplus,
    ]
    return one.error(whole), by_logit.astype(np.float32), np.array(by_goal)


def _column_sums(rows):
    return np.ones(len(rows), np.float32) @ rows


@kernel
def _adjoint(indptr, targets, flow, slope, length, mass, received, firmness, hold, sweeps):
    """`prices` and `toll` are the multipliers of the nodes' goals and of the mean length."""
    n = len(mass)
    prices, toll, by_logit, by_sender = np.zeros(n), 0.0, np.empty(len(flow)), np.zeros(n)
    spread = (flow * length**2).sum() + 1e-12 if len(length) else 1.0
    for sweep in range(sweeps + 1):
        excess = np.zeros(n)
        for u in range(n):
            total = 0.0
            for e in range(indptr[u], indptr[u + 1]):
                price = prices[targets[e]] + (toll * length[e] if len(length) else 0.0)
                by_logit[e] = slope[e] - flow[e] * price
                total += by_logit[e]
            by_sender[u], part = total, hold[u] * total / mass[u]
            for e in range(indptr[u], indptr[u + 1]):
                by_logit[e] -= part * flow[e]
                excess[targets[e]] += by_logit[e]
        if sweep < sweeps:
            prices = firmness * (prices + excess / received)
            if len(length):
                toll += np.dot(by_logit, length) / spread
    return by_logit, by_sender, prices


@kernel
def _sum_rows(rows, nodes, n):
    sums = np.zeros((n, rows.shape[1]), np.float32)
    for e in range(len(nodes)):
        v = np.uint32(nodes[e])
        for i in range(rows.shape[1]):
            sums[v, i] += rows[e, i]
    return sums
