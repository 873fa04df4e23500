"""Which properties are a model's own: those that it may overwrite, and must remove when stale."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, all_models
from rpr_neo4j.database.models.state import Transact, load_state, save_state
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import Condition
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.subgraph import (
    Edges,
    Subgraph,
    node_ids,
    node_values,
    positions,
    read_blocks,
)
from rpr_neo4j.errors import ConflictError, counted, examples
from rpr_neo4j.graph.csr import Ints


@dataclass(frozen=True)
class Claim:
    """A write-back's rank property on its nodes, and its weights on the relationships between them.

    `ranks` are the values that it wrote. They tell a node that has lost its label from a stranger
    that has taken over its id.
    """

    labels: tuple[str, ...]
    types: tuple[str, ...]
    weight_properties: tuple[str, ...]
    rank_property: str
    nodes: Ints
    ranks: NDArray[np.float32]

    @classmethod
    def of(cls, model: Model, nodes: Ints, ranks: NDArray[np.floating] | None = None) -> Self:
        ranks = np.full(len(nodes), np.nan) if ranks is None else ranks
        names = (model.weight_properties, model.rank_property)
        return cls(model.selection.labels, model.selection.types, *names, nodes, ranks.astype("f4"))

    def confirmed(self, database: Database, selected: Ints | None = None) -> Self:
        """The claim without the nodes that were deleted. The `selected` are known to be there."""
        keep = (
            np.zeros(len(self.nodes), bool) if selected is None else np.isin(self.nodes, selected)
        )
        values = [f"n:{any_of(self.labels)}", f"toFloatOrNull(n.{quote(self.rank_property)})"]
        found, [labelled, ranks] = node_values(database, self.nodes[~keep], values)
        places = positions(self.nodes, found)
        same_rank = by_cypher.to_column(ranks).astype(np.float32) == self.ranks[places]
        keep[places] = np.array(labelled, bool) | same_rank
        return replace(self, nodes=self.nodes[keep], ranks=self.ranks[keep])

    def weights(self, database: Database, name: str) -> Iterator[Edges]:
        """The relationships between the claim's nodes that have the property."""
        anywhere = f"MATCH ()-[r:{any_of(self.types)}]->() WHERE r.{quote(name)} IS NOT NULL"
        if database.rows(f"{anywhere} RETURN 1 LIMIT 1"):
            held = Selection(self.labels, self.types, where=(Condition("r", name, "exists", True),))
            for _, edges in read_blocks(database, held, self.nodes):
                yield edges[positions(self.nodes, edges.targets) >= 0]

    def covers(self, other: Self, name: str) -> bool:
        """Whether this claim has the weight `name` wherever the other may have it."""
        return (
            name in self.weight_properties
            and set(other.types) <= set(self.types)
            and bool(np.isin(other.nodes, self.nodes).all())
        )


@dataclass(frozen=True)
class Stale:
    """What a model wrote and will not write again. `edges` name their property as a column."""

    types: tuple[str, ...]
    edges: Edges
    ranks: dict[str, Ints]


def load_claims(database: Database, model: Model | None) -> list[Claim]:
    """A model's claims: that of its last write-back, and those of interrupted ones before it."""
    if model is None:
        return []
    content, unmoved = load_state(database, model.name, "claims")
    try:
        claims = _unpacked(content)
    except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        unmoved = False
    return claims if unmoved else [Claim.of(model, node_ids(database, model.selection))]


def save_claims(transact: Transact, model: str, claims: Sequence[Claim]) -> None:
    names = [[c.labels, c.types, c.weight_properties, c.rank_property] for c in claims]
    arrays: dict[str, Any] = {"names": np.frombuffer(json.dumps(names).encode(), np.uint8)}
    for i, claim in enumerate(claims):
        steps = zlib.compress(np.diff(claim.nodes, prepend=0).astype("<i8").tobytes(), 1)
        arrays |= {f"steps{i}": np.frombuffer(steps, np.uint8), f"ranks{i}": claim.ranks}
    np.savez(buffer := io.BytesIO(), **arrays)
    save_state(transact, model, "claims", buffer.getvalue())


def refuse_other_models(database: Database, name: str, wanted: Claim) -> None:
    """Two models never share a property on a node, since neither could then be trusted."""
    for other in all_models(database):
        if other.name == name or not (
            other.writing or _shared(Claim.of(other, wanted.nodes), wanted)
        ):
            continue
        for claim in load_claims(database, other):
            if shared := _shared(claim, wanted):
                common = np.intersect1d(claim.confirmed(database).nodes, wanted.nodes)
                if len(common):
                    raise ConflictError(
                        f"The model {other.name!r} already writes {examples(shared)} on "
                        f"{counted(len(common), 'selected node')}. Choose another weight_property "
                        "and rank_property, or take that model out with `rpr remove`."
                    )


def refuse_users_properties(
    database: Database, subgraph: Subgraph, wanted: Claim, own: Sequence[Claim]
) -> None:
    """Refuse to write where a property of the same name is there, and is not the model's own."""
    ids, internal = subgraph.graph.ids, subgraph.nodes.internal

    def refuse(name: str, count: int, kind: str, shown: str, argument: str) -> ConflictError:
        return ConflictError(
            f"{name!r} is already on {counted(count, kind)}, and no fit of this model wrote it: "
            f"{shown}. Choose another {argument}, or replace it with overwrite=True (--overwrite)."
        )

    for name in wanted.weight_properties:
        if len(edges := _foreign_weights(database, wanted, own, name)):
            ends = (ids[positions(internal, end[:4])] for end in (edges.sources, edges.targets))
            shown = examples(f"{a} → {b}" for a, b in zip(*ends, strict=True))
            raise refuse(name, len(edges), "relationship", shown, "weight_property")
    name = wanted.rank_property
    mine = [claim.nodes for claim in own if claim.rank_property == name]
    unclaimed = np.setdiff1d(internal, np.concatenate(mine)) if mine else internal
    found, _ = node_values(database, unclaimed, [], f"n.{quote(name)} IS NOT NULL")
    if len(found):
        shown = examples(ids[positions(internal, found[:4])])
        raise refuse(name, len(found), "node", shown, "rank_property")


def find_stale(
    database: Database, claims: Sequence[Claim], kept: tuple[Subgraph, Claim] | None
) -> Stale:
    """What the claims hold beyond that which is about to be written."""
    parts, ranks = [_labelled(_no_edges(), "")], dict[str, Ints]()
    for claim in claims:
        for name in claim.weight_properties:
            parts += [
                _labelled(e, name, claim) for e in _stale_weights(database, claim, name, kept)
            ]
        nodes = claim.nodes
        if kept and kept[1].rank_property == claim.rank_property:
            nodes = np.setdiff1d(nodes, kept[1].nodes)
        ranks[claim.rank_property] = np.union1d(ranks.get(claim.rank_property, nodes), nodes)
    edges = Edges.joined(parts)
    types = tuple(dict.fromkeys(name for claim in claims for name in claim.types))
    return Stale(types, edges[np.argsort(edges.sources, kind="stable")], ranks)


def _stale_weights(
    database: Database, claim: Claim, name: str, kept: tuple[Subgraph, Claim] | None
) -> list[Edges]:
    if kept and kept[1].covers(claim, name) and not kept[0].selection.conditions("r"):
        return []
    found = claim.weights(database, name)
    if kept and name in kept[1].weight_properties:
        return [edges[~kept[0].holds(edges)] for edges in found]
    return list(found)


def _foreign_weights(database: Database, wanted: Claim, own: Sequence[Claim], name: str) -> Edges:
    parts = [_no_edges()]
    for kind in wanted.types:
        part = replace(wanted, types=(kind,))
        mine = [c for c in own if name in c.weight_properties and kind in c.types]
        if not any(claim.covers(part, name) for claim in mine):
            for edges in part.weights(database, name):
                owned = np.zeros(len(edges), bool)
                for claim in mine:
                    ends = (positions(claim.nodes, end) >= 0 for end in edges.ends)
                    owned |= np.logical_and(*ends)
                parts.append(edges[~owned])
    return Edges.joined(parts)


def _labelled(edges: Edges, name: str, claim: Claim | None = None) -> Edges:
    """The edges with their property's name, and from the node whose weight it is."""
    if claim and name != claim.weight_properties[0]:
        edges = Edges(edges.relationships, edges.targets, edges.sources, ~edges.against, {})
    return replace(edges, data={"property": np.full(len(edges), name, object)})


def _no_edges() -> Edges:
    none = np.empty(0, np.int64)
    return Edges(none, none, none, np.empty(0, bool), {})


def _shared(one: Claim, other: Claim) -> list[str]:
    names = [name for name in one.weight_properties if name in other.weight_properties]
    names = names if set(one.types) & set(other.types) else []
    return names + [one.rank_property] * (one.rank_property == other.rank_property)


def _unpacked(content: bytes) -> list[Claim]:
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        return [
            Claim(
                tuple(labels),
                tuple(types),
                tuple(weights),
                rank,
                np.frombuffer(zlib.decompress(arrays[f"steps{i}"]), "<i8").cumsum(),
                arrays[f"ranks{i}"],
            )
            for i, (labels, types, weights, rank) in enumerate(json.loads(bytes(arrays["names"])))
        ]
