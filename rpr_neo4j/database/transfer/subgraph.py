"""Read a selection in batches: first its nodes, then the edges out of each block of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.batches import halving, overlapped, spans
from rpr_neo4j.database.connection.refusals import TooLargeError
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import predicate
from rpr_neo4j.database.selection.keys import ByLabel, by_label, key_of
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer import by_cypher
from rpr_neo4j.database.transfer.node_names import settle_names, wanted_key
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.graph.csr import Column, Graph, Ints

_IDS_A_SCAN = 2_000_000
_NODES_A_BATCH = 50_000
_EDGES_A_BATCH = 100_000
_TABLE_TO_WANTED = 10
"""A table of ids is quicker than searching, if it is at most so many times what is looked up."""


@dataclass(frozen=True)
class Nodes:
    """Selected nodes, in the order of their `internal` ids. See `Names` for what they go by.

    `labels` holds the position of each node's label among the selection's.
    """

    internal: Ints
    key: ByLabel
    ids: pd.Index
    data: dict[str, Column]
    labels: Ints
    about: dict[str, Column] = field(default_factory=dict)
    captions: Column | None = None

    @property
    def keys(self) -> pd.Index:
        """The keys as they are stored, which two labels may share."""
        return pd.Index(self.about["key"]) if "key" in self.about else self.ids


@dataclass(frozen=True)
class Edges:
    """Steps that a walker can take, by internal ids: along a relationship, or `against` it."""

    relationships: Ints
    sources: Ints
    targets: Ints
    against: NDArray[np.bool_]
    data: dict[str, Column]

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, which: Any) -> Self:
        if takes_all(which):
            return self
        columns = (self.relationships, self.sources, self.targets, self.against)
        data = {name: column[which] for name, column in self.data.items()}
        return type(self)(*(column[which] for column in columns), data)  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        fields = ("relationships", "sources", "targets", "against")
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in fields}
        data = {name: np.concatenate([part.data[name] for part in parts]) for name in parts[0].data}
        return cls(**columns, data=data)

    @property
    def ends(self) -> tuple[Ints, Ints]:
        """The start and the end node of each relationship, as it is stored."""
        return (
            np.where(self.against, self.targets, self.sources),
            np.where(self.against, self.sources, self.targets),
        )


@dataclass(frozen=True)
class Subgraph:
    """A selection as a Graph, with the way back from each node and edge to the database."""

    selection: Selection
    nodes: Nodes
    graph: Graph
    relationships: Ints
    against: NDArray[np.bool_]

    def edges(self, start: int, stop: int) -> Edges:
        """The edges out of the nodes at these positions."""
        indptr, internal = self.graph.indptr[start : stop + 1], self.nodes.internal
        span = slice(indptr[0], indptr[-1])
        sources = np.repeat(internal[start:stop], np.diff(indptr))
        targets = internal[self.graph.indices[span]]
        return Edges(self.relationships[span], sources, targets, self.against[span], {})


def read_selection(
    database: Database,
    selection: Selection,
    node_properties: Sequence[str] = (),
    edge_properties: Sequence[str] = (),
    progress: Progress = silent,
) -> Subgraph:
    """Read a selection, with the given properties as the graph's columns.

    Raises:
        InputError: A name is unknown, a key is missing or repeated, or there is no relationship.
    """
    selection.check_against(database, [*node_properties, *edge_properties])
    progress("reading", 0, None)
    nodes = read_nodes(database, selection, node_properties)
    blocks = []
    for done, block in read_blocks(database, selection, nodes.internal, edge_properties):
        # Positions take half the memory of internal ids.
        sources, targets = (
            positions(nodes.internal, end) for end in (block.sources, block.targets)
        )
        blocks.append(replace(block, sources=sources, targets=targets)[targets >= 0])
        progress("reading", done, len(nodes.internal))
    if not any(blocks):
        raise no_relationships(selection, len(nodes.internal))
    edges = Edges.joined(blocks)
    blocks.clear()
    check_present(database, selection, "node", nodes.data)
    check_present(database, selection, "relationship", edges.data)
    graph = as_graph(nodes, edges.sources, edges.targets, edges.data)
    return Subgraph(selection, nodes, graph, edges.relationships, edges.against)


def as_graph(nodes: Nodes, sources: Ints, targets: Ints, data: Mapping[str, Column]) -> Graph:
    graph = Graph.from_codes(nodes.ids, sources, targets, data, nodes.data)
    return replace(graph, about=nodes.about, captions=nodes.captions)


def check_present(
    database: Database, selection: Selection, kind: str, data: Mapping[str, Column]
) -> None:
    """Refuse a property that no selected node, or no relationship, has."""
    for name, column in data.items():
        if pd.isna(column).all():
            raise selection.lacks(database, name, kind)


def no_relationships(selection: Selection, nodes: int) -> InputError:
    return InputError(
        f"The selection {selection} has {counted(nodes, 'node')} but no relationship between "
        "them. Give the labels of both ends, and check where."
    )


def read_nodes(
    database: Database,
    selection: Selection,
    properties: Sequence[str] = (),
    only: Ints | None = None,
) -> Nodes:
    """Read the selected nodes, or `only` those with these ids, and check their keys."""
    labels = selection.labels
    place = by_label(labels, "n", lambda label: str(labels.index(label)))
    values = [key_of(labels, wanted_key(selection), "n"), place]
    values += [f"n.{quote(name)}" for name in properties]
    selected = node_ids(database, selection) if only is None else only
    internal, [keys, places, *columns] = node_values(database, selected, values)

    def read(some: Ints, value: str) -> list[Any]:
        found, [column] = node_values(database, internal[some], [value])
        return [column[at] if at >= 0 else None for at in positions(found, internal[some])]

    kinds = np.array([place or 0 for place in places], np.int8)
    names = settle_names(database, selection, keys, kinds, read)
    data = dict(zip(properties, map(by_cypher.to_column, columns), strict=True))
    return Nodes(internal, names.key, names.ids, data, kinds, names.about, names.captions)


def read_blocks(
    database: Database, selection: Selection, sources: Ints, properties: Sequence[str] = ()
) -> Iterator[tuple[int, Edges]]:
    """`read_block` over many nodes. Yields how many are done, and the next edges."""
    size = nodes_a_batch(database, selection, len(sources))

    def read(span: tuple[int, int]) -> tuple[int, Edges]:
        return span[1], read_block(database, selection, sources[slice(*span)], properties)

    return overlapped(read, spans(len(sources), size))


def nodes_a_batch(database: Database, selection: Selection, nodes: int) -> int:
    """How many of the selected nodes have, on average, the edges of one batch."""
    stored = sum(
        database.rows(f"MATCH ()-[r:{quote(name)}]->() RETURN count(r) AS count")[0]["count"]
        for name in selection.types
    )
    return int(min(max(nodes * _EDGES_A_BATCH // max(stored, 1), 100), _NODES_A_BATCH))


def read_block(
    database: Database, selection: Selection, sources: Ints, properties: Sequence[str] = ()
) -> Edges:
    """The edges out of some nodes, by source. The caller drops those that leave the selection."""

    def one_way(tx: Transaction, nodes: Ints, against: bool) -> Edges:
        ids, origins, targets, *columns = by_cypher.edges_from(
            database,
            tx,
            selection.types,
            nodes,
            against=against,
            conditions=selection.conditions("r"),
            properties=properties,
        )
        data = dict(zip(properties, columns, strict=True))
        edges = Edges(ids, origins, targets, np.full(len(ids), against), data)
        return edges[origins != targets] if against else edges

    def read(start: int, stop: int) -> Edges:
        ways = (False, True) if selection.undirected else (False,)
        part = sources[start:stop]
        return database.read(lambda tx: Edges.joined([one_way(tx, part, way) for way in ways]))

    edges = Edges.joined(halving(read, 0, len(sources)))
    return edges[ascending(edges.sources)]


def node_ids(database: Database, selection: Selection) -> Ints:
    """The internal ids of the selected nodes, ascending."""
    test, parameters = predicate(selection.conditions("n"))
    query = (
        f"MATCH (n:{any_of(selection.labels)}) WHERE id(n) % $scans = $scan AND {test} "
        "RETURN collect(id(n)) AS ids"
    )
    most = sum(
        database.rows(f"MATCH (n:{quote(label)}) RETURN count(n) AS count")[0]["count"]
        for label in selection.labels
    )
    scans = most // _IDS_A_SCAN + 1
    while True:
        try:
            found = (database.rows(query, scans=scans, scan=i, **parameters) for i in range(scans))
            return np.sort(np.concatenate([np.array(row["ids"], np.int64) for [row] in found]))
        except TooLargeError:
            if scans > most:
                raise
            scans *= 2


def node_values(
    database: Database, internal: Ints, values: Sequence[str], test: str = "true"
) -> tuple[Ints, list[list[Any]]]:
    """Those of the nodes that exist and pass the test, and a list for each expression in `n`."""
    lists = ", ".join(f"[n IN found | {v}] AS v{i}" for i, v in enumerate(["id(n)", *values]))
    query = (
        f"UNWIND $ids AS i MATCH (n) WHERE id(n) = i AND {test} "
        f"WITH collect(n) AS found RETURN {lists}"
    )

    def read(start: int, stop: int) -> dict[str, Any]:
        return database.rows(query, ids=internal[start:stop].tolist())[0]

    columns: list[list[Any]] = [[] for _ in range(1 + len(values))]
    for parts in overlapped(lambda s: halving(read, *s), spans(len(internal), _NODES_A_BATCH)):
        for part in parts:
            for column, more in zip(columns, part.values(), strict=True):
                column += more
    return np.array(columns[0], np.int64), columns[1:]


def positions(ids: Ints, wanted: Ints) -> NDArray[np.int32]:
    """Where each wanted id is among the ascending `ids`, or -1."""
    if not len(ids):
        return np.full(len(wanted), -1, np.int32)
    if ids[-1] - ids[0] < _TABLE_TO_WANTED * len(wanted):
        table = np.full(ids[-1] - ids[0] + 3, -1, np.int32)  # What is outside gets an end.
        table[ids - ids[0] + 1] = np.arange(len(ids))
        return np.asarray(table.take(wanted - ids[0] + 1, mode="clip"))
    found = np.searchsorted(ids, wanted).clip(max=len(ids) - 1)
    return np.where(ids[found] == wanted, found, -1).astype(np.int32)


def ascending(ids: Ints) -> Ints | slice:
    """An index that sorts them, and keeps equal ones in their order."""
    return slice(None) if (ids[1:] >= ids[:-1]).all() else np.argsort(ids, kind="stable")


def takes_all(which: Any) -> bool:
    """Whether an index is a mask that leaves nothing out."""
    return isinstance(which, np.ndarray) and which.dtype == bool and bool(which.all())
