"""The prior q of each piece, from the functions that build it on one machine."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.distributed.cluster_pieces import SpreadPieces
from rpr_neo4j.distributed.layout import Layout, degrees_in, localize_piece
from rpr_neo4j.distributed.piece_neighbors import compare_neighbors
from rpr_neo4j.distributed.tables import Table
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.fit_options import BUILT_IN_PRIORS, Options
from rpr_neo4j.fitting.prior.features import describe_edges
from rpr_neo4j.fitting.prior.learned.estimate import estimate
from rpr_neo4j.fitting.prior.learned.pieces import Piece
from rpr_neo4j.fitting.prior.neighbors import Neighbors
from rpr_neo4j.fitting.prior.prior_model import PriorModel
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.csr import Floats, Ints


class SpreadPrior(NamedTuple):
    """q for each piece (NONE if uniform), `weights` and `moved` as in `Prior`, and the visits."""

    q: list[Future]
    weights: dict[str, float]
    moved: dict[str, float]
    visits: Floats


def build_priors(
    cluster: Cluster,
    layout: Layout,
    ids: Future,
    evidence: Evidence,
    share: Floats,
    options: Options,
) -> SpreadPrior:
    """The learned prior estimates the visits that are unknown. The others leave them so."""
    pieces = [(piece, layout.rows(i)) for i, piece in enumerate(layout.pieces)]
    plain = SpreadPrior([NONE] * len(pieces), {}, {}, evidence.visits)
    if options.prior not in BUILT_IN_PRIORS:
        calls = [(*piece, ids, options) for piece in pieces]
        return plain._replace(q=cluster.map(_from_column, calls))
    if options.prior == "uniform" or (options.prior == "learned" and not layout.census.n_edges):
        return plain
    found, counts, offered = compare_neighbors(cluster, layout, share)
    compared = [(*piece, edges) for piece, edges in zip(pieces, found, strict=True)]
    if options.prior == "learned":
        futures = cluster.map(_as_piece, [(*piece, len(counts)) for piece in compared])
        learned = estimate(SpreadPieces(cluster, futures), counts, evidence)
        q = cluster.map(_weights, zip(learned.prior.futures))
        return SpreadPrior(q, learned.weights, learned.moved, learned.visits)
    nodes, none = cluster.share((counts, share, offered)), np.empty(0, np.int32)
    unmet = Neighbors(np.empty(0, bool), np.empty(0, np.float32), counts)
    weights = {f.name: f.weight for f in describe_edges(none, none, unmet, share, offered)}
    q = cluster.map(_from_structure, [(*piece, nodes) for piece in compared])
    return plain._replace(q=q, weights=weights)


def _as_piece(piece: Table, rows: slice, found: Table, n_nodes: int) -> Piece:
    indptr = np.append(0, np.cumsum(degrees_in(piece, rows)))
    return Piece(n_nodes, rows.start, indptr, piece["target"], found["reciprocal"], found["shared"])


def _weights(piece: Piece) -> Floats:
    return piece.weight


def _from_column(piece: Table, rows: slice, ids: pd.Index, options: Options) -> Floats:
    local = localize_piece(piece, rows, len(ids))
    graph = replace(local.graph, ids=ids[local.nodes], edge_data={options.prior: piece["prior"]})
    try:
        return PriorModel.of(graph, NONE, options, Threads(1)).prior().q
    except InputError as error:
        raise InputError(f"{error} This counts one piece of the edges only.") from None


def _from_structure(
    piece: Table, rows: slice, found: Table, nodes: tuple[Ints, Floats, Floats]
) -> Floats:
    counts, share, offered = nodes
    neighbors = Neighbors(found["reciprocal"], found["shared"], counts)
    features = describe_edges(piece["source"], piece["target"], neighbors, share, offered)
    indptr = np.append(0, np.cumsum(degrees_in(piece, rows)))
    return PriorModel(indptr, NONE, features, 0.0).prior().q
