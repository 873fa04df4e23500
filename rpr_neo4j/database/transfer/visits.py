"""Visits that are not one stored property of every node: counted, summed, or on some labels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rpr_neo4j.database.connection.batches import halving, overlapped, spans
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import predicate
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.transfer.aggregation import WEIGHT
from rpr_neo4j.database.transfer.subgraph import Nodes, positions
from rpr_neo4j.errors import InputError, suggest
from rpr_neo4j.graph.count_columns import node_counts
from rpr_neo4j.graph.csr import Floats, Graph

_NODES_A_BATCH = 2_000


def degrees(graph: Graph, kind: str, *, both_ways: bool) -> Floats:
    """One of the `COUNTINGS`. Summed steps count by their weight."""
    if kind == "uniform":
        return np.ones(graph.n_nodes)
    weights = graph.edge_data.get(WEIGHT)
    ends = [graph.indices] if kind == "in_degree" or both_ways else [graph.indices, graph.sources()]
    return np.asarray(sum(np.bincount(end, weights, graph.n_nodes) for end in ends), float)


def from_events(
    database: Database, selection: Selection, nodes: Nodes, visits: Mapping[str, str]
) -> Floats:
    """Count a node's neighbours of a label, or its relationships of a type; or sum over them.

    The nodes of a label that has none at all get NaN.
    """
    events, name = visits.get("count", visits.get("of")), visits.get("sum")
    labels, types = schema.labels(database), schema.types(database)
    if events not in (None, *labels, *types):
        raise InputError(
            f"visits names {events!r}, which is no label or type. {suggest(events, labels + types)}"
        )
    if events in labels:
        variable, scopes = "n", [None, events] if events in selection.labels else [events]
        pattern = f"(a)-[r]-(n) WHERE [n:{quote(str(events))}][0] AND r.rprModel IS NULL AND"
    else:
        counted = [events] if events else selection.types or schema.users_types(database)
        variable, scopes = "r", [*counted, *[None] * bool({*counted} & {*selection.types})]
        pattern = f"(a)-[r:{any_of(counted)}]-() WHERE"
    test, parameters = predicate(c for c in selection.conditions(variable) if c.scope in scopes)
    total = f"sum(toFloatOrNull({variable}.{quote(name)}))" if name else "count(*)"
    query = (
        "UNWIND $nodes AS u MATCH (a) WHERE id(a) = u "
        f"CALL (a) {{ MATCH {pattern} {test} RETURN {total} AS total }} "
        "RETURN collect(u) AS ids, collect(total) AS totals"
    )

    def read(start: int, stop: int) -> dict[str, list[float]]:
        return database.rows(query, nodes=nodes.internal[start:stop].tolist(), **parameters)[0]

    counts = np.zeros(len(nodes.ids))
    for parts in overlapped(lambda s: halving(read, *s), spans(len(counts), _NODES_A_BATCH)):
        for part in parts:
            counts[positions(nodes.internal, np.array(part["ids"], np.int64))] = part["totals"]
    return np.where(on_labels_without(nodes, counts != 0), np.nan, counts)


def from_properties(
    graph: Graph, selection: Selection, nodes: Nodes, names: Mapping[str, str]
) -> Floats:
    """Each label's own property. The nodes of the other labels get NaN."""
    if strays := [label for label in names if label not in selection.labels]:
        raise InputError(f"visits names {strays[0]!r}. {suggest(strays[0], selection.labels)}")
    counts = np.full(graph.n_nodes, np.nan)
    for label, name in names.items():
        own, column = nodes.labels == selection.labels.index(label), nodes.data[name]
        alone = np.where(own, column, None if column.dtype == object else np.nan)  # type: ignore[arg-type]
        counts[own] = node_counts(graph.with_node_data({name: alone}), name, if_missing=None)[own]
    return counts


def on_labels_without(nodes: Nodes, known: np.ndarray) -> np.ndarray:
    """Which nodes have a label whose nodes are none of them `known`."""
    return np.asarray(~pd.Series(known).groupby(nodes.labels).transform("any"))
