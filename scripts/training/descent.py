"""Adam on the logarithm of the error, through the network and the scaling that follows it."""

import numpy as np

from rpr_neo4j.fitting.prior.learned.edge_inputs import EDGE_INPUTS, LENGTH_INPUTS
from rpr_neo4j.fitting.prior.learned.flow import sweeps_for
from rpr_neo4j.fitting.prior.learned.network import HEADS
from scripts.training.examples import Example
from scripts.training.gradients import error_and_slopes

NODE_WIDTH, EDGE_WIDTH, SECOND_WIDTH = 32, 24, 16
RATE, DECAY, BATCH = 6e-3, 0.2, 4
GRAPH_NOISE = 0.3
"""The inputs of the whole graph are blurred, or the network would tell the few sets apart."""
LOSS_PENALTY = 3.0
"""How much more an example counts where plain scaling does better."""
_FLAGS = 3


def initial_weights(one: Example, random: np.random.Generator) -> dict[str, np.ndarray]:
    """The outputs start at 0, which is plain scaling."""
    graph, nodes, edges = len(one.inputs.graph), len(one.inputs.nodes), EDGE_INPUTS + LENGTH_INPUTS
    drawn = {
        "graph_to_node": (graph, NODE_WIDTH),
        "node": (nodes, NODE_WIDTH),
        "graph_to_edge": (graph, EDGE_WIDTH),
        "source": (NODE_WIDTH, EDGE_WIDTH),
        "target": (NODE_WIDTH, EDGE_WIDTH),
        "edge": (edges, EDGE_WIDTH),
        "second": (EDGE_WIDTH, SECOND_WIDTH),
    }
    zero = {"node_bias": NODE_WIDTH, "edge_bias": EDGE_WIDTH, "second_bias": SECOND_WIDTH}
    zero |= {"out": SECOND_WIDTH, "direct": edges, "heads": (NODE_WIDTH, HEADS)}
    weights = {
        name: random.normal(0, (0.3 if "graph" in name else 0.8) / np.sqrt(shape[0]), shape)
        for name, shape in drawn.items()
    }
    weights |= {name: np.zeros(shape) for name, shape in zero.items()}
    return {name: values.astype(np.float32) for name, values in weights.items()}


def train(examples: list[Example], steps: int, seed: int = 0) -> dict[str, np.ndarray]:
    """A running mean of the weights over so many batches, each of examples drawn alike."""
    random = np.random.default_rng(seed)
    weights = initial_weights(examples[0], random)
    first, second = ({name: 0 * w for name, w in weights.items()} for _ in range(2))
    mean = {name: values.copy() for name, values in weights.items()}
    for step in range(1, steps + 1):
        slopes = [_slope(weights, examples[i], random) for i in random.choice(len(examples), BATCH)]
        rate = RATE * min(step / 30, 1, 1.5 * (1.01 - step / steps))
        for name, values in weights.items():
            slope = sum(each[name] for each in slopes) / BATCH
            first[name] += 0.1 * (slope - first[name])
            second[name] += 0.01 * (slope**2 - second[name])
            move = first[name] / (1 - 0.9**step) / (np.sqrt(second[name] / (1 - 0.99**step)) + 1e-6)
            values -= rate * (move + DECAY * values)
            mean[name] += min(10 / steps, 1) * (values - mean[name])
    return mean


def _slope(weights, one: Example, random: np.random.Generator) -> dict[str, np.ndarray]:
    blur = random.normal(0, GRAPH_NOISE, len(one.inputs.graph))
    blur[:_FLAGS] = 0

    graph = (one.inputs.graph + blur).astype(np.float32)
    value, slopes = error_and_slopes(weights, one, graph, sweeps_for(one.inputs))
    behind = np.clip((value / (one.peer + 1e-4) - 0.95) / 0.1, 0, 1)
    factor = (1 + LOSS_PENALTY * behind) / (value + 0.1 * one.peer + 0.005)
    size = factor * np.sqrt(sum((slope**2).sum() for slope in slopes.values()))
    return {name: slope * float(factor / max(size / 2, 1)) for name, slope in slopes.items()}
