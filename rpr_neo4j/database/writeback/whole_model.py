"""A whole write-back or removal: its steps, their order, and their transactions."""

import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from typing import Self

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
from rpr_neo4j.database.models.interaction_model import InteractionModel, interaction_models
from rpr_neo4j.database.models.state import Transact, save_state
from rpr_neo4j.database.selection.steps import has_own_edges
from rpr_neo4j.database.transfer.subgraph import Edges, Nodes, Subgraph, positions
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.one_batch import Assignment, Writer
from rpr_neo4j.database.writeback.owned_relationships import OwnedType, Relationships, owned_types
from rpr_neo4j.database.writeback.ownership import Holdings, Survey
from rpr_neo4j.errors import ConflictError, suggest
from rpr_neo4j.graph.csr import Floats, Ints

EDGES_A_BATCH = 20_000
NODES_A_BATCH = 20_000


@dataclass(frozen=True)
class Batch:
    """Work on the nodes at some positions. It can be split between any two of them."""

    work: Callable[[int, int, Transaction], object]
    start: int
    stop: int


Weights = Callable[[Writer], list[Batch]]
"""Gives the `weight_batches`; or has other processes commit them, and gives none."""


@dataclass(frozen=True)
class OwnEdges:
    """Weights that go on relationships of the model's own, summed from so many that were `read`."""

    relationships: Relationships
    read: int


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

    def check(self) -> None:
        """Look at all that will be replaced, as late as can be. Nothing is written."""
        self.survey.ranks()
        if owned := _owned_type(self.survey.model):
            owned.check(self.lease.database)
        else:
            self.survey.weights()

    def write(
        self,
        weights: Weights | OwnEdges,
        ranks: Floats,
        *,
        start: bytes = b"",
        counts: bytes = b"",
        atomic: bool = False,
    ) -> None:
        """Write the weights, the ranks, what the next fit starts from, and the nodes' counts."""
        lease, model, nodes = self.lease, self.survey.model, self.survey.nodes
        job = Assignment(lease.fence, model, str(uuid.uuid4()), self.survey.overwrite)
        writer = Writer(lease.database, job)
        if self.survey.own:
            _file_inherited(lease, self.survey.own)

        keys, marks = nodes.keys, _input_sums(nodes, ranks)
        if owned := _owned_type(model):
            owned.claim(lease)

        def write_ranks(start: int, stop: int, tx: Transaction) -> None:
            some = slice(start, stop)
            writer.ranks(tx, nodes.internal[some], keys[some], ranks[some])

        def steps(transact: Transact, run: _Run) -> None:
            transact(partial(model.save, writing=True))
            in_place = model.weight_properties and not owned
            weighted = nodes.internal if in_place else nodes.internal[:0]
            if owned and isinstance(weights, OwnEdges):
                owned.replace(lease, weights.relationships)
                marks["stepsRead"] = weights.read
            stages = [
                [] if isinstance(weights, OwnEdges) else weights(writer),
                list(_clearing(writer, "weights", weighted)),
                list(_clearing(writer, "ranks", nodes.internal)),
                [Batch(write_ranks, *span) for span in spans(len(ranks), NODES_A_BATCH)],
            ]
            _run_reporting(lease, "writing", run, stages)
            receipts.discard(transact, model.name, but=job.write_id)
            save_state(transact, model.name, "start", start)
            save_state(transact, model.name, "counts", counts)
            transact(partial(model.save, writing=False, more=marks))

        def all_in(tx: Transaction) -> None:
            steps(lambda work: work(tx), lambda some: (b.work(b.start, b.stop, tx) for b in some))

        if atomic:
            lease.write(all_in)
        else:
            steps(lease.write, partial(commit_each, writer))
        for earlier in owned_types(lease.database, model.name):
            if earlier.purpose == "weights" and earlier.name not in model.selection.types:
                earlier.release(lease)


def weight_batches(
    writer: Writer,
    nodes: Ints,
    indptr: Ints,
    edges: Callable[[int, int], Edges],
    weights: Floats,
    selected: Ints,
) -> list[Batch]:
    """Batches of whole nodes, with about as many edges in each.

    `edges` gives those out of the `nodes` at some positions. `selected` are all the model's nodes.
    `weights` may have further columns, for the model's `traffic_properties`.
    """

    columns = weights[:, None] if weights.ndim == 1 else weights

    def write(start: int, stop: int, tx: Transaction) -> None:
        numbers = columns[indptr[start] : indptr[stop]]
        writer.weights(tx, nodes[start:stop], edges(start, stop), numbers, selected)

    inner = np.searchsorted(indptr, np.arange(EDGES_A_BATCH, indptr[-1], EDGES_A_BATCH))
    bounds = np.unique([0, *inner, len(nodes)]).tolist()
    return [Batch(write, start, stop) for start, stop in pairwise(bounds)]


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
        write_back.write(lambda writer: [], values)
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
            stages = [list(_clearing(writer, kind, none)) for kind in receipts.KINDS]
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


def _clearing(writer: Writer, kind: receipts.Kind, kept: Ints) -> Iterator[Batch]:
    """Batches that take the model's values off all nodes but the `kept`."""

    def clear(nodes: Ints, start: int, stop: int, tx: Transaction) -> None:
        writer.clear(tx, kind, nodes[start:stop])

    job, cleared = writer.job, kept[:0]
    for nodes in receipts.covered_by_others(
        writer.database.rows, job.model.name, kind, job.write_id
    ):
        for done in (kept, cleared):
            nodes = nodes[positions(done, nodes) < 0]
        if len(nodes):
            cleared = np.sort(np.concatenate([cleared, nodes]), kind="stable")
            yield Batch(partial(clear, nodes), 0, len(nodes))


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


def _run_reporting(lease: Lease, phase: str, run: _Run, stages: list[list[Batch]]) -> None:
    """Run the stages one after another: on the same nodes, two of them would deadlock."""
    done, total = 0, sum(map(len, stages))
    lease.report(phase, done, total)
    for stage in stages:
        with closing(run(stage)) as finished:
            for _ in finished:
                lease.report(phase, done := done + 1, total)
