"""From all the evidence to the prior, one kind at a time, noting how far each moves it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.prior.learned import side_features
from rpr_neo4j.fitting.prior.learned.distance import is_met, measure
from rpr_neo4j.fitting.prior.learned.flow import Flow, guess_flow
from rpr_neo4j.fitting.prior.learned.margins import Margins, margins_of
from rpr_neo4j.fitting.prior.learned.pieces import P, Piece
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.graph.row_sums import row_shares

Stage = tuple[Sequence[str], Flow[P]]
"""Some kinds of evidence, and the flow once they have been taken in."""

_CHUNK = 32_768


class Estimate(NamedTuple, Generic[P]):
    """The `flow`, the same pieces with q as their weights, and the visits with none unknown.

    `moved` is how far each kind of evidence moved q, as a KL divergence weighted by traffic.
    """

    flow: Flow[P]
    prior: P
    visits: Floats
    moved: dict[str, float]
    weights: dict[str, float]


def estimate(
    pieces: P,
    neighbors: Ints,
    evidence: Evidence,
    features: Sequence[str] = (),
    over_time: Callable[[Flow[P]], Flow[P]] | None = None,
) -> Estimate[P]:
    """The estimate for a graph with some edges. `features` names those that the pieces have."""
    margins, counted = margins_of(pieces, evidence)
    weights: dict[str, float] = {}

    def stages() -> Iterator[Stage[P]]:
        for names, flow in _guesses(pieces, neighbors, evidence, margins, counted):
            yield names, flow
        for names, flow in _tilts(flow, evidence, margins, features, weights):  # noqa: B020
            yield names, flow
        if over_time:
            yield ["history"], over_time(flow)

    moved = dict.fromkeys(evidence.given, 0.0)

    into = margins.into + 1e-3 * margins.into.mean() + 1e-300

    def note(names: Sequence[str], compared: P, *least: float) -> None:
        distance = compared.total(_divergence, margins.out, into, *least)[0] / margins.out.sum()
        for name in names:
            moved[name] = moved.get(name, 0.0) + max(float(distance), 0.0) / len(names)

    note(counted[:1] if "visits" in counted else counted, pieces)
    earlier, least = pieces, 0.0
    for names, flow in stages():
        note(names, flow.pieces.joined(_beside, earlier), flow.least, least)
        earlier, least = flow.pieces, flow.least
    prior = flow.pieces.changed(_as_prior, flow.least)
    return Estimate(flow, prior, _completed(evidence.visits, flow), moved, weights)


def _guesses(
    pieces: P, neighbors: Ints, evidence: Evidence, margins: Margins, counted: list[str]
) -> Iterator[Stage[P]]:
    if counted[0] == "visits" and counted[1:]:
        alone, _ = margins_of(pieces, Evidence(visits=evidence.visits))
        yield ["structure"], guess_flow(pieces, alone, neighbors, None)
        yield counted[1:], guess_flow(pieces, margins, neighbors, None)
    else:
        yield ["structure"], guess_flow(pieces, margins, neighbors, None)
    if evidence.position is None:
        return
    size, mean = margins.out + margins.into, evidence.mean_distance
    measured, ruler = measure(pieces, evidence.position, size, None)
    if ruler is None:
        return
    yield ["position"], guess_flow(measured, margins, neighbors, ruler)
    if mean:
        measured, ruler = measure(pieces, evidence.position, size, mean)
        flow = guess_flow(measured, margins, neighbors, ruler)
        if ruler and is_met(mean, ruler.unit * flow.mean_length()):
            yield ["mean_distance"], flow


def _tilts(
    flow: Flow[P],
    evidence: Evidence,
    margins: Margins,
    features: Sequence[str],
    found: dict[str, float],
) -> Iterator[Stage[P]]:
    """Fills `found` with the weights."""
    pieces, names, initial = flow.pieces, [*features], [0.0] * len(features)
    if evidence.embedding is not None:
        vectors = side_features.directions(evidence.embedding)
        pieces = pieces.changed(side_features.with_similarity, vectors)
        names.append("similarity")
        initial.append(side_features.weight_from_edges(pieces, flow.least, vectors))
    if not names:
        return
    weights = side_features.weights_from_counts(pieces, margins, np.array(initial))
    found.update(zip(names, weights.tolist(), strict=True))
    own, flow = np.arange(len(names)) < len(features), replace(flow, pieces=pieces)
    for name, some in (("features", own), ("embedding", ~own)):
        if weights[some].any():
            flow = flow.rescaled(flow.pieces.changed(side_features.tilted, weights * some))
        if some.any():
            yield [name], flow


def _completed(visits: Floats, flow: Flow[P]) -> Floats:
    """Where the visits are unknown, the node's traffic on the scale of the others."""
    if not (unknown := np.isnan(visits)).any():
        return visits
    traffic = flow.margins(whole=True).mean(axis=0)
    ratio = visits[~unknown].sum() / (traffic[~unknown].sum() or 1.0)
    return np.where(unknown, ratio * traffic, visits)


def _beside(piece: Piece, earlier: Piece) -> Piece:
    return piece._replace(earlier=earlier.weight)


def _as_prior(piece: Piece, least: float) -> Piece:
    """No edge is wholly shut, since no count can prove that nobody takes it."""
    shares = row_shares(piece.indptr, piece.weight + (least + 1e-200))
    shares += 1e-9
    return piece._replace(weight=row_shares(piece.indptr, shares))


def _divergence(
    piece: Piece, traffic: Floats, into: Floats, least: float = 0.0, earlier_least: float = 0.0
) -> Floats:
    """Of a flow's shares from the earlier flow's.

    Before the first flow come shares in proportion to `into`, and before those even ones.
    """
    total, traffic = 0.0, traffic[piece.rows]
    for start, stop in piece.runs(_CHUNK):
        indptr = piece.indptr[start : stop + 1] - piece.indptr[start]
        edges = slice(piece.indptr[start], piece.indptr[stop])
        if len(piece.earlier):
            old = piece.earlier[edges] + (earlier_least + 1e-200)
        else:
            old = into.take(piece.targets[edges])
        if len(piece.weight):
            new = piece.weight[edges] + (least + 1e-200)
        else:
            new, old = old, np.ones(len(old))
        ratios = row_shares(indptr, new) / row_shares(indptr, old)
        logs = np.log(ratios.clip(1e-30, 1e30, out=ratios).astype(np.float32))
        total += _weighted_sum(indptr, traffic[start:stop], new, logs)
    return np.array([total])


@kernel
def _weighted_sum(indptr: Ints, by_row: Floats, shares: Floats, values: Floats) -> float:
    total = 0.0
    for row in range(len(by_row)):
        for e in range(np.uint64(indptr[row]), np.uint64(indptr[row + 1])):
            total += by_row[row] * shares[e] * values[e]
    return total
