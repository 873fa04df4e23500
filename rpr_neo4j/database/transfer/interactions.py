"""Read who used what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.interaction_model import InteractionModel
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.transfer.subgraph import Edges, Nodes, positions, read_blocks, read_nodes
from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.graph.csr import Column
from rpr_neo4j.recommending.inputs import times_of, values_of
from rpr_neo4j.recommending.interactions import Interactions


@dataclass(frozen=True)
class Uses:
    """All users and items, and their interactions. There the users keep their order."""

    users: Nodes
    items: Nodes
    interactions: Interactions


def read_uses(
    database: Database, model: InteractionModel, item_properties: Sequence[str], progress: Progress
) -> Uses:
    progress("reading", 0, None)
    users = read_nodes(database, model.users.selection)
    items = read_nodes(database, model.items.selection, item_properties)
    roles = {role: name for role in ("time", "value") if (name := getattr(model, role))}
    edges = edges_between(database, users, model.types, items, [*roles.values()], progress)
    if edges is None:
        raise InputError(
            f"No {examples(model.types)} relationship leads from a {model.users.label!r} node to "
            f"a {model.items.label!r} node. Check the labels and their order."
        )
    frame = pd.DataFrame({role: edges.data[name] for role, name in roles.items()})
    if model.time and edges.data[model.time].dtype == object:
        frame["time"] = _as_iso(model.time, edges.data[model.time])
    if model.value and any(isinstance(value, str) for value in pd.unique(frame["value"][:1000])):
        raise InputError(f"The value {model.value!r} is text. Store numbers, or name another.")
    interactions = Interactions.from_codes(
        users.ids, items.ids, edges.sources, edges.targets, times_of(frame), values_of(frame)
    )
    return Uses(users, items, interactions)


def edges_between(
    database: Database,
    starts: Nodes,
    types: tuple[str, ...],
    ends: Nodes,
    properties: Sequence[str],
    progress: Progress,
) -> Edges | None:
    """The relationships from the one kind of nodes to the other, by their positions, if any."""
    blocks = []
    for done, block in read_blocks(database, Selection((), types), starts.internal, properties):
        sources = positions(starts.internal, block.sources)
        targets = positions(ends.internal, block.targets)
        blocks.append(replace(block, sources=sources, targets=targets)[targets >= 0])
        progress("reading", done, len(starts.internal))
    return Edges.joined(blocks) if any(blocks) else None


def _as_iso(name: str, times: Column) -> Column:
    """The query orders times as Cypher does, which suits text only if it starts with the year."""
    texts = np.array([None if pd.isna(time) is True else str(time) for time in times], object)
    if odd := [text for text in set(texts) if text and not re.match(r"\d{4}-\d\d", text)]:
        raise InputError(
            f"The time {name!r} has values such as {examples(sorted(odd))}, which Neo4j cannot put "
            "in order. Store numbers, dates, or text like 2026-03-31."
        )
    return texts
