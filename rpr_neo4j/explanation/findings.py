"""Why a fit misses the visits, and what would help."""

import textwrap
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.specs import Spec
from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.evaluation.result import records
from rpr_neo4j.explanation.causes import CAUSES, Diagnosis, misses, percent
from rpr_neo4j.explanation.new_edges import best_new_edges
from rpr_neo4j.explanation.remedies import (
    WORTHWHILE,
    Refitter,
    Remedy,
    balancing_walkers,
    closest_fit,
    other_options,
)
from rpr_neo4j.fitting.result import Fit, solution_of

_NEGLIGIBLE = 1e-9


def explain(
    fit: Fit,
    *,
    k: int = 10,
    remedies: bool = True,
    new_edges: int = 5,
    progress: Progress | bool | None = None,
) -> "Explanation":
    """Rank the nodes whose `pi` misses their share, give each a cause, and measure remedies.

    The causes take one refit, the remedies up to eight, and each new edge three.

    Args:
        fit: A result of `rpr.fit` or `client.fit`.
        k: How many of the worst nodes the printed form and `summary` list.
        remedies: Whether to try other options and new edges at all.
        new_edges: The most edges to suggest.

    Raises:
        InputError: `fit` is not a Fit, or an option is out of range.

    Example:
        >>> from rpr_neo4j import fit
        >>> edges = pd.DataFrame({"source": list("abbcd"), "target": list("bacdc")})
        >>> why = explain(fit(edges, {"a": 45, "b": 45, "c": 5, "d": 5}))
        >>> why.nodes.set_index("id").loc["d", "cause"], why.new_edges["source"][0] in "cd"
        ('trap', True)
    """
    if not isinstance(fit, Fit):
        raise InputError(
            f"fit is a {type(fit).__name__}. Give the result of rpr.fit or client.fit."
        )
    k = Spec(int, low=0, high=10_000).check("k", k)
    new_edges = Spec(int, low=0, high=100).check("new_edges", new_edges)
    solution = solution_of(fit)
    unfinished = solution.options.solver != "convex" or not fit.converged
    with reporting(progress) as report:
        refit = Refitter(report)
        closest, bound = closest_fit(solution, refit)
        entries, exits = balancing_walkers(solution_of(closest))
        walkers = pd.DataFrame({"entries": entries, "exits": exits}, solution.graph.ids)
        if remedies and fit.divergence > _NEGLIGIBLE:
            found, added = _remedies(fit, unfinished, walkers, new_edges, refit)
        else:
            found, added = [], best_new_edges(fit, 0, refit)
    irremovable = min(closest.divergence, fit.divergence)
    return Explanation(
        fit.divergence,
        irremovable,
        min(bound, irremovable),
        found,
        added,
        fit.nodes.assign(
            closest=solution_of(closest).pi,
            miss=misses(solution.share, solution.pi),
            entries=entries,
            exits=exits,
        ),
        Diagnosis(solution, solution_of(closest), unfinished),
        k,
    )


def _remedies(
    fit: Fit, unfinished: bool, walkers: pd.DataFrame, new_edges: int, refit: Refitter
) -> tuple[list[Remedy], pd.DataFrame]:
    base = refit(solution_of(fit))
    found, added = other_options(base, walkers, refit), best_new_edges(base, new_edges, refit)
    if len(added):
        after = float(added["divergence"].iloc[-1])
        found.append(Remedy("new_edges", f"Add {counted(len(added), 'edge')}", after, {}))
    found = [remedy for remedy in found if remedy.divergence < WORTHWHILE * base.divergence]
    if unfinished and base.divergence < WORTHWHILE * fit.divergence:
        advice = "Run the convex solver to its end, as all these refits did"
        found.append(Remedy("solver", advice, base.divergence, {"solver": "convex"}))
    return sorted(found, key=lambda remedy: remedy.divergence), added


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """The result of `explain`.

    Attributes:
        divergence: The fit's KL(share‖pi).
        irremovable: What is left of it with the best weights found, with next to no smoothing.
        irremovable_bound: What is proven to be left with any weights.
        remedies: The changes that help, best first, each measured alone.
        new_edges: `source`, `target`, and the `divergence` once the edges up to this one are added.
    """

    divergence: float
    irremovable: float
    irremovable_bound: float
    remedies: list[Remedy]
    new_edges: pd.DataFrame
    _nodes: pd.DataFrame
    _diagnosis: Diagnosis
    _shown: int

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """Every node, worst first, with the columns of `Fit.nodes` and these.

        `closest` is its pi with the best weights, and `miss` its part of the divergence. `entries`
        and `exits` are the estimates that the remedies use. `cause` and `reason` are empty if pi
        is within 1% of the share.
        """
        return self._explained(self._nodes.sort_values("miss", ascending=False, kind="stable"))

    @cached_property
    def causes(self) -> pd.DataFrame:
        """Each `cause` found, largest first: its `nodes`, and their part of the `divergence`."""
        places = self._diagnosis.cause + 1
        table = pd.DataFrame(
            {
                "cause": list(CAUSES),
                "description": list(CAUSES.values()),
                "nodes": np.bincount(places, minlength=len(CAUSES) + 1)[1:],
                "divergence": np.bincount(places, self._nodes["miss"], len(CAUSES) + 1)[1:],
            }
        )
        return table[table["nodes"] > 0].sort_values(
            "divergence", ascending=False, ignore_index=True
        )

    def summary(self) -> dict[str, Any]:
        """The attributes, the causes and the worst nodes, ready for JSON."""
        worst = self._explained(
            self._nodes[self._diagnosis.cause >= 0].nlargest(self._shown, "miss")
        )
        return {
            "divergence": self.divergence,
            "irremovable": self.irremovable,
            "irremovable_bound": self.irremovable_bound,
            "causes": records(self.causes),
            "nodes": records(worst.drop(columns=["entries", "exits"])),
            "remedies": [
                {"name": r.name, "description": r.description, "divergence": r.divergence}
                | {"options": {k: v for k, v in r.options.items() if not isinstance(v, pd.Series)}}
                for r in self.remedies
            ],
            "new_edges": records(self.new_edges),
        }

    def __repr__(self) -> str:
        return _as_text(self.summary())

    def _explained(self, nodes: pd.DataFrame) -> pd.DataFrame:
        causes = np.array([*CAUSES, None])[self._diagnosis.cause[nodes.index]]
        reasons = np.array([self._diagnosis.reason(v) for v in nodes.index], object)
        return nodes.assign(cause=causes, reason=reasons).reset_index(drop=True)


def _as_text(facts: dict[str, Any]) -> str:
    total = facts["divergence"]
    if not facts["causes"]:
        return f"The divergence is {total:.3g}, and every node is within 1% of its share."
    sections = {
        "Causes, by their part of the divergence": [
            f"{row['divergence'] / total:6.1%}  {counted(row['nodes'], 'node')}: "
            + row["description"]
            for row in facts["causes"]
        ],
        "Worst nodes": [
            f"{row['miss'] / total:6.1%}  {examples([row['id']])} gets {percent(row['pi'])} for a "
            f"share of {percent(row['share'])}.\n"
            + textwrap.fill(row["reason"], 98, initial_indent=" " * 8, subsequent_indent=" " * 8)
            for row in facts["nodes"]
        ],
        "Remedies, with the divergence after each alone": [
            f"{row['divergence']:9.3g}  {row['description']}" for row in facts["remedies"]
        ],
        "New edges, with the divergence after adding them in turn": [
            f"{row['divergence']:9.3g}  {examples([row['source']])} -> {examples([row['target']])}"
            for row in facts["new_edges"]
        ],
    }
    opening = (
        f"The divergence is {total:.3g}. No weights can remove {facts['irremovable']:.3g} of it "
        f"({facts['irremovable'] / total:.0%}; proven: {facts['irremovable_bound']:.3g})."
    )
    blocks = ["\n".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
    return "\n\n".join([opening, *blocks])
