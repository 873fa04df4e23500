"""Where walkers are seen, where they start and where they leave."""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError, InputWarning, counted, examples
from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.graph.csr import Floats, Graph, Outline


class Walkers(NamedTuple):
    """By node: the visits, their share, the chance to leave, and where leavers come back."""

    visits: Floats
    share: Floats
    jump: Floats
    landing: Floats


def walkers_of(graph: Outline, evidence: Evidence, options: Options) -> Walkers:
    """The chain's target and jumps. Visits that are still unknown follow from the degree."""
    visits, size = evidence.visits, graph.out_degree + 1
    if (unknown := np.isnan(visits)).any():
        visits = np.where(unknown, size * (visits[~unknown].sum() / size[~unknown].sum()), visits)
    jump = np.full(graph.n_nodes, options.teleport)
    if evidence.exits is not None:
        jump = np.clip(evidence.exits / np.where(visits > 0, visits, 1), options.teleport, 1)
    jump[graph.out_degree == 0] = 1
    entries = np.ones(graph.n_nodes) if evidence.entries is None else evidence.entries
    return Walkers(visits, _shares(visits), jump, _shares(entries))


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


def without_unreached(graph: Outline, walkers: Walkers, reached: NDArray[np.bool_]) -> Walkers:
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
    return walkers._replace(share=_shares(walkers.share * reached))


def _shares(counts: Floats) -> Floats:
    scaled: Floats = counts / counts.max()  # The sum of huge counts could overflow.
    return scaled / float(scaled.sum())
