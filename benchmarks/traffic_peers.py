"""The methods that ours is compared with. Each gives a weight for every edge of a set."""

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array

from benchmarks.traffic_sets import TrafficSet
from rpr_neo4j.fitting.position import Position

SWEEPS = 1000


def error(data: TrafficSet, weights: np.ndarray) -> float:
    """KL from the true shares of each node that has several edges, weighted by its traffic."""
    sources = data.sources
    scored = (np.bincount(sources)[sources] > 1) & (data.counts > 0)
    true, guess = (
        values[scored] / np.bincount(sources, values)[sources[scored]]
        for values in (data.counts, weights + 1e-300)
    )
    return float(np.average(np.log(true / guess), weights=data.counts[scored]))


def ipf(data: TrafficSet, out, into, weights=None, sweeps: int = SWEEPS) -> np.ndarray:
    """Iterative proportional fitting. Where the counts cannot be met, it ends on `out`."""
    weights = np.ones(len(data.sources)) if weights is None else weights
    matrix = csr_array((weights, (data.sources, data.targets)), (len(out), len(out)))
    back, little = matrix.T.tocsr(), 1e-6 * into.mean()
    out, into, columns = out + little, into + little, np.ones(len(out))
    for _ in range(sweeps):
        offered = back @ (out / (matrix @ columns + 1e-300))
        if np.abs(offered * columns - into).sum() < 1e-5 * into.sum():
            break
        columns = into / (offered + 1e-300) * (offered > 0)
        columns = np.maximum(columns / columns.max(), 1e-100)
    return (out / (matrix @ columns + 1e-300))[data.sources] * weights * columns[data.targets]


def lengths(data: TrafficSet) -> np.ndarray:
    position = Position(data.position.to_numpy(), "lat" in data.position)
    return position.distance(data.sources, data.targets)


def gravity(data: TrafficSet, out, into, mean: float, law: str) -> np.ndarray:
    """Doubly constrained, with an "exponential" or a "power" decay that gives the mean length."""
    far = lengths(data)
    near = np.quantile(far[far > 0], 0.01) / 2
    cost = far / mean if law == "exponential" else np.log(np.maximum(far, near) / mean)

    def flow(decay: float) -> np.ndarray:
        return ipf(data, out, into, np.exp(np.clip(-decay * cost, -200, 200)), 200)

    def excess(decay: float) -> float:
        return np.average(far, weights=flow(decay)) - mean

    low, high = -4.0, 16.0
    if excess(low) * excess(high) > 0:
        return flow(min(low, 0, high, key=lambda decay: abs(excess(decay))))
    return flow(brentq(excess, low, high, xtol=1e-3))


def radiation(data: TrafficSet, out, into) -> np.ndarray:
    """Simini and others (2012), with arrivals as the opportunities, and doubly constrained."""
    order = np.lexsort((lengths(data), data.sources))
    sources, targets, mass = data.sources[order], data.targets[order], into + 0.5
    offered = mass[targets] * (sources != targets)
    before = np.cumsum(offered) - offered
    between = before - before[np.searchsorted(sources, sources)]
    own, weights = mass[sources], np.empty(len(order))
    weights[order] = own * mass[targets] / ((own + between) * (own + mass[targets] + between))
    return ipf(data, out, into, weights)


def from_degree(data: TrafficSet, visits: np.ndarray, law: str) -> np.ndarray:
    """The visits, with each NaN "proportional" to the in-degree or a fitted "power" of it."""
    degree, known = np.bincount(data.targets, minlength=len(visits)) + 0.5, ~np.isnan(visits)
    if law == "power" and degree[known].std() > 0:
        degree **= np.polyfit(np.log(degree[known]), np.log(visits[known] + 0.5), 1)[0]
    return np.where(known, visits, degree * visits[known].sum() / degree[known].sum())
