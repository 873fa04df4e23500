"""The passes over edges, each on the rows `start:stop` of CSR arrays.

Indices are unsigned, which spares numba a test for negative ones. `prior` holds q, each row summing
to 1, or is empty if q is uniform. `chain` holds the softmax p′ of the current scores.
"""

import numpy as np

from rpr_neo4j.common.compiling import kernel, kernel_or
from rpr_neo4j.fitting.solver import uncompiled
from rpr_neo4j.graph.csr import Floats, Ints

# Scores span millions, so exp(score) is kept as factor × exp(BAND × level), with a whole level.
BAND = 128.0
_ONE_BAND_DOWN = float(np.exp(-BAND))


@kernel
def softmax(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    factors: Floats,
    levels: Floats,
    chain: Floats,
    log_z: Floats,
) -> None:
    """Set p′ ∝ q exp(score) and log Z with no exp per edge. `levels` is empty if all are 0."""
    uniform, banded = len(prior) == 0, len(levels) > 0
    for u in range(start, stop):
        first, last = indptr[u], indptr[u + 1]
        if first == last:
            log_z[u] = 0.0
            continue
        top, total = -np.inf if banded else 0.0, 0.0
        if banded:
            for e in range(first, last):
                if uniform or prior[e] > 0:
                    top = max(top, levels[indices[e]])
        for e in range(first, last):
            weight = factors[indices[e]] if uniform else prior[e] * factors[indices[e]]
            if banded:
                down = top - levels[indices[e]]
                weight *= 1.0 if down == 0 else _ONE_BAND_DOWN if down == 1 else 0.0
            chain[e] = weight
            total += weight
        for e in range(first, last):
            chain[e] *= 1 / total
        log_z[u] = np.log(total / (last - first) if uniform else total) + BAND * top


@kernel
def gather(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    chain: Floats,
    values: Floats,
    by_chain: Floats,
    by_prior: Floats,
) -> None:
    """Each row's mean of `values` under p′, and under q unless `by_prior` is empty."""
    for u in range(start, stop):
        first, last = indptr[u], indptr[u + 1]
        mean, other = 0.0, 0.0
        if len(by_prior) == 0:
            for e in range(first, last):
                mean += chain[e] * values[indices[e]]
        elif len(prior) == 0:
            for e in range(first, last):
                mean += chain[e] * values[indices[e]]
                other += values[indices[e]]
            by_prior[u] = other / (last - first) if last > first else 0.0
        else:
            for e in range(first, last):
                mean += chain[e] * values[indices[e]]
                other += prior[e] * values[indices[e]]
            by_prior[u] = other
        by_chain[u] = mean


@kernel_or(uncompiled.scatter)
def scatter(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    chain: Floats,
    by_chain: Floats,
    by_prior: Floats,
    arrivals: Floats,
) -> None:
    """Add what arrives when rows send `by_chain` along p′ and `by_prior` (or nothing) along q."""
    for u in range(start, stop):
        first, last = indptr[u], indptr[u + 1]
        sent, other = by_chain[u], by_prior[u] if len(by_prior) else 0.0
        if len(prior) and other != 0:
            for e in range(first, last):
                arrivals[indices[e]] += sent * chain[e] + other * prior[e]
        else:
            each = other / (last - first) if other != 0 else 0.0
            for e in range(first, last):
                arrivals[indices[e]] += sent * chain[e] + each


@kernel_or(uncompiled.relay)
def relay(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    chain: Floats,
    free: Floats,
    fixed: Floats,
    mass: Floats,
    sent: Floats,
    arrivals: Floats,
) -> None:
    """As `scatter`, but each row in turn sends its `mass` and also what has arrived there so far.

    `arrivals` is left with what came after a row's turn, or to another range's rows.
    """
    for u in range(np.uint64(start), np.uint64(stop)):
        first, last = indptr[u], indptr[u + np.uint64(1)]
        sent[u] = held = mass[u] + arrivals[u]
        arrivals[u] = 0.0
        by_chain, by_prior = free[u] * held, fixed[u] * held if len(fixed) else 0.0
        if len(prior) and len(fixed):
            for e in range(first, last):
                arrivals[indices[e]] += by_chain * chain[e] + by_prior * prior[e]
        elif first < last:
            each = by_prior / (last - first)
            for e in range(first, last):
                arrivals[indices[e]] += by_chain * chain[e] + each


@kernel_or(uncompiled.sweep)
def sweep(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    chain: Floats,
    price: float,
    landed: float,
    x: Floats,
    free: Floats,
    fixed: Floats,
    jump: Floats,
    sensitivity: Floats,
    steering: Floats,
    change: Floats,
    arrivals: Floats,
) -> None:
    """How far each row's π falls along x, and where that and its turning flow would have gone.

    A row gathers and scatters in one visit, while its edges are in the cache.
    """
    weighted = len(prior) > 0 and len(fixed) > 0
    for u in range(np.uint64(start), np.uint64(stop)):
        first, last = indptr[u], indptr[u + np.uint64(1)]
        mean, other, floor = 0.0, 0.0, fixed[u] if len(fixed) else 0.0
        if weighted:
            for e in range(first, last):
                mean += chain[e] * x[indices[e]]
                other += prior[e] * x[indices[e]]
        elif first < last:
            floor /= last - first
            for e in range(first, last):
                mean += chain[e] * x[indices[e]]
                other += x[indices[e]]
        cost = price + x[u] - free[u] * mean - floor * other - jump[u] * landed
        change[u] = fall = sensitivity[u] * cost
        by_chain, by_prior = free[u] * fall + steering[u] * mean, floor * fall
        if weighted:
            for e in range(first, last):
                arrivals[indices[e]] += by_chain * chain[e] + by_prior * prior[e]
        else:
            for e in range(first, last):
                arrivals[indices[e]] += by_chain * chain[e] + by_prior


@kernel
def diagonal(
    start: int,
    stop: int,
    indptr: Ints,
    indices: Ints,
    prior: Floats,
    chain: Floats,
    groups: Ints,
    free: Floats,
    fixed: Floats,
    sensitivity: Floats,
    steering: Floats,
    sums: Floats,
) -> None:
    """The dual's curvature along each group of nodes, left spread over the group's members.

    An edge between groups adds sensitivity_u flow² + steering_u p′ (1 − p′) to its end, where flow
    is free_u p′ + fixed_u q. A node's edges within its group count as one, which adds the same with
    1 − flow for flow to the node. Without `groups`, each node is its own.
    """
    grouped = len(groups) > 0
    for u in range(start, stop):
        first, last = indptr[u], indptr[u + 1]
        steered, floor = free[u], fixed[u] if len(fixed) else 0.0
        even, sensitive, turning = (
            1 / max(np.float64(last - first), 1.0),
            sensitivity[u],
            steering[u],
        )
        kept, kept_flow = 0.0, 0.0
        for e in range(first, last):
            p, v = chain[e], indices[e]
            flow = steered * p + floor * (prior[e] if len(prior) else even)
            if groups[v] == groups[u] if grouped else v == u:
                kept += p
                kept_flow += flow
            else:
                sums[v] += sensitive * flow * flow + turning * p * (1 - p)
        sums[u] += sensitive * (1 - kept_flow) ** 2 + turning * kept * max(1 - kept, 0.0)


@kernel
def likeliest(
    start: int, stop: int, indptr: Ints, indices: Ints, prior: Floats, chain: Floats, ends: Ints
) -> None:
    """The end of each row's heaviest edge that is no self-loop, or else the node itself."""
    for u in range(start, stop):
        most, end = 0.0, u
        for e in range(indptr[u], indptr[u + 1]):
            if chain[e] > most and indices[e] != u:
                most, end = chain[e], indices[e]
        ends[u] = end


@kernel
def mix(
    start: int, stop: int, indptr: Ints, indices: Ints, prior: Floats, chain: Floats, floor: Floats
) -> None:
    """Turn p′ into p = (1 − floor) p′ + floor q, in place."""
    for u in range(start, stop):
        first, last = indptr[u], indptr[u + 1]
        for e in range(first, last):
            q = prior[e] if len(prior) else 1 / (last - first)
            chain[e] = (1 - floor[u]) * chain[e] + floor[u] * q
