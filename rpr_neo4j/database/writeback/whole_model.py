"""A whole write-back or removal: its steps, their order, and their transactions."""

import uuid
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.batches import halving, overlapped, spans
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.models.catalog import (
    Model,
    NotFoundError,
    all_models,
    find_any_model,
    find_model,
    refuse_newer,
)
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS
from rpr_neo4j.database.models.interaction_model import InteractionModel, interaction_models
from rpr_neo4j.database.models.state import Transact, is_small, kinds_kept, save_state
from rpr_neo4j.database.selection.steps import has_own_edges
from rpr_neo4j.database.transfer.subgraph import Nodes, Subgraph
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.movement import ANY_MOVE, Mask, Sieve, moved_ranks
from rpr_neo4j.database.writeback.new_weights import NewWeights
from rpr_neo4j.database.writeback.older_receipts import OlderReceipts
from rpr_neo4j.database.writeback.one_batch import Assignment, Batch, Writer
from rpr_neo4j.database.writeback.owned_movement import Comparison
from rpr_neo4j.database.writeback.owned_relationships import OwnedType, Relationships, owned_types
from rpr_neo4j.database.writeback.ownership import Holdings, Survey
from rpr_neo4j.errors import ConflictError, suggest
from rpr_neo4j.graph.csr import Floats, Ints

EDGES_A_BATCH = 20_000
NODES_A_BATCH = 20_000


class Sifted(NamedTuple):
    """The weights that must be written: out of how many nodes, and on how many edges.

    `batches` gives their batches; or has other processes commit them, and gives none.
    """

    nodes: int
    edges: int
    batches: Callable[[Writer], list[Batch]]


Weights = Callable[[Sieve | None], Sifted]
"""Without a sieve, all are written."""


@dataclass(frozen=True)
class OwnEdges:
    """Weights that go on relationships of the model's own, summed from so many that were `read`.

    `sums` are the properties that were not fitted, and so must be stored exactly.
    """

    relationships: Relationships
    read: int
    sums: list[str]


class Seen(NamedTuple):
    """What the look before a write found of the model's own. See `Survey`."""

    ranks: Floats
    confirmed: Ints


class Written(NamedTuple):
    """On how many edges a write-back put a weight, and on how many nodes a rank."""

    weights_written: int
    ranks_written: int


@dataclass(frozen=True)
class _Plan:
    """All that a write-back will do. `ranks` are as they will be stored, and new at `moved`."""

    weights: Sifted
    ranks: Floats
    moved: Ints
    older: list[OlderReceipts]
    clearing: list[list[Batch]]
    marks: dict[str, object]
    is_partial: bool

    @property
    def is_empty(self) -> bool:
        return self.is_partial and not (self.weights.nodes or len(self.moved) or any(self.clearing))


_Run = Callable[[list[Batch]], Generator[object, None, None]]


@dataclass(frozen=True)
class WriteBack:
    """A model's write-back onto the nodes that were read."""

    lease: Lease
    survey: Survey

    @classmethod
    def prepare(cls, lease: Lease, model: Model, nodes: Nodes, *, overwrite: bool) -> Self:
        """Take the lease on the properties, and look at the ranks, so as to refuse early.

        Raises:
            ConflictError: A value is the user's or another model's.
        """
        model = replace(model, selection=replace(model.selection, key=nodes.key))
        lease.cover(chain(*model.edge_properties), model.rank_property, nodes.internal)
        earlier = find_model(lease.database, model.name)
        own = Holdings(lease.database, earlier) if earlier else None
        survey = Survey(lease.database, model, nodes, own, overwrite)
        survey.ranks()
        if owned := _owned_type(model):
            owned.check(lease.database)
        return cls(lease, survey)

    def check(self) -> Seen:
        """Look at all that will be replaced, as late as can be. Nothing is written."""
        ranks = self.survey.ranks()
        if owned := _owned_type(self.survey.model):
            owned.check(self.lease.database)
            return Seen(ranks, np.empty(0, np.int64))
        return Seen(ranks, self.survey.weights())

    def write(
        self,
        weights: Weights | OwnEdges,
        ranks: Floats,
        seen: Seen | None = None,
        *,
        tolerance: float = 0.0,
        inputs: str | None = None,
        state: Mapping[str, bytes] | None = None,
        atomic: bool = False,
    ) -> Written:
        """Write the weights, the ranks, and the `state` that the model keeps for itself.

        Args:
            seen: With this, a refit leaves the nodes that have moved no more than the `tolerance`.
            inputs: A digest of what was fitted, unless the fit was cut short.
        """
        lease, model, state = self.lease, self.survey.model, state or {}
        job = Assignment(lease.fence, model, str(uuid.uuid4()), self.survey.overwrite)
        writer, earlier = Writer(lease.database, job), self._earlier_digests() if seen else {}
        seen = seen if earlier else None
        is_repeat = inputs and earlier.get("inputs") == inputs and tolerance >= self._last_tolerance
        tolerance = ANY_MOVE if is_repeat else tolerance
        if self.survey.own:
            _file_inherited(lease, self.survey.own)
        digests, marks = {"arguments": model.digest, "inputs": inputs}, {}
        if isinstance(weights, OwnEdges):
            sifted, checksum = self._sift_own(weights, tolerance, earlier.get("relationships"))
            digests["relationships"], marks["stepsRead"] = checksum, weights.read
        else:
            sifted = weights(Sieve(model, tolerance, seen.confirmed) if seen else None)
        plan = self._plan(writer, sifted, ranks, seen, tolerance)
        plan.marks.update(marks)
        if is_repeat and plan.is_empty:
            kept = kinds_kept(lease.database, model.name)
            state = {kind: content for kind, content in state.items() if kind not in kept}
        steps = partial(self._steps, writer, plan, state, replace(model, digests=digests))
        if atomic:
            lease.write(lambda tx: steps(lambda work: work(tx), partial(_run_in, tx)))
        else:
            steps(lease.write, partial(commit_each, writer))
        for other in owned_types(lease.database, model.name):
            if other.purpose == "weights" and other.name not in model.selection.types:
                other.release(lease)
        return Written(sifted.edges, len(plan.moved))

    def _plan(
        self, writer: Writer, weights: Sifted, ranks: Floats, seen: Seen | None, tolerance: float
    ) -> _Plan:
        model, nodes, moved = self.survey.model, self.survey.nodes, np.ones(len(ranks), bool)
        if seen:
            moved = moved_ranks(nodes.internal, seen.ranks, ranks, tolerance)
            ranks = np.where(moved, ranks, seen.ranks)
        in_place = model.weight_properties and not _owned_type(model)
        older = [
            OlderReceipts.of(writer, "weights", nodes.internal if in_place else nodes.internal[:0]),
            OlderReceipts.of(writer, "ranks", nodes.internal),
        ]
        clearing, marks = [list(each.clearing(writer)) for each in older], _input_sums(nodes, ranks)
        return _Plan(weights, ranks, np.flatnonzero(moved), older, clearing, marks, bool(seen))

    def _steps(
        self,
        writer: Writer,
        plan: _Plan,
        state: Mapping[str, bytes],
        whole: Model,
        transact: Transact,
        run: _Run,
    ) -> None:
        if not plan.is_empty:
            self._change_values(writer, plan, transact, run)

        def finish(transact: Transact) -> None:
            for kind, content in state.items():
                save_state(transact, whole.name, kind, content)
            save = whole.confirm if plan.is_empty else partial(whole.save, writing=False)
            transact(partial(save, more=plan.marks))

        if is_small(*state.values()):
            transact(lambda tx: finish(lambda work: work(tx)))
        else:
            finish(transact)

    def _change_values(self, writer: Writer, plan: _Plan, transact: Transact, run: _Run) -> None:
        """Older receipts stay while they are the only ones to list some value."""
        model, nodes = self.survey.model, self.survey.nodes
        internal, keys = nodes.internal, nodes.keys

        def write_ranks(start: int, stop: int, tx: Transaction) -> None:
            some = plan.moved[start:stop]
            writer.ranks(tx, internal[some], keys[some], plan.ranks[some])

        transact(partial(model.save, writing=True))
        ranking = [Batch(write_ranks, *span) for span in spans(len(plan.moved), NODES_A_BATCH)]
        stages = [plan.weights.batches(writer), *plan.clearing, ranking]
        last = None if plan.is_partial else writer
        if plan.is_partial and (any(plan.clearing) or any(each.are_untidy for each in plan.older)):
            last = Writer(writer.database, replace(writer.job, write_id=str(uuid.uuid4())))
            stages += [each.refiling(last, EDGES_A_BATCH) for each in plan.older]
        _run_reporting(self.lease, "writing", run, stages)
        if last:
            receipts.discard(transact, model.name, but=last.job.write_id)

    def _sift_own(
        self, weights: OwnEdges, tolerance: float, checksum: str | None
    ) -> tuple[Sifted, str]:
        """Also gives the next checksum. If anyone has changed a relationship, all are replaced."""
        lease, model, new = self.lease, self.survey.model, weights.relationships
        owned = OwnedType(model.name, model.selection.types[0], "weights")
        owned.claim(lease)
        both = Comparison.of(lease.database, owned, new, look=checksum is not None)
        if both.checksum() != checksum:
            both = both.forgetting()
        moved = both.moved(tolerance, weights.sums)
        only = both.leaving(moved)

        def write(writer: Writer) -> list[Batch]:
            owned.replace(lease, new, only)
            return []

        return Sifted(len(moved), int(only.sum()), write), both.checksum(moved)

    @property
    def _last_tolerance(self) -> float:
        arguments = self.survey.own.model.arguments if self.survey.own else {}
        return float(arguments.get("write_tolerance", ARGUMENTS["write_tolerance"].default))

    def _earlier_digests(self) -> Mapping[str, str | None]:
        """Those of the stored model, if it is whole and this is a refit with its arguments."""
        own = self.survey.own
        if own is None or own.model.writing or own.unfiled is not None:
            return {}
        is_same = own.model.digests.get("arguments") == self.survey.model.digest
        return own.model.digests if is_same else {}


def sift(database: Database, weights: NewWeights, sieve: Sieve | None) -> Sifted:
    """For weights that are all in this process."""
    degrees = np.diff(weights.indptr)
    moved = weights.moved(database, sieve) if sieve else np.ones(len(degrees), bool)
    batches = partial(weight_batches, weights, moved)
    return Sifted(int(moved.sum()), int(degrees[moved].sum()), batches)


def weight_batches(weights: NewWeights, moved: Mask, writer: Writer) -> list[Batch]:
    return weights.batches(writer, moved, EDGES_A_BATCH)


def commit_each(writer: Writer, batches: list[Batch]) -> Generator[object, None, None]:
    """Commit the batches one by one, yielding after each."""

    def commit(batch: Batch, start: int, stop: int) -> None:
        writer.commit(partial(batch.work, start, stop))

    return overlapped(
        lambda batch: halving(partial(commit, batch), batch.start, batch.stop), batches
    )


def write_ranking(
    database: Database,
    subgraph: Subgraph,
    values: Floats,
    name: str,
    *,
    overwrite: bool = False,
    progress: Progress = silent,
) -> str:
    """Write a value for each node of the graph as the property `name`, under a fit's promises.

    Returns the name of the model that owns it, for `remove_model`.
    """
    selection = subgraph.selection
    read = replace(selection, key=subgraph.nodes.key).naming_properties
    if name in (*read, *subgraph.nodes.data):
        raise ConflictError(
            f"The ranking would overwrite {name!r}, which it reads. Use another name."
        )
    model = Model(f"{'+'.join(selection.labels)}.{name}", selection, (), name, {})
    refuse_newer(database, model.name)
    with Lease(database, f"model {model.name}", progress=progress) as lease:
        if (existing := find_model(database, model.name)) and existing.weight_properties:
            raise ConflictError(f"A fitted model is called {model.name!r}. Use another name.")
        write_back = WriteBack.prepare(lease, model, subgraph.nodes, overwrite=overwrite)
        write_back.write(lambda sieve: Sifted(0, 0, lambda writer: []), values)
    return model.name


def remove_model(database: Database, name: str, progress: Progress = silent) -> None:
    """Take a model's values and records out. If this is interrupted, run it again."""
    if not refuse_newer(database, name):
        known = [model.name for model in all_models(database)]
        known += [model.name for model in interaction_models(database)]
        raise NotFoundError(f"There is no model {name!r}. {suggest(name, known)}")
    with Lease(database, f"model {name}", progress=progress) as lease:
        if isinstance(model := find_any_model(database, name), InteractionModel):
            lease.write(partial(model.save, writing=True))
        elif model:
            _file_inherited(lease, Holdings(database, model))
            writer = Writer(database, Assignment(lease.fence, model, str(uuid.uuid4())))
            lease.write(partial(model.mark, writing=True))
            none = np.empty(0, np.int64)
            older = [OlderReceipts.of(writer, kind, none) for kind in receipts.KINDS]
            stages = [list(each.clearing(writer)) for each in older]
            _run_reporting(lease, "removing", partial(commit_each, writer), stages)
        for owned in owned_types(database, name):
            owned.release(lease)
        receipts.discard(lease.write, name)
        for state in ("start", "counts"):
            save_state(lease.write, name, state, b"")
        delete = (
            "MATCH (x:RprModel|RprFit|RprState) WHERE coalesce(x.model, x.name) = $name "
            "DETACH DELETE x"
        )
        lease.write(lambda tx: tx.run(delete, name=name).consume())


def _owned_type(model: Model) -> OwnedType | None:
    if not has_own_edges(model.arguments):
        return None
    return OwnedType(model.name, model.selection.types[0], "weights")


def _file_inherited(lease: Lease, own: Holdings) -> None:
    """Migrate. No value changes until this is complete, so it can be done again after a crash."""
    if own.unfiled is not None:
        job = Assignment(lease.fence, own.model, str(uuid.uuid4()))
        for receipt in own.unfiled:
            lease.write(partial(Writer(lease.database, job).adopt, receipt=receipt))
        receipts.discard(lease.write, own.model.name, but=job.write_id)
        lease.write(partial(own.model.mark, receipts=True))
        save_state(lease.write, own.model.name, "claims", b"")


def _input_sums(nodes: Nodes, ranks: Floats) -> dict[str, object]:
    """By these, a later look at the graph can tell that the counts have changed."""
    numeric = {
        name: np.nan_to_num(column)
        for name, column in nodes.data.items()
        if column.dtype.kind == "f" and column.ndim == 1
    }
    return {
        "inputs": list(numeric),
        "inputTotals": [float(column.sum()) for column in numeric.values()],
        "inputsByRank": [float(column @ ranks) for column in numeric.values()],
    }


def _run_in(tx: Transaction, batches: list[Batch]) -> Generator[object, None, None]:
    return (batch.work(batch.start, batch.stop, tx) for batch in batches)


def _run_reporting(lease: Lease, phase: str, run: _Run, stages: list[list[Batch]]) -> None:
    """Run the stages one after another: on the same nodes, two of them would deadlock."""
    done, total = 0, sum(map(len, stages))
    lease.report(phase, done, total)
    for stage in stages:
        with closing(run(stage)) as finished:
            for _ in finished:
                lease.report(phase, done := done + 1, total)
