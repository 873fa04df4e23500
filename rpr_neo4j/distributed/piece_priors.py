"""The prior q of each piece, from the functions that build it on one machine."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.distributed.layout import Layout, degrees_in, localize_piece
from rpr_neo4j.distributed.piece_neighbors import compare_neighbors
from rpr_neo4j.distributed.tables import Table
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.prior.features import describe_edges
from rpr_neo4j.fitting.prior.neighbors import Neighbors
from rpr_neo4j.fitting.prior.prior_model import PriorModel
from rpr_neo4j.fitting.solver.passes import NONE
from rpr_neo4j.graph.csr import Floats, Ints


def build_priors(
    cluster: Cluster, layout: Layout, ids: Future, share: Floats, options: Options
) -> tuple[list[Future], dict[str, float]]:
    """q for each piece (NONE if uniform), and the weights of its features."""
    pieces = [(piece, layout.rows(i)) for i, piece in enumerate(layout.pieces)]
    if options.prior == "uniform":
        return [NONE] * len(pieces), {}
    if options.prior != "structure":
        return cluster.map(_from_column, [(*piece, ids, options) for piece in pieces]), {}
    found, counts, offered = compare_neighbors(cluster, layout, share)
    nodes = cluster.share((counts, share, offered))
    calls = [(*piece, edges, nodes) for piece, edges in zip(pieces, found, strict=True)]
    none = np.empty(0, np.int32)
    unmet = Neighbors(np.empty(0, bool), np.empty(0, np.float32), counts)
    weights = {f.name: f.weight for f in describe_edges(none, none, unmet, share, offered)}
    return cluster.map(_from_structure, calls), weights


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
