"""Sum the steps between each pair of nodes, for a block of sources at a time.

Neo4j holds one row for each pair that a source is in, never one for each event.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.batches import halving, overlapped, spans
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import predicate
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.selection.schema import relationship_count
from rpr_neo4j.database.selection.steps import Route
from rpr_neo4j.database.transfer.subgraph import positions
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.graph.csr import Ints

COUNT, WEIGHT = "the number of steps", "the steps' weight"
"""Columns of every table of steps, beside `source` and `target`. Then come sums of properties."""

_STEPS_A_BATCH = 100_000
_MOST_NODES_A_BATCH = 20_000


def read_route(
    database: Database,
    selection: Selection,
    route: Route,
    nodes: Ints,
    properties: Sequence[str],
    progress: Progress,
) -> pd.DataFrame:
    """The pairs that the route joins, as positions in the ascending `nodes`."""
    query, parameters = _statement(selection, route, properties)
    stored = database.rows(f"RETURN {relationship_count(hop.type for hop in route.hops)} AS n")
    size = int(np.clip(len(nodes) * _STEPS_A_BATCH // (stored[0]["n"] + 1), 1, _MOST_NODES_A_BATCH))
    names = [
        "source",
        "target",
        COUNT,
        "weighed",
        WEIGHT,
        *(f"p{i}" for i in range(len(properties))),
    ]

    def read(start: int, stop: int) -> pd.DataFrame:
        [row] = database.rows(query, nodes=nodes[start:stop].tolist(), **parameters)
        lists = (np.array(v, np.int64 if i < 4 else float) for i, v in enumerate(row.values()))
        return pd.DataFrame(dict(zip(names, lists, strict=True)))

    parts, batches = [read(0, 0)], spans(len(nodes), size)
    for done, some in enumerate(overlapped(lambda span: halving(read, *span), batches)):
        parts += some
        progress("reading", batches[done][1], len(nodes))
    table = pd.concat(parts, ignore_index=True)
    for end in ("source", "target"):
        table[end] = positions(nodes, table[end].to_numpy())
    table = table[table["target"] >= 0]
    if unweighed := int((table[COUNT] - table["weighed"]).sum()):
        named = " or ".join(repr(hop.weight) for hop in route.hops if isinstance(hop.weight, str))
        raise InputError(
            f"The type_weight {named} is missing, negative or no number on "
            f"{counted(unweighed, 'step')}. Set it, or leave those out with where."
        )
    return table.drop(columns="weighed")


def summed(table: pd.DataFrame, *, both_ways: bool) -> pd.DataFrame:
    """One row for each pair that has a weight, in order. A loop counts once either way."""
    if both_ways:
        back = table[table["source"] != table["target"]]
        table = pd.concat([table, back.rename(columns={"source": "target", "target": "source"})])
    table = table.groupby(["source", "target"], as_index=False).sum(min_count=1)
    return table[table[WEIGHT] > 0]


def _statement(
    selection: Selection, route: Route, properties: Sequence[str]
) -> tuple[str, Mapping[str, Any]]:
    """The labels are tested in lists, so that the planner must start from the source."""
    pattern, tests, factors, holders = "(a)", [], [], []
    parameters: dict[str, Any] = {}
    for i, hop in enumerate(route.hops):
        inner = i < len(route.between)
        step, node = f"r{i}", f"m{i}" if inner else "b"
        pattern += f"{hop.pattern(step)}({node})"
        tests.append(f"[{node}:{any_of(route.between[i : i + 1] or selection.labels)}][0]")
        for variable, kind in [(step, "r"), (node, "n")][: 1 + inner]:
            test, values = predicate(selection.conditions(kind), variable)
            tests.append(test)
            holders.append(variable)
            parameters |= values
        if isinstance(hop.weight, str):
            value = f"toFloatOrNull({step}.{quote(hop.weight)})"
            factors.append(f"CASE WHEN {value} >= 0 THEN {value} END")
        else:
            factors.append(f"$factor{i}")
            parameters[f"factor{i}"] = hop.weight
    values_of = [
        f"coalesce({', '.join(f'toFloatOrNull({x}.{quote(name)})' for x in holders)})"
        for name in properties
    ]
    taken = "".join(f", {value} AS v{i}" for i, value in enumerate(values_of))
    sums = "".join(
        f", CASE WHEN count(v{i}) > 0 THEN sum(v{i}) END AS p{i}" for i in range(len(properties))
    )
    lists = "".join(f", [x IN collect([p{i}]) | x[0]]" for i in range(len(properties)))
    return (
        "UNWIND $nodes AS u MATCH (a) WHERE id(a) = u CALL (a) { "
        f"MATCH {pattern} WHERE {' AND '.join(tests)} "
        f"WITH id(b) AS v, {' * '.join(factors)} AS w{taken} "
        f"RETURN v, count(*) AS steps, count(w) AS weighed, sum(w) AS weight{sums} }} "
        f"RETURN collect(u), collect(v), collect(steps), collect(weighed), collect(weight){lists}"
    ), parameters
