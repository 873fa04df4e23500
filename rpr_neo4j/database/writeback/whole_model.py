"""A whole write-back: what it may touch, in which order, and in which transactions."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.batches import halving, overlapped, spans
from rpr_neo4j.database.connection.leases import Fence, Lease
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.fits import records
from rpr_neo4j.database.models.catalog import Model, NotFoundError, all_models, find_model
from rpr_neo4j.database.models.state import Transact, save_state
from rpr_neo4j.database.transfer.subgraph import Subgraph
from rpr_neo4j.database.writeback import one_batch, ownership
from rpr_neo4j.database.writeback.ownership import Claim, Stale
from rpr_neo4j.errors import ConflictError, suggest
from rpr_neo4j.graph.csr import Floats, Ints

EDGES_A_BATCH = 20_000
NODES_A_BATCH = 20_000

Weights = Floats | Callable[[Fence, Stale], None]
"""The weights in CSR order, or a function that has other processes call `write_weights`."""


@dataclass(frozen=True)
class _Batch:
    """Work on the nodes at some positions. It can be split between any two of them."""

    work: Callable[[int, int, Transaction], object]
    start: int
    stop: int


@dataclass(frozen=True)
class WriteBack:
    """A write-back that has been found to harm nobody's properties."""

    lease: Lease
    model: Model
    subgraph: Subgraph
    earlier: list[Claim]
    stale: Stale

    @classmethod
    def prepare(cls, lease: Lease, model: Model, subgraph: Subgraph, *, overwrite: bool) -> Self:
        """Take the lease on the properties, and check who holds them. Nothing is written.

        Raises:
            ConflictError: A property is the user's or another model's.
        """
        database, nodes = lease.database, subgraph.nodes
        model = replace(model, selection=replace(model.selection, key=nodes.key))
        wanted = Claim.of(model, nodes.internal)
        earlier = ownership.load_claims(database, find_model(database, model.name))
        _cover(lease, [*earlier, wanted])
        earlier = [
            claim.confirmed(database, nodes.internal if claim.labels == wanted.labels else None)
            for claim in earlier
        ]
        ownership.refuse_other_models(database, model.name, wanted)
        if overwrite:
            earlier.append(wanted)
        else:
            ownership.refuse_users_properties(database, subgraph, wanted, earlier)
        stale = ownership.find_stale(database, earlier, (subgraph, wanted))
        return cls(lease, model, subgraph, earlier, stale)

    def write(
        self, weights: Weights | None, ranks: Floats, *, start: bytes = b"", atomic: bool = False
    ) -> None:
        """Write the weights, the ranks, and what the next fit starts from."""
        name, claim = self.model.name, Claim.of(self.model, self.subgraph.nodes.internal, ranks)
        database, stale = self.lease.database, self.stale
        # A node's stale weights go in the transaction that writes its new ones.
        selected = np.isin(stale.edges.sources, claim.nodes) & (weights is not None)
        alongside, apart = (replace(stale, edges=stale.edges[s]) for s in (selected, ~selected))

        def steps(
            transact: Transact, run: Callable[[list[_Batch]], Generator[object, None, None]]
        ) -> None:
            # The claim goes first, so that whatever a crash leaves behind is known to be ours.
            ownership.save_claims(transact, name, [*self.earlier, claim])
            transact(partial(self.model.save, writing=True))
            stages = [*_removals(database, apart), self._rank_batches(ranks)]
            if callable(weights):
                weights(self.lease.fence, alongside)
            elif weights is not None:
                names = self.model.weight_properties
                stages.insert(
                    0, _weight_batches(database, self.subgraph, names, weights, alongside)
                )
            _run_reporting(self.lease, "writing", run, stages)
            ownership.save_claims(transact, name, [claim])
            save_state(transact, name, "start", start)
            transact(partial(self.model.save, writing=False))

        def all_in(tx: Transaction) -> None:
            steps(lambda work: work(tx), lambda some: (b.work(b.start, b.stop, tx) for b in some))

        if atomic:
            self.lease.write(all_in)
        else:
            steps(self.lease.write, partial(_commit_each, database, self.lease.fence))

    def _rank_batches(self, ranks: Floats) -> list[_Batch]:
        nodes, name = self.subgraph.nodes, self.model.rank_property
        writer = one_batch.Writer(self.lease.database, self.subgraph.selection, nodes)

        def write(start: int, stop: int, tx: Transaction) -> None:
            writer.ranks(tx, name, nodes.internal[start:stop], ranks[start:stop])

        return [_Batch(write, *span) for span in spans(len(ranks), NODES_A_BATCH)]


def write_weights(
    database: Database,
    fence: Fence,
    subgraph: Subgraph,
    properties: Sequence[str],
    weights: Floats,
    stale: Stale,
) -> None:
    """Write some nodes' weights and remove their stale ones, for the holder of a lease."""
    batches = _weight_batches(database, subgraph, properties, weights, stale)
    for _ in _commit_each(database, fence, batches):
        pass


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
    if name in (subgraph.nodes.key, *subgraph.nodes.data):
        raise ConflictError(
            f"The ranking would overwrite {name!r}, which it reads. Use another name."
        )
    model = Model(f"{'+'.join(selection.labels)}.{name}", selection, (), name, {})
    records.refuse_newer(database, model.name)
    with Lease(database, model.name, progress=progress) as lease:
        if (existing := find_model(database, model.name)) and existing.weight_properties:
            raise ConflictError(f"A fitted model is called {model.name!r}. Use another name.")
        WriteBack.prepare(lease, model, subgraph, overwrite=overwrite).write(None, values)
    return model.name


def remove_model(database: Database, name: str, progress: Progress = silent) -> None:
    """Take a model's properties and records out. If this is interrupted, run it again."""
    records.refuse_newer(database, name)
    if find_model(database, name) is None and not records.listed(database, name):
        known = [model.name for model in all_models(database)]
        raise NotFoundError(f"There is no model {name!r}. {suggest(name, known)}")
    with Lease(database, name, progress=progress) as lease:
        own = ownership.load_claims(database, find_model(database, name))
        _cover(lease, own)
        stale = ownership.find_stale(database, [claim.confirmed(database) for claim in own], None)
        run = partial(_commit_each, database, lease.fence)
        _run_reporting(lease, "removing", run, _removals(database, stale))
        delete = "MATCH (x:RprModel|RprFit) WHERE coalesce(x.model, x.name) = $name DETACH DELETE x"
        save_state(lease.write, name, "start", b"")
        lease.write(lambda tx: tx.run(delete, name=name).consume())
        save_state(lease.write, name, "claims", b"")


def _cover(lease: Lease, held: list[Claim]) -> None:
    weights = {name for claim in held for name in claim.weight_properties}
    lease.cover(weights, {claim.rank_property for claim in held})


def _weight_batches(
    database: Database, subgraph: Subgraph, properties: Sequence[str], weights: Floats, stale: Stale
) -> list[_Batch]:
    internal, indptr = subgraph.nodes.internal, subgraph.graph.indptr
    writer = one_batch.Writer(database, subgraph.selection, subgraph.nodes)

    def write(start: int, stop: int, tx: Transaction) -> None:
        old = stale.edges[_between(stale.edges.sources, internal[start], internal[stop - 1])]
        one_batch.remove_weights(database, tx, stale.types, old)
        values = weights[indptr[start] : indptr[stop]]
        writer.weights(tx, properties, subgraph.edges(start, stop), values)

    return _by_edges(write, indptr)


def _removals(database: Database, stale: Stale) -> list[list[_Batch]]:
    """Weights go before ranks, by which a second attempt recognises the model's nodes."""
    _, firsts = np.unique(stale.edges.sources, return_index=True)
    indptr = np.append(firsts, len(stale.edges))

    def remove_weights(start: int, stop: int, tx: Transaction) -> None:
        one_batch.remove_weights(
            database, tx, stale.types, stale.edges[indptr[start] : indptr[stop]]
        )

    def remove_ranks(name: str, start: int, stop: int, tx: Transaction) -> None:
        one_batch.remove_ranks(tx, name, stale.ranks[name][start:stop])

    ranks = [
        _Batch(partial(remove_ranks, name), *span)
        for name, nodes in stale.ranks.items()
        for span in spans(len(nodes), NODES_A_BATCH)
    ]
    return [_by_edges(remove_weights, indptr), ranks]


def _by_edges(work: Callable[[int, int, Transaction], None], indptr: Ints) -> list[_Batch]:
    """Batches of whole nodes, with about as many edges in each."""
    inner = np.searchsorted(indptr, np.arange(EDGES_A_BATCH, indptr[-1], EDGES_A_BATCH))
    bounds = np.unique([0, *inner, len(indptr) - 1]).tolist()
    return [_Batch(work, start, stop) for start, stop in pairwise(bounds)]


def _between(ascending: Ints, first: int, last: int) -> slice:
    return slice(*np.searchsorted(ascending, [first, last + 1]))


def _commit_each(
    database: Database, fence: Fence, batches: list[_Batch]
) -> Generator[object, None, None]:
    def commit(batch: _Batch, start: int, stop: int) -> None:
        fence.change_weights(database, partial(batch.work, start, stop))

    return overlapped(
        lambda batch: halving(partial(commit, batch), batch.start, batch.stop), batches
    )


def _run_reporting(
    lease: Lease,
    phase: str,
    run: Callable[[list[_Batch]], Generator[object, None, None]],
    stages: list[list[_Batch]],
) -> None:
    """Run the stages one after another: on the same nodes, two of them would deadlock."""
    done, total = 0, sum(map(len, stages))
    lease.report(phase, done, total)
    for stage in stages:
        with closing(run(stage)) as finished:
            for _ in finished:
                lease.report(phase, done := done + 1, total)
