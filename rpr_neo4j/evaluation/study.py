"""The study of Berend (2020), on any graph with true counts."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.specs import Spec
from rpr_neo4j.errors import InputError
from rpr_neo4j.evaluation.baselines import BASELINES
from rpr_neo4j.evaluation.metrics import averages, node_metrics, scored_nodes
from rpr_neo4j.evaluation.result import Evaluation
from rpr_neo4j.evaluation.tables import OURS, RIVAL
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.fitting.fit_options import SPECS, Options
from rpr_neo4j.fitting.in_memory import fit_graph
from rpr_neo4j.fitting.node_inputs import split_inputs
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.graph.conversion import as_graph
from rpr_neo4j.graph.count_columns import edge_counts
from rpr_neo4j.graph.csr import Floats, Graph, Ints
from rpr_neo4j.graph.row_sums import row_sums
from rpr_neo4j.keywords import EvaluateOptions

TELEPORTS = (0.01, 0.05, 0.1, 0.2)
_PAPER_ONLY = ("entropy", "random_starts", "keep")
_SHARED = ("teleport", "missing", "max_iterations", "threads", "random_seed")
_REVEALED = "revealed"


def evaluate(
    edges: Any,
    visits: Any = None,
    truth: str = "count",
    *,
    reveal: float = 0.0,
    teleports: Iterable[float] = TELEPORTS,
    starts: int = 5,
    progress: Progress | bool | None = None,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Score six baselines, the paper's solver and ours on how well they predict true counts.

    No method sees `truth`. A node is scored if it has several edges, a count on each, some traffic,
    and no `observed` count.

    Args:
        edges, visits: As in `fit`.
        truth: The edge column of true counts, empty where unknown.
        reveal: The share of the nodes whose true counts our fit gets as `observed`. They are drawn
            with `random_seed`, and all methods are scored on the others.
        teleports: The values at which both solvers run again. Give () to skip this.
        starts: How often the paper's solver runs again from a random start.
        **options: Those of `fit`, for our solver. The paper's keeps its uniform prior and teleport.

    Raises:
        InputError: As `fit` does; if an option names `truth` or a scheduler; or if no node can be
            scored.

    Example:
        >>> edges = pd.DataFrame({"source": [*"aabc"], "target": [*"bcaa"], "count": [9, 1, 9, 1]})
        >>> study = evaluate(edges, {"a": 10, "b": 9, "c": 1}, teleports=(), starts=0)
        >>> study.scores.loc[["uniform", "traffic"], "kl"].round(3).to_dict()
        {'uniform': 0.368, 'traffic': 0.0}
    """
    reveal = Spec(float, low=0, high=1).check("reveal", reveal)
    starts = SPECS["random_starts"].check("starts", starts)
    teleports = [SPECS["teleport"].check("teleports", value) for value in np.ravel([*teleports])]
    nodes, named = split_inputs(visits, options)
    paper, ours = _solver_options(named, "visits" in nodes)
    graph = as_graph(edges, nodes, [truth, *ours.edge_columns])
    counts = edge_counts(graph, truth, if_missing=None)
    graph, ours = _withhold(graph, truth, counts, ours, reveal)
    with reporting(progress) as report:
        study = _Study(graph, counts, _held_out(graph, counts, ours), report)
        return study.run({"paper": paper, OURS: ours}, sorted(set(teleports)), starts)


def _solver_options(options: dict[str, Any], has_visits: bool) -> tuple[Options, Options]:
    """The options of the paper's solver, and of ours."""
    if "solver" in options:
        raise InputError("An evaluation runs both solvers. Leave solver out.")
    if options.get("scheduler") is not None:
        raise InputError(
            "An evaluation runs in this process, as the paper's solver and the baselines must. "
            "Leave scheduler out."
        )
    own = {k: v for k, v in options.items() if k not in _PAPER_ONLY}
    counts = () if has_visits else ("arrivals", "departures", "history")
    shared = {k: v for k, v in options.items() if k in _PAPER_ONLY + _SHARED + counts}
    ours = Options.parse(own)
    ours.need_counts("visits" if has_visits else None)
    return Options.parse(shared | {"solver": "paper"}), ours


def _withhold(
    graph: Graph, truth: str, counts: Floats, options: Options, reveal: float
) -> tuple[Graph, Options]:
    """The graph without the true counts, but for those revealed, and the options that use these."""
    if truth in options.edge_columns:
        raise InputError(
            f"{truth!r} is the truth, so a fit cannot use it too. To give the fit some of the "
            "counts and score it on the rest, set reveal, for example to 0.05."
        )
    graph = replace(graph, edge_data={name: graph.edge_data[name] for name in options.edge_columns})
    if not reveal:
        return graph, options
    if options.observed:
        raise InputError("Both reveal and observed give the fit counts. Use one of them.")
    leaving = np.flatnonzero(graph.out_degree)
    size = max(round(reveal * len(leaving)), 1)
    chosen = np.random.default_rng(options.random_seed).permutation(leaving)[:size]
    shown = np.where(np.isin(graph.sources(), chosen), counts, np.nan)
    return graph.with_edge_data({_REVEALED: shown}), replace(options, observed=_REVEALED)


def _held_out(graph: Graph, counts: Floats, options: Options) -> Ints:
    nodes = scored_nodes(graph, counts)
    if options.observed:
        seen = ~np.isnan(edge_counts(graph, options.observed, if_missing=None))
        nodes = nodes[row_sums(graph.indptr, seen.astype(np.float64))[nodes] == 0]
    if len(nodes) == 0:
        raise InputError(
            "No node can be scored. That takes two edges or more, each with a true count (0 if "
            "unused), some traffic, and no count that the fit is given."
        )
    return nodes


class _Study:
    """Keeps the true counts apart from the graph that the methods get."""

    def __init__(self, graph: Graph, counts: Floats, scored: Ints, report: Progress) -> None:
        self._graph, self._counts, self._scored, self._report = graph, counts, scored, report
        self._visits = "visits" if "visits" in graph.node_data else None
        self._done = self._total = 0

    def run(self, solvers: dict[str, Options], teleports: list[float], starts: int) -> Evaluation:
        paper = solvers["paper"]
        self._total = len(solvers) * len({paper.teleport, *teleports}) + starts
        fits = {name: self._fit(options) for name, options in solvers.items()}
        guesses = self._baselines(solvers[OURS], solution_of(fits["paper"]).visits)
        nodes = {name: self._score(p) for name, p in guesses}
        nodes |= {name: self._score(solution_of(fit).p) for name, fit in fits.items()}
        by_teleport, by_start = [], []
        for (name, options), teleport in product(solvers.items(), teleports):
            changed = replace(options, teleport=teleport)
            fit = fits[name] if changed == options else self._fit(changed)
            by_teleport.append({"method": name, "teleport": teleport} | self._row(fit))
        for seed in range(paper.random_seed, paper.random_seed + starts):
            fit = self._fit(replace(paper, random_starts=1, random_seed=seed))
            by_start.append({"random_seed": seed} | self._row(fit))
        by_node = pd.concat(nodes, names=["method"]).reset_index()
        return Evaluation(by_node, pd.DataFrame(by_teleport), pd.DataFrame(by_start), fits)

    def _baselines(self, options: Options, visits: Floats) -> Iterator[tuple[str, Floats]]:
        """ChoiceRank gets the arrivals and departures that our fit gets."""
        evidence = read_evidence(self._graph, self._visits, options)
        both = [
            visits if counts is None else np.where(np.isnan(counts), visits, counts)
            for counts in (evidence.arrivals, evidence.departures)
        ]
        for name, guess in BASELINES.items():
            yield name, guess(self._graph, *(both if name == RIVAL else [visits]))

    def _fit(self, options: Options) -> Fit:
        def pulse(*_: object) -> None:
            self._report("evaluating", self._done, self._total)

        fit = fit_graph(self._graph, self._visits, options, progress=pulse)
        self._done += 1
        return fit

    def _score(self, p: Floats) -> pd.DataFrame:
        return node_metrics(self._graph, self._counts, p, self._scored)

    def _row(self, fit: Fit) -> dict[str, Any]:
        return {"divergence": fit.divergence} | averages(self._score(solution_of(fit).p))
