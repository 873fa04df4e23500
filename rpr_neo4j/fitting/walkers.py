"""Where walkers are seen, where they start and where they leave."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError, InputWarning, counted, examples
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.graph.count_columns import node_counts
from rpr_neo4j.graph.csr import Floats, Graph


class Walkers(NamedTuple):
    """By node: the visits, their share, the chance to leave, and where leavers come back."""

    visits: Floats
    share: Floats
    jump: Floats
    landing: Floats


def read_walkers(graph: Graph, visits: str, options: Options) -> Walkers:
    """Check the node columns of a fit. An empty entry or exit is zero."""
    remedy = "Give them a count, or count them as unvisited with missing='zero' (--missing zero)."
    counts = np.nan_to_num(
        node_counts(graph, visits, if_missing=remedy if options.missing == "error" else None)
    )
    share = _shares(counts, visits)
    jump, landing = np.full(graph.n_nodes, options.teleport), np.ones(graph.n_nodes) / graph.n_nodes
    if options.entries:
        entries = np.nan_to_num(node_counts(graph, options.entries, if_missing=None))
        landing = _shares(entries, options.entries)
    if options.exits:
        exits = np.nan_to_num(node_counts(graph, options.exits, if_missing=None))
        if len(over := np.flatnonzero(exits > counts * (1 + 1e-9))):
            raise InputError(
                f"{options.exits!r} is above {visits!r} on {counted(len(over), 'node')}: "
                f"{examples(graph.ids[over[:4]])}. A walker who leaves a node has visited it, so "
                "give both on the same scale."
            )
        jump = np.clip(exits / np.where(counts > 0, counts, 1), options.teleport, 1)
    jump[graph.out_degree == 0] = 1
    return Walkers(counts, share, jump, landing)


def within_reach(graph: Graph, prior: Floats, walkers: Walkers) -> Walkers:
    """Leave out of the share, with a warning, the visits that no walker from an entry can make."""
    if walkers.landing.all():
        return walkers
    from scipy.sparse.csgraph import dijkstra

    usable = np.repeat(walkers.jump < 1, graph.out_degree) & (prior > 0 if len(prior) else True)
    edges = graph.to_scipy(usable.astype(np.float64))
    edges.eliminate_zeros()
    starts = np.flatnonzero(walkers.landing)
    reached = np.isfinite(dijkstra(edges, indices=starts, min_only=True, unweighted=True))
    return without_unreached(graph, walkers, reached)


def without_unreached(graph: Graph, walkers: Walkers, reached: NDArray[np.bool_]) -> Walkers:
    """`within_reach`, given the nodes that walkers do reach."""
    if not len(lost := np.flatnonzero(~reached & (walkers.share > 0))):
        return walkers
    cause = (
        f"No walker from the entries can reach {counted(len(lost), 'visited node')} "
        f"({walkers.share[lost].sum():.1%} of the visits): {examples(graph.ids[lost[:4]])}."
    )
    remedy = "Give them entries, or add edges that lead to them."
    if not walkers.share[reached].any():
        raise InputError(f"{cause} {remedy}")
    warnings.warn(f"{cause} Their share is taken as 0. {remedy}", InputWarning, stacklevel=6)
    return walkers._replace(share=_shares(walkers.share * reached, "visits"))


def _shares(counts: Floats, name: str) -> Floats:
    if not counts.any():
        raise InputError(
            f"{name!r} is zero on all {counted(len(counts), 'node')}. At least one needs a "
            "positive count."
        )
    scaled: Floats = counts / counts.max()  # The sum of huge counts could overflow.
    return scaled / float(scaled.sum())
