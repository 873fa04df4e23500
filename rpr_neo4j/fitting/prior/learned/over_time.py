"""What counts over time say about the edges.

Whoever leaves a node in one period arrives somewhere in that period or the next. So an edge is
busier than thought if more walkers can be matched along it period by period than among all periods
of one kind, such as weekday mornings. Rhythms that two nodes merely share cancel in that contrast.
"""

import numpy as np
from scipy.sparse import csr_array

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.history import History
from rpr_neo4j.fitting.prior.learned.margins import count_unit
from rpr_neo4j.fitting.prior.learned.period_kinds import KINDS, kinds_of_period
from rpr_neo4j.fitting.prior.learned.pieces import Singles
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_shares, row_sums

_ROUNDS, _WARM_UP = 22, 2
_HASTE = 2
"""The power of each round's correction. At 1 this is expectation-maximisation, which crawls."""
_SLACK = 0.02
"""The part of the departures that need not arrive."""
_PULL, _ROUTE_PULL, _VISITS_PULL = 0.02, 0.5, 3.0
"""The part of an edge's expected count that holds it at the estimate without the history. It is
more where walkers pass through nodes, since all nodes of a route then rise and fall together, and
most for visits alone, which do not tell who came from who went."""
MOST_WORK = 10**10
"""Periods times edges. So many take some minutes."""


def shares_over_time(graph: Graph, flow: Floats, history: History) -> Floats:
    """The shares of a flow, corrected by the history."""
    q = row_shares(graph.indptr, flow.copy())
    series = [counts for counts in history if counts is not None][-2:]
    if len(series[0]) * graph.n_edges > MOST_WORK:
        raise InputError(
            f"history has {len(series[0]):,} periods for {graph.n_edges:,} edges; the limit is "
            f"{MOST_WORK:,} for their product. Give a shorter time, or sum it into longer periods."
        )
    if len(series[0]) <= KINDS:
        return q
    directed, whole = len(series) == 2, count_unit(series[0])
    walker = whole or float(series[0][series[0] > 0].mean()) / 100
    sizes = (
        np.bincount(graph.indices, flow, graph.n_nodes).astype(float),
        row_sums(graph.indptr, flow),
    )
    into, out = (
        np.ascontiguousarray(_filled(series[i], sizes[i]).T / walker, np.float32) for i in (0, -1)
    )

    sent, through = out.sum(axis=1, dtype=float), _pass_through(into, out)
    loops = graph.sources() == graph.indices
    expected = q * np.repeat(sent, graph.out_degree)
    passing = loops & through[graph.indices]  # Who passes through a node mimics a loop there.
    routed = float(np.average(through, weights=sent))
    pull = _PULL + _ROUTE_PULL * (routed if whole else 1) if directed else _VISITS_PULL
    held = 1 + expected * (pull + 0.3 * loops)
    kinds = kinds_of_period(into, out)
    by_period, by_kind = _ByPeriod(graph, into, out), _ByKind(graph, into @ kinds)
    now, before = out @ kinds, _later(out) @ kinds
    factors = np.ones(len(q))
    for step in range(_ROUNDS):
        p = row_shares(graph.indptr, q * factors).astype(np.float32)
        usual = by_kind.flow(p, (1 - by_period.late) * now + by_period.late * before)
        matched = by_period.flow(p)
        matched = np.where(passing, usual, matched)
        if step >= _WARM_UP:
            usual = _with_sums_of(graph, usual, matched)
            factors *= ((matched + held) / (usual + held * factors)) ** _HASTE
            factors = np.where(passing, 1, factors.clip(1e-4, 1e4))
    matched = row_shares(graph.indptr, matched + _PULL * expected + 1e-3 * q)
    return (1 - routed) * matched + routed * row_shares(graph.indptr, q * factors)


class _ByPeriod:
    """Matches the departures of each period with the arrivals of it and the next, a sweep a call.

    `late` is the part of the walkers who arrive in the next.
    """

    def __init__(self, graph: Graph, into: Singles, out: Singles) -> None:
        self._graph, self._into, self._out, self._scaled = graph, into, out, out
        self.late = 0.25

    def flow(self, p: Singles) -> Floats:
        matrix, late = _matrix(self._graph, p), self.late
        delayed = late * _later(self._scaled)
        sent = (1 - late) * self._scaled + delayed
        surplus = self._into / (matrix.T @ sent + 1e-3)
        demand = matrix @ surplus
        self.late = float(np.vdot(delayed, demand) / (np.vdot(sent, demand) + 1e-30))
        demand = (1 - late) * demand + late * np.roll(demand, -1, axis=1)
        self._scaled = self._out / ((1 - _SLACK) * demand + _SLACK)
        return p * _products(self._graph.indptr, self._graph.indices, sent, surplus)


class _ByKind:
    """Matches the departures and the arrivals of each kind of period, from where it last stood."""

    def __init__(self, graph: Graph, into: Singles) -> None:
        self._graph, self._into, self._appeal = graph, into, np.ones_like(into)

    def flow(self, p: Singles, out: Singles) -> Floats:
        matrix, appeal = _matrix(self._graph, p), self._appeal
        for _ in range(4):
            sent = out / (matrix @ appeal + 1e-9)
            appeal = ((self._into + 0.5) / (matrix.T @ sent + 0.5 / appeal)).clip(1e-4, 1e4)
        self._appeal, sent = appeal, out / (matrix @ appeal + 1e-9)
        return p * _products(self._graph.indptr, self._graph.indices, sent, appeal)


def _matrix(graph: Graph, p: Singles) -> csr_array:
    return csr_array((p, graph.indices, graph.indptr), (graph.n_nodes, graph.n_nodes))


def _later(counts: Singles) -> Singles:
    return np.roll(counts, 1, axis=1)


def _with_sums_of(graph: Graph, flow: Floats, other: Floats) -> Floats:
    """Scaled once to the other's sums out of each node, and once to those into it."""
    ratio = row_sums(graph.indptr, other) / (row_sums(graph.indptr, flow) + 1e-9)
    flow = flow * np.repeat(ratio, graph.out_degree)
    ours, theirs = (np.bincount(graph.indices, each, graph.n_nodes) for each in (flow, other))
    return np.asarray(flow * (theirs / (ours + 1e-9))[graph.indices])


def _filled(counts: Floats, sizes: Floats) -> Floats:
    """An unknown count is taken as usual for its node and period, so that it says nothing."""
    known, zeroed = ~np.isnan(counts), np.nan_to_num(counts)
    if known.all():
        return counts
    rhythm = zeroed.sum(axis=1) / (known @ sizes + 1e-9 * sizes.sum())
    return np.where(known, counts, np.outer(rhythm, sizes))


def _pass_through(into: Singles, out: Singles) -> Floats:
    """By node, whether its arrivals and its departures jump from period to period as one."""
    come, go = np.diff(into, axis=1), np.diff(out, axis=1)
    both, each = (come * go).sum(axis=1), (come**2 + go**2).sum(axis=1) / 2
    return np.asarray(both > 0.6 * each)


@kernel
def _products(indptr: Ints, targets: Ints, by_source: Singles, by_target: Singles) -> Floats:
    """For each edge, the dot product of its source's row and its target's."""
    products = np.empty(len(targets))
    for u in range(len(indptr) - 1):
        for e in range(indptr[u], indptr[u + 1]):
            products[e] = np.dot(by_source[u], by_target[targets[e]])
    return products
