"""The result of a fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.fitting.edge_results import FittedEdges
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.walkers import Walkers
from rpr_neo4j.graph.csr import Floats, Graph, Outline

BAD_MISS = 0.1
"""Above this divergence, a summary points to `explain`."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The arrays behind a `Fit`, for the rest of the package. Edges are in CSR order.

    p = (1 − floor) p′ + floor q, where p′_uv ∝ q_uv exp(scores_v) and q is `prior` (None if
    uniform). A walker at u leaves with probability `jump` and comes back as `landing` says.
    `dual` is the solver's last dual vector. Where Dask's workers wrote the edges themselves,
    `outline` is no Graph, `p` is empty, and `read_edges` fetches what they wrote.
    """

    outline: Outline
    options: Options
    visits: Floats
    share: Floats
    p: Floats
    pi: Floats
    scores: Floats
    dual: Floats
    prior: Floats | None
    floor: Floats
    jump: Floats
    landing: Floats
    read_edges: Callable[[], pd.DataFrame] | None = None

    @property
    def graph(self) -> Graph:
        if not isinstance(self.outline, Graph):
            raise InputError(
                "This needs the edges in memory, and the workers wrote this fit's edges "
                "themselves. Use fit.edges, which reads them; or fit without out=, or with "
                "write=False."
            )
        return self.outline

    @property
    def walkers(self) -> Walkers:
        return Walkers(self.visits, self.share, self.jump, self.landing)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Transition probabilities, and how well their PageRank meets the visits.

    Attributes:
        divergence: KL(share‖pi). Zero is a perfect match.
        objective: The divergence plus the pull towards the prior.
        gap: A proven bound on how far `objective` is above the best that any weights reach.
        converged: Whether the fit met its tolerance before `max_iterations`.
        iterations: The solver's steps, each of which is one sweep over the edges.
        seconds: The time that the fit took.
        feature_weights: The log-odds that one unit of each feature adds to an edge's prior.
        evidence: What the fit used, each with its part in the estimate.
    """

    _solution: Solution
    divergence: float
    objective: float
    gap: float
    converged: bool
    iterations: int
    seconds: float
    feature_weights: dict[str, float]
    evidence: dict[str, float]

    @cached_property
    def edges(self) -> pd.DataFrame:
        """`source`, `target` and `p_uv`, in the order in which the edges were given."""
        s = self._solution
        if s.read_edges:
            return s.read_edges()
        edges = FittedEdges(s.graph.sources(), s.graph.indices, s.p, s.walkers, s.pi)
        return s.graph.edge_frame(edges.results())

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """`id`, `visits`, `share` (the visits summing to 1) and `pi`, the chain's PageRank."""
        s = self._solution
        columns = {"id": s.outline.ids, "visits": s.visits, "share": s.share, "pi": s.pi}
        return pd.DataFrame({**columns, **s.outline.about})

    def to_scipy(self) -> Any:
        """The transition matrix as a CSR array, in the order of `nodes`. Parallel edges add up."""
        return self._solution.graph.to_scipy(self._solution.p)

    def to_networkx(self) -> Any:
        """A DiGraph with the columns of `nodes` and `edges`; a MultiDiGraph if edges repeat."""
        import networkx

        repeats = self.edges.duplicated(["source", "target"]).any()
        graph = networkx.MultiDiGraph() if repeats else networkx.DiGraph()
        graph.add_nodes_from((row.pop("id"), row) for row in self.nodes.to_dict("records"))
        rows = self.edges.to_dict("records")
        graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in rows)
        return graph

    def summary(self) -> dict[str, Any]:
        """The sizes, the attributes and the options used, ready for JSON."""
        graph = self._solution.outline
        names = ("divergence", "objective", "gap", "converged", "iterations", "seconds")
        return {
            "nodes": graph.n_nodes,
            "edges": graph.n_edges,
            **{name: getattr(self, name) for name in names},
            "feature_weights": self.feature_weights,
            "evidence": self.evidence,
            "options": self._solution.options.as_dict(),
        }

    def __repr__(self) -> str:
        title, rows = self._describe()
        return "\n".join([title, *(f"  {name:<12}{text}" for name, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._describe()
        cells = "".join(f"<tr><th>{name}</th><td>{escape(text)}</td></tr>" for name, text in rows)
        return f"<table><caption>{title}</caption>{cells}</table>"

    def _describe(self) -> tuple[str, list[tuple[str, str]]]:
        s = self._solution
        placed = 1 - abs(s.share - s.pi).sum() / 2
        ending = "converged" if self.converged else "NOT converged"
        rows = [
            ("divergence", f"{self.divergence:.4g} (pi puts {placed:.1%} of the visits right)"),
            ("objective", f"{self.objective:.6g}, at most {self.gap:.2g} above the optimum"),
            (
                "solver",
                f"{ending} after {counted(self.iterations, 'iteration')}, {self.seconds:.2f} s",
            ),
        ]
        if parts := sorted(self.evidence.items(), key=lambda item: -item[1]):
            rows.append(("evidence", ", ".join(f"{name} {part:.0%}" for name, part in parts)))
        if weights := sorted(self.feature_weights.items(), key=lambda item: -abs(item[1])):
            shown = ", ".join(f"{name} {weight:+.3g}" for name, weight in weights[:8])
            rows.append(("features", shown + (", …" if len(weights) > 8 else "")))
        if self.divergence > BAD_MISS:
            rows.append(
                ("note", "pi misses the visits badly: `rpr explain` or rpr.explain says why.")
            )
        sizes = f"{counted(s.outline.n_nodes, 'node')} and {counted(s.outline.n_edges, 'edge')}"
        return f"Fit of {sizes}", rows


def solution_of(fit: Fit) -> Solution:
    """The arrays behind a fit."""
    return fit._solution


def with_solution(fit: Fit, **changes: Any) -> Fit:
    """The fit with some fields of its `Solution` replaced."""
    return replace(fit, _solution=replace(fit._solution, **changes))
