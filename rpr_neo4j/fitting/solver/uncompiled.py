"""Quicker forms of the busiest `kernels` for when they are not compiled, with their arguments."""

from typing import Any, NamedTuple, Self

import numpy as np

from rpr_neo4j.graph.csr import Floats, Ints


class _Rows(NamedTuple):
    """The edges of some rows: each one's source, target, q and p′."""

    u: Ints
    v: Ints
    q: Floats
    p: Floats

    @classmethod
    def of(
        cls, start: int, stop: int, indptr: Ints, indices: Ints, prior: Floats, chain: Floats
    ) -> Self:
        edges = slice(indptr[start], indptr[stop])
        degree = np.diff(indptr[start : stop + 1]).astype(np.int64)
        q = prior[edges] if len(prior) else 1 / np.repeat(degree, degree)
        return cls(np.repeat(np.arange(start, stop), degree), indices[edges], q, chain[edges])

    def flows(self, by_chain: Floats, by_prior: Floats) -> Floats:
        return by_chain[self.u] * self.p + (by_prior[self.u] * self.q if len(by_prior) else 0)


def scatter(*arguments: Any) -> None:
    rows, (by_chain, by_prior, arrivals) = _Rows.of(*arguments[:6]), arguments[6:]
    arrivals += np.bincount(rows.v, rows.flows(by_chain, by_prior), len(arrivals))


def relay(*arguments: Any) -> None:
    """Still a loop, since each row waits for those before it, but over Python's own numbers."""
    rows, (free, fixed, mass, sent, arrivals) = _Rows.of(*arguments[:6]), arguments[6:]
    chances, own = rows.flows(free, fixed), slice(*arguments[:2])
    onward = (rows.u < rows.v) & (rows.v < own.stop)
    held = (mass + arrivals).tolist()
    for u, v, chance in zip(*(x[onward].tolist() for x in (rows.u, rows.v, chances)), strict=True):
        held[v] += held[u] * chance
    sent[own], arrivals[own] = held[own], 0
    arrivals += np.bincount(rows.v, ~onward * sent[rows.u] * chances, len(arrivals))


def sweep(*arguments: Any) -> None:
    rows, own = _Rows.of(*arguments[:6]), slice(*arguments[:2])
    price, landed, x, free, fixed, jump, sensitivity, steering, change, arrivals = arguments[6:]
    mean, other = (np.bincount(rows.u, each * x[rows.v], len(x)) for each in (rows.p, rows.q))
    floor = fixed if len(fixed) else 0.0
    fall = sensitivity * (price + x - free * mean - floor * other - jump * landed)
    change[own] = fall[own]
    arrivals += np.bincount(rows.v, rows.flows(free * fall + steering * mean, floor * fall), len(x))
