"""Read a copy in blocks, each in a transaction of its own. The caller looks for changes."""

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from rpr_neo4j.database.connection.batches import spans
from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.copies import statements
from rpr_neo4j.database.queries.copies.copy import SHARED_KEY, Copy, State
from rpr_neo4j.database.queries.copies.statements import MOST_WEIGHT, tag
from rpr_neo4j.database.transfer.subgraph import positions
from rpr_neo4j.graph.csr import Floats, Ints
from rpr_neo4j.walks.near.nearness import Nearness

_A_BLOCK = 25_000  # Nodes and edges. Unpacking them holds up the process's other threads.
_ROUNDING = 1e-9


class _Block(NamedTuple):
    """Some nodes' keys and ranks, and their edges: from places among them, to internal ids."""

    keys: list[Any]
    ranks: list[float]
    sources: Ints
    targets: Ints
    weights: Floats


def read_copy(
    model: Model, state: State, watched: bool, kind: type[Nearness]
) -> Dialogue[Copy | None]:
    """None if a node is deleted meanwhile. With `watched`, the plugin sends the edges."""
    listed = yield statements.members(model), {}
    internal = np.sort(np.array(listed.rows.pop()["ids"], np.int64))
    (nodes, edges), n = state.size(model), len(internal)
    keys: list[Any] = []
    ranks, ends, weights, parts = np.zeros(n), np.zeros(n, np.int64), np.zeros(n), []
    for span in spans(n, max(_A_BLOCK * nodes // (nodes + edges + 1), 1)):
        own = slice(*span)
        ids = internal[own]
        block = (yield from _by_plugin(model, ids)) if watched else None
        block = block or (yield from _by_cypher(model, ids))
        if len(block.keys) < len(ids):
            return None
        keys += block.keys
        ranks[own] = block.ranks
        ends[own] = tag(ids) * np.bincount(block.sources, tag(block.targets), len(ids)).astype(int)
        weights[own] = np.bincount(block.sources, block.weights * tag(block.targets), len(ids))
        parts.append(_as_rows(block, internal))
    if not parts:
        return None
    matrix = vstack(parts, format="csr")
    parts.clear()
    nearness, check = kind(matrix, ranks), statements.check(model, watched)
    return Copy(model, internal, keys, _places(keys), ranks, ends, weights, nearness, check)


def _by_cypher(model: Model, ids: Ints) -> Dialogue[_Block]:
    [row] = (yield statements.block(model), {"nodes": ids.tolist()}).rows
    nodes = sorted(row["nodes"], key=lambda node: node[0])
    return _Block(
        [node[1] for node in nodes],
        [node[2] for node in nodes],
        np.repeat(np.arange(len(nodes)), [len(node[3]) for node in nodes]),
        np.fromiter(chain.from_iterable(node[3] for node in nodes), np.int64),
        np.fromiter(chain.from_iterable(node[4] for node in nodes), float),
    )


def _by_plugin(model: Model, ids: Ints) -> Dialogue[_Block | None]:
    """None where the plugin leaves the block to plain Cypher."""
    asked = {"nodes": ids.tolist(), "packed": ids.astype("<i8").tobytes()}
    if not (rows := (yield statements.packed_block(model), asked).rows):
        return None
    nodes, ways = sorted(rows[0]["nodes"], key=lambda node: node[0]), []
    for against, packed in enumerate(rows[0]["ways"]):
        sources, targets, weights = map(np.frombuffer, packed, ("<i8", "<i8", "<f8"))
        kept = (weights > 0) & (weights <= MOST_WEIGHT) & ((sources != targets) | (not against))
        ways.append((positions(ids, sources[kept]), targets[kept], weights[kept]))
    edges = map(np.concatenate, zip(*ways, strict=True))
    return _Block([node[1] for node in nodes], [node[2] for node in nodes], *edges)


def _as_rows(block: _Block, internal: Ints) -> csr_array:
    """What a node's weights lack of 1 was deleted since the fit, and is lost as at a dead end."""
    targets = positions(internal, block.targets)
    kept, size = targets >= 0, len(block.keys)
    sources, weights = block.sources[kept], block.weights[kept]
    totals = np.bincount(sources, weights, size)
    weights /= np.where(totals > 1 + _ROUNDING, totals, 1)[sources]
    places = sources.astype(np.int32), targets[kept].astype(np.int32)
    return csr_array((weights, places), (size, len(internal)))


def _places(keys: list[Any]) -> dict[Any, int]:
    places: dict[Any, int] = {}
    for place, key in enumerate(keys):
        if type(key) in (str, int, float):
            places[key] = SHARED_KEY if key in places else place
    return places
