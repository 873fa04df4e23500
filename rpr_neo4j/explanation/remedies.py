"""Changes to a fit's options that may bring pi nearer to the visits, each measured by a refit."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.errors import InputWarning
from rpr_neo4j.explanation.causes import misses
from rpr_neo4j.fitting.fit_options import GOALS, SPECS, Options
from rpr_neo4j.fitting.in_memory import fit_graph
from rpr_neo4j.fitting.result import Fit, Solution, solution_of
from rpr_neo4j.fitting.solver.start import Start
from rpr_neo4j.graph.csr import Floats, Graph

WORTHWHILE = 0.99
"""A remedy is listed if it leaves at most this part of the divergence."""

_PRECISION = 0.003  # Of a refit, or else mere convergence would pass for the effect of a change.
_VISITS = "\0visits"  # No column of the user's has this name.


@dataclass(frozen=True)
class Remedy:
    """A change, and the `divergence` of a fit with it. `options` are its arguments for `fit`."""

    name: str
    description: str
    divergence: float
    options: Mapping[str, Any] = field(repr=False)


@dataclass
class Refitter:
    """Fits the same visits again with our solver, quietly, from an earlier solution."""

    report: Progress
    fits: int = 0

    def __call__(self, earlier: Solution, graph: Graph | None = None, **changes: Any) -> Fit:
        columns = {f"\0{k}": v.to_numpy() for k, v in changes.items() if isinstance(v, pd.Series)}
        changes |= {name[1:]: name for name in columns}
        convex = {"solver": "convex", "entropy": None, "random_starts": None}
        here = {"scheduler": None, "max_iterations": None, "tolerance": None}
        options = Options.parse(earlier.options.as_dict() | convex | here | changes)
        graph = (graph or earlier.graph).with_node_data(columns | {_VISITS: earlier.visits})
        start = Start.of(earlier) if earlier.options.solver == "convex" else None
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            fit = fit_graph(graph, _VISITS, options, start=start, progress=self._pulse)
            if fit.gap > (tolerance := max(_PRECISION * fit.divergence, 1e-7)):
                options, start = replace(options, tolerance=tolerance), Start.of(solution_of(fit))
                fit = fit_graph(graph, _VISITS, options, start=start, progress=self._pulse)
        self.fits += 1
        return fit

    def _pulse(self, *_: object) -> None:
        self.report("refitting", self.fits, None)


def closest_fit(solution: Solution, refit: Refitter) -> tuple[Fit, float]:
    """The fit with the least pull that the solver takes, and a bound under every divergence.

    No chain's objective is below `objective − gap`, and the pull towards a uniform prior makes up
    at most its strength times the logarithm of the highest degree.
    """
    least = SPECS["smoothing"].low
    best = refit(solution, smoothing=least, floor=0, prior="uniform", features=None, observed=None)
    pull = least / (1 - solution.options.teleport) * np.log(max(solution.graph.out_degree.max(), 1))
    return best, max(best.objective - best.gap - float(pull), _teleport_bound(solution))


def _teleport_bound(s: Solution) -> float:
    """The least divergence of any pi that gives each node what teleport delivers."""
    least = s.jump.min() * s.landing

    def filled(scale: float) -> Floats:
        return np.asarray(np.maximum(scale * s.share, least))

    if filled(1).sum() <= 1 + 1e-12 or least.sum() >= 1 - 1e-12:
        return 0.0
    return float(misses(s.share, filled(brentq(lambda x: filled(x).sum() - 1, 0, 1))).sum())


def balancing_walkers(closest: Solution) -> tuple[Floats, Floats]:
    """Entries and exits with which these weights carry exactly the visits.

    Each node sends its visits along its edges. What a neighbour has no room for, beside the walkers
    that land on it, must leave. What the edges do not bring to a node must enter.
    """
    links, visits = closest.graph.to_scipy(closest.p), closest.visits
    sent = (1 - closest.jump) * visits
    offered = links.T @ sent
    taken = np.clip(visits - closest.jump @ visits * closest.landing, 0, offered)
    passed_on = sent * (links @ (taken / np.where(offered > 0, offered, 1)))
    return visits - taken, np.clip(visits - passed_on, 0, visits)


def other_options(base: Fit, walkers: pd.DataFrame, refit: Refitter) -> list[Remedy]:
    """The best variant of each kind of remedy, if it helps."""
    solution = solution_of(base)
    best: dict[str, Remedy] = {}
    for name, description, options in _variants(solution, walkers):
        fit = refit(solution, **options)
        if not solution_of(fit).share[solution.share > 0].all():
            continue  # It cuts visited nodes off, and so was fitted to an easier target.
        if name not in best or fit.divergence < best[name].divergence:
            best[name] = Remedy(name, description, fit.divergence, options)
    return list(best.values())


def _variants(s: Solution, walkers: pd.DataFrame) -> Iterator[tuple[str, str, dict[str, Any]]]:
    match = GOALS["match"]
    if s.options.smoothing > match["smoothing"] or s.options.floor > match["floor"]:
        gentle = {
            "smoothing": min(match["smoothing"], s.options.smoothing),
            "floor": match["floor"],
        }
        yield (
            "smoothing",
            "Set smoothing={smoothing:g} and floor={floor:g}".format(**gentle),
            gentle,
        )
    for factor in (0.1, 3, 15):
        teleport = float(f"{s.options.teleport * factor:.2g}")
        if SPECS["teleport"].low <= teleport <= 0.5:
            yield "teleport", f"Set teleport={teleport:g}", {"teleport": teleport}
    visits = pd.Series(s.visits, s.graph.ids)
    yield "entries", "Give the visits as entries", {"entries": visits}
    entries, exits = {"entries": walkers["entries"]}, {"exits": walkers["exits"]}
    yield "entries", "Give the estimated entries", entries
    yield "exits", "Give the estimated exits", exits
    yield "entries_and_exits", "Give the estimated entries and exits", entries | exits
