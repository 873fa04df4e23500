"""The result of a fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape
from typing import Any

import pandas as pd

from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.fitting.edge_results import FittedEdges
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.walkers import Walkers
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.csr import Floats, Graph, Outline
from rpr_neo4j.traffic.changes import Change
from rpr_neo4j.traffic.comparison import compare_traffic
from rpr_neo4j.traffic.counting_plan import count_next
from rpr_neo4j.traffic.estimate import Lesson, Traffic
from rpr_neo4j.traffic.node_counts import NodeCounts
from rpr_neo4j.traffic.pictures.node_view import NodeView
from rpr_neo4j.traffic.what_if import what_if
from rpr_neo4j.traffic.words import TRUST_UNSEEN, name_of, trust

BAD_MISS = 0.1
"""Above this divergence, a summary points to `explain`."""
_MOST_DESCRIBED = 2_000_000
_LEAST_SHOWN = 0.005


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
    counts: NodeCounts
    unpulled: Floats | None = None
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

    @cached_property
    def traffic(self) -> Traffic:
        if self.unpulled is None or not self.options.observed:
            return Traffic.of(self.graph, self.p, self.counts)
        observed = edge_counts(self.graph, self.options.observed, if_missing=None)
        lesson = Lesson.of(self.graph, self.unpulled, self.counts, observed)
        return Traffic.of(self.graph, self.p, self.counts, lesson, observed)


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

    def traffic(self, level: float = 0.8) -> pd.DataFrame:
        """The walkers on each edge: `source`, `target`, `count`, `low` and `high`.

        The rows are those of `edges`. The counts are on the scale of those given by node, and add
        up with them. On real graphs, the part `level` of the ranges held the true count.
        """
        return self._solution.graph.edge_frame(self._solution.traffic.columns(level))

    def count_next(self, budget: int = 10, *, unit: str = "edges") -> pd.DataFrame:
        """Where true counts, given as `observed`, would cut the error of `traffic` most.

        The rows are the best edges, or with `unit="nodes"` the nodes whose outgoing edges are best
        counted. `doubt` is the width of the ranges that each would remove, in walkers.
        """
        return count_next(self._solution.traffic, budget, unit)

    def what_if(self, *, remove: Any = None, add: Any = None, close: Any = None) -> Change:
        """Visits and traffic before and after a change, if walkers keep their preferences.

        Args:
            remove, add: Edges, as pairs of ids or a DataFrame with `source` and `target`. In `add`,
                a column `share` is the part of its source's walkers that a new edge gets.
            close: The ids of nodes that nobody can reach or start at any more.

        Example:
            fit.what_if(remove=[("Chess", "Game")]).nodes
        """
        return what_if(self._solution.traffic, remove, add, close)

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
        table, s = f"<table><caption>{title}</caption>{cells}</table>", self._solution
        if not self._is_small:
            return table
        busiest = int(s.visits.argmax())
        name, view = escape(name_of(s.graph, busiest)), NodeView.of(s.traffic, busiest)
        return f"{table}<p>The busiest node, <b>{name}</b>:</p>{view.as_html()}"

    @property
    def _is_small(self) -> bool:
        """Whether its traffic takes next to no time to work out."""
        outline = self._solution.outline
        return isinstance(outline, Graph) and 0 < outline.n_edges <= _MOST_DESCRIBED

    def _describe(self) -> tuple[str, list[tuple[str, str]]]:
        s = self._solution
        rows = [
            ("traffic", trust(s.traffic) if self._is_small else TRUST_UNSEEN),
            ("divergence", f"{self.divergence:.4g} of pi from the visits; no measure of the edges"),
        ]
        if not (s.options.exits or s.options.departures or s.options.history[1:]):
            rows.insert(1, ("assumed", "about 85% of the visitors go on; give exits if you know"))
        if s.options.floor == 1 and self.converged:
            rows.append(("weights", f"the prior's, with nothing to solve; {self.seconds:.2f} s"))
        else:
            ending = "converged" if self.converged else "NOT converged"
            steps = counted(self.iterations, "iteration")
            rows += [
                ("objective", f"{self.objective:.6g}, at most {self.gap:.2g} above the optimum"),
                ("solver", f"{ending} after {steps}, {self.seconds:.2f} s"),
            ]
        if parts := sorted(self.evidence.items(), key=lambda item: -item[1]):
            rows.append(("evidence", ", ".join(f"{name} {part:.0%}" for name, part in parts)))
        rows += [("features", text) for text in self._describe_features()]
        if self.divergence > BAD_MISS:
            rows.append(
                ("note", "pi misses the visits badly: `rpr explain` or rpr.explain says why.")
            )
        sizes = f"{counted(s.outline.n_nodes, 'node')} and {counted(s.outline.n_edges, 'edge')}"
        return f"Fit of {sizes}", rows

    def _describe_features(self) -> Iterator[str]:
        options, weights, silent = self._solution.options, [], []
        for name, weight in sorted(self.feature_weights.items(), key=lambda item: -abs(item[1])):
            is_own = name == "similarity" or name.partition("=")[0] in options.features
            if is_own and not weight and not options.observed:
                silent.append(name)
            elif is_own or abs(weight) >= _LEAST_SHOWN:
                weights.append(f"{name} {weight:+.3g}")
        for names, more in (
            (weights, ""),
            (silent, ": not identified by these counts; give observed"),
        ):
            if names:
                yield ", ".join(names[:8]) + ", …" * (len(names) > 8) + more


def compare(earlier: Fit, later: Fit, *, level: float = 0.8) -> Change:
    """Two periods' visits and traffic. A change `exceeds` where their ranges do not overlap.

    Nodes and edges are matched by their ids. One that a period lacks counts 0 there.

    Example:
        edges = rpr.compare(march, april).edges
        edges[edges["exceeds"]]
    """
    for name, fit in (("earlier", earlier), ("later", later)):
        if not isinstance(fit, Fit):
            raise InputError(f"{name} is a {type(fit).__name__}. Give a result of rpr.fit.")
    return compare_traffic(earlier._solution.traffic, later._solution.traffic, level)


def solution_of(fit: Fit) -> Solution:
    """The arrays behind a fit."""
    return fit._solution


def with_solution(fit: Fit, **changes: Any) -> Fit:
    """The fit with some fields of its `Solution` replaced."""
    return replace(fit, _solution=replace(fit._solution, **changes))
