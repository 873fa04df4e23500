"""Read the edges that a user's query returns. It runs as it is, in a read transaction."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from neo4j.graph import Node

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.selection.names import OWN_LABELS
from rpr_neo4j.database.transfer.aggregation import COUNT, WEIGHT
from rpr_neo4j.database.transfer.subgraph import Nodes, positions
from rpr_neo4j.errors import DatabaseError, InputError, counted, examples, suggest
from rpr_neo4j.graph.csr import Ints

_ROWS_A_FETCH = 10_000
_NODES_A_LOOK = 20_000
_ELEMENT_ID = re.compile(r"\d+:[0-9a-f-]{36}:\d+")
_EXAMPLE = "MATCH (a)-[:KNOWS]->(b) RETURN a AS source, b AS target"


@dataclass(frozen=True)
class Projection:
    """A query's rows. Their `source` and `target` are positions in `ends`, as it gave those.

    Attributes:
        internal: The id of each end, or -1 if it is gone. None if the ends are keys.
        labels: The fewest labels that are found to cover the ends, the commonest first.
    """

    table: pd.DataFrame
    ends: list[Any]
    internal: Ints | None
    labels: tuple[str, ...]

    def between(self, nodes: Nodes) -> pd.DataFrame:
        """The rows that join selected nodes, with their positions."""
        places: Ints
        if self.internal is None:
            places = nodes.ids.get_indexer(pd.Index(self.ends, dtype=object))
            if (places < 0).all():
                raise InputError(
                    f"The query returns {examples(self.ends)}, and the selected nodes go by "
                    f"{examples(nodes.ids)}. Return the nodes themselves, or name their key."
                )
        else:
            places = positions(nodes.internal, self.internal)
        table = self.table.assign(**{e: places[self.table[e]] for e in ("source", "target")})
        return table[(table["source"] >= 0) & (table["target"] >= 0)]


def read_projection(
    database: Database, query: str, properties: Sequence[str], progress: Progress
) -> Projection:
    """A row without a target, as after OPTIONAL MATCH, adds only its source."""

    def read(tx: Transaction) -> tuple[list[Any], pd.DataFrame]:
        result = tx.run(query)
        ends, numbers = _columns(list(result.keys()), properties)
        places: dict[Any, int] = {}
        parts: list[pd.DataFrame] = []
        while records := result.fetch(_ROWS_A_FETCH):
            progress("reading", _ROWS_A_FETCH * len(parts), None)
            pairs = {e: [_place(places, r[name]) for r in records] for e, name in ends.items()}
            values = {c: _numbers(name, [r[name] for r in records]) for c, name in numbers.items()}
            parts.append(pd.DataFrame({**pairs, COUNT: 1, WEIGHT: 1.0, **values}))
        if not places:
            raise InputError("The query returns no rows. Try it on its own.")
        return list(places), pd.concat(parts, ignore_index=True)

    try:
        ends, table = database.read(read)
    except DatabaseError as error:
        if "Neo.ClientError.Statement" not in str(error):
            raise
        raise InputError(f"The query failed. It must be Cypher that only reads. {error}") from error
    table = table[(table["source"] >= 0) & (table["target"] >= 0)]
    if wrong := int((~(table[WEIGHT] >= 0)).sum()):
        raise InputError(
            f"The query's weight is null or negative in {counted(wrong, 'row')}. Use coalesce."
        )
    if all(isinstance(end, str) and _ELEMENT_ID.fullmatch(end) for end in ends):
        return Projection(table, ends, *_looked_up(database, "elementId", ends))
    if all(type(end) is int for end in ends) and re.search(r"\bid\s*\(", query, re.IGNORECASE):
        return Projection(table, ends, *_looked_up(database, "id", ends))
    return Projection(table, ends, None, ())


def _columns(names: list[str], properties: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The query's column for each end, and for each column of numbers."""
    if not {"source", "target"} <= {*names}:
        raise InputError(
            f"The query must return source and target, and may return weight. It returns "
            f"{examples(names) or 'nothing'}. For example: {_EXAMPLE}"
        )
    if lacking := [name for name in properties if name not in names]:
        raise InputError(f"The query has no column {lacking[0]!r}. {suggest(lacking[0], names)}")
    numbers = {f"p{i}": name for i, name in enumerate(properties)}
    weight = {WEIGHT: "weight"} if "weight" in names else {}
    return {"source": "source", "target": "target"}, weight | numbers


def _place(places: dict[Any, int], end: Any) -> int:
    end = end.element_id if isinstance(end, Node) else end
    if end is not None and type(end) not in (str, int, float):
        raise InputError(f"A source or a target must be a node or its id, not {end!r:.60}.")
    return -1 if end is None else places.setdefault(end, len(places))


def _numbers(name: str, values: list[Any]) -> Any:
    if wrong := [v for v in values if v is not None and not isinstance(v, int | float)]:
        raise InputError(f"The query's {name} must be a number, not {wrong[0]!r:.60}. Use toFloat.")
    return np.array(values, float)


def _looked_up(database: Database, function: str, ends: list[Any]) -> tuple[Ints, tuple[str, ...]]:
    query = (
        f"UNWIND range(0, size($ends) - 1) AS i MATCH (n) WHERE {function}(n) = $ends[i] "
        "RETURN labels(n) AS labels, collect(i) AS places, collect(id(n)) AS ids"
    )
    internal = np.full(len(ends), -1, np.int64)
    kinds: dict[frozenset[str], int] = {}
    for start, stop in spans(len(ends), _NODES_A_LOOK):
        for row in database.rows(query, ends=ends[start:stop]):
            if not (kind := frozenset(row["labels"])) & {*OWN_LABELS}:
                internal[start + np.array(row["places"])] = row["ids"]
                kinds[kind] = kinds.get(kind, 0) + len(row["ids"])
    if frozenset() in kinds:
        raise InputError("The query returns nodes without a label. Give them one, or drop them.")
    labels = []
    while kinds:
        known = sorted(frozenset().union(*kinds))
        labels.append(max(known, key=lambda name: sum(kinds[k] for k in kinds if name in k)))
        kinds = {kind: count for kind, count in kinds.items() if labels[-1] not in kind}
    return internal, tuple(labels)
