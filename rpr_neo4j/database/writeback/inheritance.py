"""Receipts for a model that has none that fit: it predates them, or the ids have changed."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.models.state import load_state
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer.subgraph import node_ids
from rpr_neo4j.database.writeback import receipts
from rpr_neo4j.database.writeback.in_store import stored_ranks, stored_weights
from rpr_neo4j.database.writeback.receipts import Kind, Receipt
from rpr_neo4j.database.writeback.values import Values
from rpr_neo4j.graph.csr import Floats, Ints

_VALUES_A_RECEIPT = 20_000
_ROUNDING = 1e-6


@dataclass(frozen=True)
class _Claim:
    """Where a write-back of the first release wrote. It kept its ranks, in single precision."""

    labels: tuple[str, ...]
    types: tuple[str, ...]
    weight_properties: tuple[str, ...]
    rank_property: str
    nodes: Ints
    ranks: Floats


def inherited(database: Database, model: Model) -> list[Receipt] | None:
    """What the model can be seen to have written. None if its receipts hold as they are."""
    if not model.has_receipts:
        found = list(_from_claims(database, model))
    elif receipts.have_moved(database.rows, model.name):
        found = list(_from_moved_receipts(database, model))
    else:
        return None
    return [
        *_as_receipts("weights", [some for some in found if some.types]),
        *_as_receipts("ranks", [some for some in found if not some.types]),
    ]


def _from_moved_receipts(database: Database, model: Model) -> Iterator[Values]:
    """A rank is known by its number, and so is a weight that leaves a node with such a rank."""
    written: dict[tuple[str, tuple[str, ...]], list[Floats]] = {}
    for kind in receipts.KINDS:
        for receipt in receipts.everything(database.rows, model.name, kind):
            for some in receipt.values:
                written.setdefault((some.name, some.types), []).append(some.numbers)
    known = {place: pd.Index(np.unique(np.concatenate(n))) for place, n in written.items()}

    def recognised(some: Values) -> Values:
        numbers = known.get((some.name, some.types), pd.Index([], float))
        return some[numbers.get_indexer(pd.Index(some.numbers)) >= 0]

    labelled = node_ids(database, Selection(model.selection.labels, ()))
    ranks = [recognised(stored_ranks(database, n, labelled)) for n, types in known if not types]
    yield from ranks
    nodes = np.unique(np.concatenate([labelled[:0], *(some.ids for some in ranks)]))
    if model.writing:  # Weights are written before ranks.
        nodes = np.union1d(nodes, node_ids(database, model.selection))
    for names in model.edge_properties:
        yield from map(recognised, stored_weights(database, model.selection.types, names, nodes))


def _from_claims(database: Database, model: Model) -> Iterator[Values]:
    """Ranks are known by their numbers. Weights were not kept, and are known by their sums."""
    content, unmoved = load_state(database, model.name, "claims")
    try:
        claims = _unpacked(content)
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        selection, nodes = model.selection, node_ids(database, model.selection)
        names = (model.weight_properties, model.rank_property)
        unknown = np.full(len(nodes), np.nan)
        claims, unmoved = [_Claim(selection.labels, selection.types, *names, nodes, unknown)], True
    for claim in claims:
        nodes = claim.nodes if unmoved else node_ids(database, Selection(claim.labels, ()))
        ranks = stored_ranks(database, claim.rank_property, nodes)
        known = np.concatenate([c.ranks for c in claims if c.rank_property == claim.rank_property])
        own = ranks[np.isin(ranks.numbers.astype(np.float32), known) | np.isnan(known).any()]
        yield (own := own[np.isfinite(own.numbers)])
        unranked = np.setdiff1d(nodes, ranks.ids) if model.writing and unmoved else nodes[:0]
        owners = np.union1d(own.ids, unranked)
        between = nodes if unmoved else owners
        weights = stored_weights(database, claim.types, claim.weight_properties, between)
        shares = [w[(w.numbers >= 0) & (w.numbers <= 1 + _ROUNDING)] for w in weights]
        if shares:
            numbers = pd.Series(np.concatenate([some.numbers for some in shares]))
            sums = numbers.groupby(np.concatenate([some.owners for some in shares])).sum()
            owners = np.intersect1d(owners, sums.index[sums <= 1 + _ROUNDING])
            yield from (some[np.isin(some.owners, owners)] for some in shares)


def _as_receipts(kind: Kind, found: list[Values]) -> Iterator[Receipt]:
    """Split the values between nodes, since a receipt lists all that its nodes have."""
    found = [some[np.argsort(some.owners, kind="stable")] for some in found if len(some)]
    if not found:
        return
    owners = np.sort(np.concatenate([some.owners for some in found]))
    firsts = np.unique([owners[start] for start, _ in spans(len(owners), _VALUES_A_RECEIPT)])
    for bounds in zip(firsts, [*firsts[1:], owners[-1] + 1], strict=True):
        parts = [some[slice(*np.searchsorted(some.owners, bounds))] for some in found]
        nodes = np.unique(owners[slice(*np.searchsorted(owners, bounds))])
        yield Receipt(kind, nodes, [some for some in parts if len(some)])


def _unpacked(content: bytes) -> list[_Claim]:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return [
            _Claim(
                tuple(labels),
                tuple(types),
                tuple(weights),
                rank,
                np.frombuffer(zlib.decompress(arrays[f"steps{i}"]), "<i8").cumsum(),
                arrays[f"ranks{i}"],
            )
            for i, (labels, types, weights, rank) in enumerate(json.loads(bytes(arrays["names"])))
        ]
