"""A graph on the workers, from the census to the weights: `fit_graph` step by step."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.common.threads import Threads
from rpr_neo4j.distributed.checkpoints import Checkpoint
from rpr_neo4j.distributed.cluster import Cluster, Future
from rpr_neo4j.distributed.cluster_passes import SpreadPasses
from rpr_neo4j.distributed.layout import Census, Source, lay_out, localize_piece
from rpr_neo4j.distributed.piece_priors import build_priors
from rpr_neo4j.distributed.placement import Seats, check_room
from rpr_neo4j.distributed.tables import Table, join
from rpr_neo4j.errors import CancelledError, InputError
from rpr_neo4j.fitting.counted import node_counts_of
from rpr_neo4j.fitting.evidence import read_evidence
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.memory import check_memory
from rpr_neo4j.fitting.prior.prior_model import Prior
from rpr_neo4j.fitting.result import Fit, solution_of, with_solution
from rpr_neo4j.fitting.solver import convex
from rpr_neo4j.fitting.solver.passes import NONE, LocalPasses, Passes
from rpr_neo4j.fitting.solver.start import Guess, Start
from rpr_neo4j.fitting.solving import conclude, pose, warn_of_unused
from rpr_neo4j.fitting.walkers import Walkers, walkers_of, without_unreached
from rpr_neo4j.graph.csr import Floats, Graph, Outline


def check_options(options: Options) -> None:
    """Refuse what cannot be spread, with the reason."""
    if options.solver == "paper":
        raise InputError(
            "solver='paper' cannot use a scheduler: its L-BFGS keeps twenty numbers for every edge "
            "in one process. Leave solver or scheduler out."
        )
    if options.history:
        raise InputError(
            "history cannot use a scheduler: it goes over every edge once for each period, in one "
            "process. Leave scheduler out, or give its sums as arrivals and departures."
        )
    if options.observed or options.features:
        raise InputError(
            "observed and features cannot use a scheduler: their regression holds every edge's "
            "features in one process. Learn the weights on a part of the graph without scheduler, "
            "and give exp(Σ weight × feature) as the prior column."
        )


class SpreadGraph:
    """Checks the nodes, and has the workers sort the edges into pieces.

    Args:
        read_edges: Fetches the edges and their weights once the workers have written them. Without
            it they are to be collected in this process, which must then have the memory.
    """

    def __init__(
        self,
        cluster: Cluster,
        source: Source,
        census: Census,
        visits: str | None,
        options: Options,
        read_edges: Callable[[], pd.DataFrame] | None,
    ) -> None:
        self.cluster, self._options, self._read_edges = cluster, options, read_edges
        check_memory(len(source.ids), 0, options)
        self.outline: Any = Outline(source.ids, census.indptr, node_data=source.node_data)
        evidence = read_evidence(self.outline, visits, options)
        warn_of_unused(evidence, options)
        share = walkers_of(self.outline, evidence, options).share
        check_room(cluster, census, options)
        if read_edges is None:
            _check_collectable(self.outline, options)
        self.ids = cluster.share(source.ids)
        self.layout = lay_out(
            cluster, source.parts, census, options.prior in ("learned", "structure")
        )
        source.parts.clear()  # The workers drop a part once the pieces have its edges.
        cluster.wait(self.layout.pieces, "sorting")
        self._priors, self._feature_weights, self._moved, filled = build_priors(
            cluster, self.layout, self.ids, evidence, share, options
        )
        self._walkers = walkers_of(self.outline, replace(evidence, visits=filled), options)
        self._counts = node_counts_of(evidence, self._walkers.visits, options)
        cluster.wait([q for q in self._priors if q is not NONE], "building the prior")

    @contextmanager
    def passes(self) -> Iterator[SpreadPasses]:
        """The passes over the edges, for which the workers hold their blocks in memory."""
        with closing(Seats(self.cluster, self.layout, self._priors, self._options)) as seats:
            yield SpreadPasses(seats)

    @contextmanager
    def fitted(self, start: Start | None, file: Path | None = None) -> Iterator[Fit]:
        """The fit of the outline. Its checkpoint stays until the caller has kept the weights."""
        saved = Checkpoint(self.cluster, file, self.layout.census, self._walkers, self._options)
        try:
            yield self._solve(start, saved)
        except CancelledError:
            saved.remove()
            raise
        saved.remove()

    def weights(self, fit: Fit) -> list[Future]:
        """p for each piece. It follows from the scores, so it needs no block and can be redone."""
        layout, scores = self.layout, self.cluster.share(solution_of(fit).scores)
        pieces = enumerate(zip(layout.pieces, self._priors, strict=True))
        floor = self._options.floor
        return self.cluster.map(
            _weigh, [(p, layout.rows(i), q, scores, floor) for i, (p, q) in pieces]
        )

    def collected(self, fit: Fit) -> Fit:
        """The fit with its edges in this process, as one machine would return it."""
        outline, options = self.outline, self._options
        calls = zip(self.layout.pieces, self._priors, self.weights(fit), strict=True)
        edges = join(self.cluster.gather(self.cluster.map(_result, calls), "collecting"))
        columns = {options.prior: edges["prior"]} if options.edge_columns else {}
        graph = Graph(outline.ids, outline.indptr, edges["target"], edges["row"], columns)
        graph, prior = graph.with_node_data(outline.node_data), edges["q"]
        return with_solution(fit, outline=graph, p=edges["p"], prior=prior if len(prior) else None)

    def _solve(self, start: Start | None, saved: Checkpoint) -> Fit:
        began, outline, options = time.perf_counter(), self.outline, self._options
        floor = np.full(outline.n_nodes, options.floor)
        prior = Prior(NONE, floor, self._feature_weights, self._moved)
        with self.passes() as passes, Threads(options.threads) as threads:
            if not (walkers := self._walkers).landing.all():
                walkers = without_unreached(outline, walkers, self._reached(passes, walkers))
            problem = pose(passes, threads, walkers, prior.floor, options, self.cluster.progress)
            guess = saved.load() or (start.guess(outline.ids, problem) if start else None)
            outcome = convex.solve(problem, options.tolerance, guess, saved.offer)
        saved.save(Guess.at(outcome))
        fit = conclude(outline, options, walkers, self._counts, prior, outcome, NONE, began)
        return with_solution(fit, read_edges=self._read_edges)

    def _reached(self, passes: Passes, walkers: Walkers) -> NDArray[np.bool_]:
        """The nodes that a walker from the entries can get to, one pass for each step."""
        passes.follow(np.zeros(len(walkers.jump)))
        reached = latest = walkers.landing > 0
        while latest.any():
            self.cluster.progress("exploring", int(reached.sum()), len(reached))
            arrivals = passes.scatter((latest & (walkers.jump < 1)).astype(np.float64), NONE)
            latest = (arrivals > 0) & ~reached
            reached = reached | latest
        return reached


def _check_collectable(outline: Outline, options: Options) -> None:
    try:  # Collecting takes about as much as the structural prior does on one machine.
        check_memory(outline.n_nodes, outline.n_edges, replace(options, prior="structure"))
    except InputError:
        raise InputError(
            f"This process has too little memory to collect {outline.n_edges:,} weights. Have the "
            "workers write them: give out= (--out) a folder, or for Neo4j leave write=False out."
        ) from None


def _weigh(piece: Table, rows: slice, prior: Floats, scores: Floats, floor: float) -> Floats:
    local = localize_piece(piece, rows, len(scores))
    passes = LocalPasses(local.graph, prior, Threads(1))
    passes.follow(scores[local.nodes])
    return passes.finish(np.full(len(local.nodes), floor))


def _result(piece: Table, prior: Floats, weights: Floats) -> Table:
    kept = {name: piece[name] for name in ("target", "row", "prior") if name in piece}
    return kept | {"q": prior, "p": weights}
