"""What an evaluation found, as tables."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.errors import counted
from rpr_neo4j.evaluation.metrics import METRICS, averages, cumulated
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.graph.csr import Floats

OURS = "convex"
RIVAL = "choicerank"
TESTS = {"t_test": "Paired t-test", "mood": "Mood's median test", "wilcoxon": "Wilcoxon's test"}


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """The scores of a study. Our solver is the method `convex`.

    Attributes:
        nodes: A row for each method and scored node: `degree`, `traffic` and the four metrics.
        teleports: The `divergence` and the scores of both solvers at each teleport.
        starts: The same for the paper's solver from each random start.
        fits: The fits of `paper` and `convex`.
    """

    nodes: pd.DataFrame
    teleports: pd.DataFrame
    starts: pd.DataFrame
    fits: dict[str, Fit]

    @cached_property
    def scores(self) -> pd.DataFrame:
        """By method: each metric's mean, and as `weighted_…` its mean weighted by traffic."""
        rows = {method: averages(nodes) for method, nodes in self._by_method.items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @cached_property
    def by_degree(self) -> pd.DataFrame:
        """The scores of each method over the nodes up to each out-degree."""
        curves = {method: cumulated(nodes) for method, nodes in self._by_method.items()}
        return pd.concat(curves, names=["method"]).reset_index()

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Ours against each other method: the mean `difference`, and three two-sided p-values."""
        ours = self._by_method[OURS]
        return pd.DataFrame(
            {"method": method, "metric": name}
            | _compare(ours[name].to_numpy(), theirs[name].to_numpy())
            for method, theirs in self._by_method.items()
            if method != OURS
            for name in METRICS
        )

    def summary(self) -> dict[str, Any]:
        """Everything but the rows by node and by degree, ready for JSON."""
        solution = solution_of(self.fits[OURS])
        tables = {"scores": self.scores.reset_index(), "tests": self.tests}
        tables |= {"teleports": self.teleports, "starts": self.starts}
        return {
            "nodes": solution.graph.n_nodes,
            "edges": solution.graph.n_edges,
            "scored_nodes": len(self._by_method[OURS]),
            "options": solution.options.as_dict(),
        } | {name: records(table) for name, table in tables.items()}

    def __repr__(self) -> str:
        table = self.scores.rename_axis(None)
        table.columns = pd.MultiIndex.from_product([list(METRICS), ["mean", "weighted"]])
        shown = table.to_string(float_format="{:.4f}".format).splitlines()
        return "\n".join([*map(str.rstrip, shown), "", self.verdict])

    @property
    def verdict(self) -> str:
        """Our fit beside ChoiceRank, in words."""
        ratio = self.scores.loc[OURS] / self.scores.loc[RIVAL]
        return (
            f"On the {counted(len(self._by_method[OURS]), 'node')} scored, our {OURS} fit has "
            f"{ratio['weighted_kl']:.2f} times ChoiceRank's KL weighted by traffic, and "
            f"{ratio['kl']:.2f} times its mean KL."
        )

    @cached_property
    def _by_method(self) -> dict[str, pd.DataFrame]:
        return {str(method): rows for method, rows in self.nodes.groupby("method", sort=False)}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """A table's rows as plain values, with None where JSON has no number."""
    known = table.notna() & ~table.isin([np.inf, -np.inf])
    return table.astype(object).where(known, None).to_dict("records")


def _compare(ours: Floats, theirs: Floats) -> dict[str, float]:
    """A p-value is NaN where its test is not defined, as on equal or infinite scores."""
    from scipy import stats

    with warnings.catch_warnings(action="ignore"):
        found = {"difference": float(np.mean(ours - theirs))}
        for name, test in zip(
            TESTS, (stats.ttest_rel, stats.median_test, stats.wilcoxon), strict=True
        ):
            try:
                found[name] = float(test(ours, theirs).pvalue)
            except ValueError:
                found[name] = np.nan
    return found
