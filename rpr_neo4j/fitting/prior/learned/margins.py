"""What leaves and what reaches each node, and the least that an edge carries."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.fitting.evidence import Evidence
from rpr_neo4j.fitting.prior.learned.pieces import Pieces
from rpr_neo4j.fitting.prior.learned.unknown_counts import fill_in
from rpr_neo4j.graph.csr import Floats

_MOSTLY = 0.9
_STRAYS = 0.005
"""The part of the nodes that may have fewer counts than edges, if every edge is to seem used."""


class Margins(NamedTuple):
    """By node, on one scale: the traffic `out` of it and `into` it, and whether that is a guess.

    Unless they are `directed`, both are the visits, which include walkers who start or stop there.
    `unit` is what one walker adds to a count, or 0 if that does not show.
    """

    out: Floats
    into: Floats
    guessed: NDArray[np.bool_]
    directed: bool
    unit: float


def margins_of(pieces: Pieces, evidence: Evidence) -> tuple[Margins, list[str]]:
    """The margins, and the names of the evidence behind them, with any visits first."""
    out, into, directed = out_and_into(evidence)
    top = max(np.nanmax(out), np.nanmax(into))  # The sum of huge counts could overflow.
    unit = count_unit(np.append(out, into) if directed else into) / top
    filled = fill_in(pieces, out / top)
    both = filled, filled if into is out else fill_in(pieces, into / top)
    kinds = ("visits", "arrivals", "departures", "entries", "exits")
    names = [name for name in kinds if name in evidence.given] or ["history"]
    return Margins(*both, np.isnan(out + into), directed, unit), names


def out_and_into(evidence: Evidence) -> tuple[Floats, Floats, bool]:
    """Departures and arrivals as far as they are given or implied, and whether both are."""
    visits, out, into = evidence.visits, evidence.departures, evidence.arrivals
    entries, exits = evidence.entries, evidence.exits
    if out is None and exits is not None:
        out = np.maximum(visits - exits, 0)
    if into is None and entries is not None:
        if exits is not None and exits.any():  # Entries may be on any scale.
            entries = entries * (exits.sum() / entries.sum())
        on_another_scale = np.nansum(np.maximum(entries - visits, 0)) > 0.01 * entries.sum()
        into = None if on_another_scale else np.maximum(visits - entries, 0)
    out, into = (None if each is None or not (each > 0).any() else each for each in (out, into))
    if out is None or into is None:
        return visits if out is None else out, visits if into is None else into, False
    return out, into, True


def count_unit(counts: Floats) -> float:
    """The step of which all these counts are multiples, or 0. NaN is passed over.

    So are a few fractions among whole numbers: one corrected count must not upset all the others.
    """
    counts = counts[counts > 0]
    if (whole := counts == np.rint(counts)).sum() >= _MOSTLY * len(counts):
        counts = counts[whole]
    values = np.unique(np.append(counts, 0.0))
    gaps = np.diff(values)
    if values[-1] < 2**53 and (values == np.rint(values)).all():
        return float(np.gcd.reduce(gaps.astype(np.int64)))
    step = gaps[gaps > 1e-12 * values[-1]].min()
    steps = values / step
    return float(step) if steps[-1] < 1e9 and np.abs(steps - np.rint(steps)).max() < 0.01 else 0.0


def least_flow(margins: Margins, out_degree: Floats, in_degree: Floats) -> float:
    """One walker if the counts allow that every edge was used, as in a log; or else 0."""
    known, unit = ~margins.guessed, margins.unit * (1 - 1e-6)
    short = margins.into < unit * in_degree
    if margins.directed:
        short |= margins.out < unit * out_degree
    return margins.unit if short[known].sum() <= _STRAYS * known.sum() else 0.0
