"""Weights for the user's features and for the similarity of embeddings, with no observed edge."""

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.fitting.prior.learned.margins import Margins
from rpr_neo4j.fitting.prior.learned.pieces import Piece, Pieces, Singles
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.graph.row_sums import row_softmax, row_sums

_CELLS = 1 << 20
_STEPS = 8
_SURE = 3.0
"""A weight within this many standard errors of 0 is taken as 0."""
_EXPLAINED = 0.03
"""Features that explain less than this part of the arrivals' surprise are not wholly trusted."""
_MUTUAL = 0.85
"""The part that a feature must explain which is the same both ways, as a distance is. Any weight
on it can meet the counts, and neighbours that are alike in size make a strong one look right."""
_LIKING = 0.6
"""Where edges clearly join similar nodes, a walker's edge is taken to be so many standard
deviations more similar than the usual edge of its node."""


def directions(embedding: Singles) -> Singles:
    """Unit vectors from the mean, so that what all nodes share is no similarity. Unknown is 0."""
    centred = np.nan_to_num(embedding / (np.nanmax(np.abs(embedding)) or 1))
    known = centred.any(axis=1)
    centred[known] -= centred[known].sum(axis=0, dtype=float) / max(known.sum(), 1)
    sizes = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.asarray(centred / np.where(sizes > 1e-6, sizes, np.inf), np.float32)


def with_similarity(piece: Piece, vectors: Singles) -> Piece:
    """With the cosine of each edge's ends as a last feature. A self-loop gets its row's mean."""
    sources, targets, step = piece.sources(), piece.targets, _CELLS // vectors.shape[1] + 1
    cosines = np.empty(len(targets), np.float32)
    for start in range(0, len(targets), step):
        some = slice(start, start + step)
        cosines[some] = np.einsum("ij,ij->i", vectors[sources[some]], vectors[targets[some]])
    return piece._replace(features=(*piece.features, _loops_as_usual(piece, cosines)))


def weight_from_edges(pieces: Pieces, least: float, vectors: Singles) -> float:
    """The weight of the last feature, for the liking that the flow does not yet show.

    Walkers favour similar nodes only if the edges do. Shared neighbours often tell much of that.
    """
    count, total, squares = pieces.total(_moments, -1)
    middle = vectors.mean(axis=0, dtype=float)
    mean, spread = total / count, np.sqrt(squares / count)
    if spread < 1e-4:
        return 0.0
    lift = (mean - (middle**2).sum()) / spread - _SURE * np.sqrt(2 / count)
    liking, (traffic, shown) = _LIKING * np.tanh(3 * max(lift, 0)), pieces.total(_liking, least)
    return float(np.clip(liking - shown / traffic / spread, liking / 10, liking) / spread)


def _liking(piece: Piece, least: float) -> Floats:
    flow = piece.weight + least
    return np.array([flow.sum(), (flow * _about_row_mean(piece, -1)).sum()])


def _about_row_mean(piece: Piece, feature: int) -> Floats:
    values, degree = piece.features[feature].astype(np.float64), np.diff(piece.indptr)
    return np.asarray(values - np.repeat(row_sums(piece.indptr, values) / degree.clip(1), degree))


def weights_from_counts(pieces: Pieces, margins: Margins, initial: Floats) -> Floats:
    """The weights, as far from `initial` as the counts clearly ask for."""
    pieces, k = pieces.changed(_with_neutral_loops), len(initial)
    moments = np.array([pieces.total(_moments, i) for i in range(k)])
    spreads = np.sqrt(moments[:, 2] / moments[:, 0])
    varies = spreads > 1e-6 * np.abs(moments[:, 1] / moments[:, 0]) + 1e-30
    mutual = np.array([_mutuality(pieces, i) for i in range(k)])
    for free, needed in ((varies, _MUTUAL * mutual.max()), (varies & (mutual < 0.3), 0.0)):
        if free.any():
            units = np.where(free, 1 / (spreads + 1e-300), 0)
            weights, explained, chance = _regress(pieces, margins, initial, units)
            if (trust := (explained - max(chance, needed)) / (chance + _EXPLAINED)) > 0:
                return np.asarray(initial + min(trust, 1) * (weights - initial))
    return initial


def _regress(
    pieces: Pieces, margins: Margins, initial: Floats, units: Floats
) -> tuple[Floats, float, float]:
    """The weights under which what the nodes send explains best what the nodes receive; the part
    that they explain; and the part that chance might.

    Gauss-Newton steps on log(received / offered), in the `units` of the weights. The rest is each
    node's own appeal, which is taken to be noise but for what the node's size tells.
    """
    out, into = margins.out / margins.out.mean(), margins.into / margins.into.mean()
    offered, k = pieces.total(_offered, out, initial)[0], np.count_nonzero(units)
    used = (offered > 0) & (into > 0) & ~margins.guessed
    sizes = [np.ones(len(out)), np.log(offered + 1e-300), *[np.log(out + 0.01)] * margins.directed]
    if (freedom := used.sum() - k - len(sizes)) < 6:
        return initial, 0.0, 1.0
    votes = np.sqrt(np.minimum(into[used], 1))[:, None]
    controls, moved, squares = np.array(sizes)[:, used].T * votes, np.zeros(len(units)), []
    for _ in range(_STEPS):
        weights = initial + moved * units
        offered, *slopes = pieces.total(_offered, out, weights)[:, used] + 1e-300
        table = np.array([np.log(into[used] / offered), *(s / offered for s in slopes)]).T * votes
        table -= controls @ np.linalg.lstsq(controls, table, rcond=None)[0]
        surprise, design = table[:, 0], table[:, 1:] * units
        squares.append(surprise @ surprise + 1e-12)
        ridge = (squares[-1] / freedom + 1e-9) * np.eye(len(units))
        change = np.linalg.solve(design.T @ design + ridge, design.T @ surprise - ridge @ moved)
        moved += change / max(1, np.abs(change).max())
    return weights, 1 - squares[-1] / squares[0], (k + (_SURE**2 - 1) * np.sqrt(k)) / freedom


def _mutuality(pieces: Pieces, feature: int) -> float:
    """From 0 to 1, how far a node's edges out and its edges in agree in a feature."""
    out_degree, in_degree, out, into = pieces.total(_sums_by_end, feature)
    both = (out_degree > 0) & (in_degree > 0)
    means = out[both] / out_degree[both], into[both] / in_degree[both]
    if both.sum() < 3 or min(each.std() for each in means) < 1e-12:
        return 1.0
    return float(np.clip(2 * np.corrcoef(*means)[0, 1] - 0.4, 0, 1))


def _sums_by_end(piece: Piece, feature: int) -> Floats:
    ends = piece.sources(), piece.targets
    columns = (None, piece.features[feature])
    return np.array([np.bincount(e, c, piece.n_nodes) for c in columns for e in ends], np.float64)


def _with_neutral_loops(piece: Piece) -> Piece:
    """If all walkers stayed where they are, any visits would be explained."""
    return piece._replace(features=tuple(_loops_as_usual(piece, each) for each in piece.features))


def _loops_as_usual(piece: Piece, values: NDArray[np.floating]) -> NDArray[np.floating]:
    """With the mean of its row for a self-loop."""
    sources = piece.sources()
    apart = sources != piece.targets
    means = row_sums(piece.indptr, values * apart) / row_sums(piece.indptr, apart * 1.0).clip(1)
    return np.where(apart, values, means[sources - piece.first]).astype(values.dtype)


def tilted(piece: Piece, weights: Floats) -> Piece:
    """With its weights times exp(Σ weight × feature)."""
    return piece._replace(weight=piece.weight * _shares(piece, weights) + 1e-200)


def _shares(piece: Piece, weights: Floats) -> Floats:
    logits = np.zeros(len(piece.targets))
    for weight, values in zip(weights, piece.features, strict=True):
        logits += weight * values
    return row_softmax(piece.indptr, logits)


def _moments(piece: Piece, feature: int) -> Floats:
    """The number of edges, the feature's sum, and its squares about the mean of each row."""
    values, squares = piece.features[feature], _about_row_mean(piece, feature) ** 2
    return np.array([len(values), values.sum(dtype=float), squares.sum()])


def _offered(piece: Piece, out: Floats, weights: Floats) -> Floats:
    """What reaches each node if only the features count, and its slope by each weight."""
    p, degree = _shares(piece, weights), np.diff(piece.indptr)
    flow = p * np.repeat(out[piece.rows], degree)
    sums = [np.bincount(piece.targets, flow, len(out))]
    for values in piece.features:
        centred = values - np.repeat(row_sums(piece.indptr, p * values), degree)
        sums.append(np.bincount(piece.targets, flow * centred, len(out)))
    return np.array(sums, np.float64)
