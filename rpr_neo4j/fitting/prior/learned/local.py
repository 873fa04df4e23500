"""The learned prior of a graph in this process, with what only one process can add to it."""

from dataclasses import replace
from functools import partial

import numpy as np

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.history import History
from rpr_neo4j.fitting.prior.features import Feature, own_features, structural_features
from rpr_neo4j.fitting.prior.learned.estimate import Estimate, estimate
from rpr_neo4j.fitting.prior.learned.flow import Flow
from rpr_neo4j.fitting.prior.learned.over_time import shares_over_time
from rpr_neo4j.fitting.prior.learned.pieces import LocalPieces, Piece
from rpr_neo4j.fitting.prior.neighbors import Neighbors, compare_neighbors
from rpr_neo4j.fitting.prior.prior_model import PriorModel
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.csr import Column, Floats, Graph
from rpr_neo4j.graph.row_sums import row_shares, row_softmax


def learned_model(
    graph: Graph, evidence: Evidence, options: Options, threads: Threads
) -> tuple[PriorModel, Evidence]:
    """The model, and the evidence with every node's visits.

    With `observed`, the model has features, whose weights the true counts can then correct.
    """
    neighbors, own = compare_neighbors(graph, threads), own_features(graph, options.features)
    pieces, history = LocalPieces.of(graph, neighbors, threads), evidence.history
    blind = [] if options.observed else own
    if blind:
        columns = [_centred(feature.values()) for feature in blind]
        pieces = pieces.changed(lambda piece: piece._replace(features=_cut(graph, piece, columns)))
    over_time = partial(_with_history, graph, history) if history else None
    names = [feature.name for feature in blind]
    found = estimate(pieces, neighbors.count_by_node, evidence, names, over_time)
    prior, evidence = found.prior, replace(evidence, visits=found.visits)
    model = PriorModel(graph.indptr, NONE, [], options.floor, found.weights, found.moved)
    if not options.observed:
        del found  # Its flow makes room for the column.
        return replace(model, base=prior.column("weight")), evidence
    q = prior.column("weight")
    features = own + _correctable(graph, found, neighbors, own, q)
    tilt = partial(_tilt, graph, found.flow)
    return replace(model, base=q, features=features, tilt=tilt), evidence


def _with_history(graph: Graph, history: History, flow: Flow[LocalPieces]) -> Flow[LocalPieces]:
    """The flow with the shares that the history suggests, and the same traffic at each node."""
    above = flow.pieces.column("weight")
    whole = above + (flow.least + 1e-200)
    ratio = shares_over_time(graph, whole, history) / row_shares(graph.indptr, whole.copy())
    weights = np.maximum((above + flow.least) * ratio - flow.least, 0.3 * above * ratio.clip(0, 1))

    def changed(piece: Piece) -> Piece:
        return piece._replace(weight=_cut(graph, piece, [weights])[0] + 1e-200)

    return flow.rescaled(flow.pieces.changed(changed))


def _correctable(
    graph: Graph, found: Estimate[LocalPieces], neighbors: Neighbors, own: list[Feature], q: Floats
) -> list[Feature]:
    """Built-in features, each at the weight 0, which leaves the estimate as it is."""
    share, pieces = found.visits / found.visits.max(), found.flow.pieces
    features = structural_features(graph, share / share.sum(), neighbors, own)
    features = [feature._replace(weight=0.0) for feature in features]
    more = {"learned": lambda: np.log(q + 1e-12)}
    if len(pieces.pieces[0].length):
        more["log_distance"] = lambda: np.log(pieces.column("length") + 0.1)
    if "similarity" in found.weights:
        more["similarity"] = lambda: np.concatenate([each.features[-1] for each in pieces.pieces])
    taken = {feature.name for feature in own}
    return features + [Feature(name, more[name], 0.0, True) for name in more if name not in taken]


def _tilt(graph: Graph, flow: Flow[LocalPieces], logits: Floats) -> Floats:
    """q with these log-odds more, and still with the same traffic at each node."""
    factors = row_softmax(graph.indptr, logits)

    def tilted(piece: Piece) -> Piece:
        return piece._replace(weight=piece.weight * _cut(graph, piece, [factors])[0] + 1e-200)

    weights = flow.rescaled(flow.pieces.changed(tilted)).pieces.column("weight")
    return row_shares(graph.indptr, weights + (flow.least + 1e-200))


def _centred(values: Column) -> Floats:
    return np.asarray(values - values.mean())


def _cut(graph: Graph, piece: Piece, columns: list[Floats]) -> tuple[Floats, ...]:
    start = graph.indptr[piece.first]
    return tuple(column[start : start + len(piece.targets)] for column in columns)
