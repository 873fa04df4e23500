"""Answer from a copy: walk on it, and then have Neo4j confirm the answer in one statement.

Wherever the copy cannot answer, the result is None, and the caller asks the plugin or a template.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.connection.transactions import Row
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.queries.copies import statements
from rpr_neo4j.database.queries.copies.copy import SHARED_KEY, Copy, State
from rpr_neo4j.database.queries.copies.slots import COPIED_A_QUESTION, Background, Held, Slot
from rpr_neo4j.database.queries.declarations import QUERIES, Question
from rpr_neo4j.database.queries.ids import forms
from rpr_neo4j.database.selection.filters import Condition, predicate
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.database.transfer.subgraph import positions
from rpr_neo4j.walks.near.nearness import Found, Walk

_WALKS = ("proximity", "related", "recommend", "score")
_MOST_EXCLUDED_KEYS = 1_000
_FIRST_CANDIDATES = 50
_MOST_CANDIDATES = 500_000


class _Node(NamedTuple):
    """A node as Neo4j has just shown it."""

    may_start: bool
    passes: bool | None
    about: list[Any]


def is_walk(question: Question) -> bool:
    """Whether it is of a kind that a copy answers."""
    is_fitted = "relationship" not in question.options
    return question.query.name in _WALKS and is_fitted and question.config.get("method") != "pixie"


def is_plain(question: Question) -> bool:
    """Whether it is also one for `by_keys`: nothing in it has to be looked up or refused."""
    others = {"where", "label", "seeds_are", "weight_property", "undirected", "key"}
    if not is_walk(question) or not question.ids or question.options.keys() & others:
        return False
    config = question.config
    return any(config.get("weights", [1])) and len(config.get("exclude", ())) <= _MOST_EXCLUDED_KEYS


def by_keys(slot: Slot, questions: Sequence[Question]) -> Dialogue[list[list[Row] | None]]:
    """The rows of plain questions whose nodes the copy knows by their keys, in one round trip."""
    held = slot.held
    answers = yield from _by_keys(slot, held, questions)
    if held and slot.held is not held and held.size < COPIED_A_QUESTION:
        yield from slot.fill()
        answers = yield from _by_keys(slot, slot.held, questions)
    return answers


def by_nodes(
    slot: Slot,
    name: str,
    seeds: Sequence[str],
    config: Mapping[str, Any],
    conditions: Sequence[Condition],
    background: Background | None,
) -> Dialogue[list[Row] | None]:
    """The rows of any walk. The seeds and the target are element ids, and `exclude` holds keys."""
    earlier = slot.held
    yield from slot.fill(background)
    found = yield from _by_nodes(slot, name, seeds, config, conditions)
    if found is None and earlier and slot.held is not earlier:
        yield from slot.fill(background)
        found = yield from _by_nodes(slot, name, seeds, config, conditions)
    return found


def _by_nodes(
    slot: Slot,
    name: str,
    seeds: Sequence[str],
    config: Mapping[str, Any],
    conditions: Sequence[Condition],
) -> Dialogue[list[Row] | None]:
    if not (held := slot.held):
        return None
    named = [*seeds, *([config["target"]] if "target" in config else [])]
    reply = yield statements.INTERNAL_IDS, {"nodes": named}
    copy, ids = held.copy, np.array([row["id"] for row in reply.rows], np.int64)
    given = positions(copy.internal, ids).tolist()
    if len(given) < len(named) or min(given) < 0:
        yield from slot.doubt(held)
        return None
    test, parameters = predicate(conditions, "v")
    if "label" in config:
        test += f" AND v:{quote(config['label'])}"
    if "exclude" in config:
        test += f" AND NOT coalesce({templates.is_among(copy.model, 'v', '$exclude')}, false)"
        parameters["exclude"] = config["exclude"]
    check = statements.check(copy.model, slot.watched, test), parameters
    walk = _walk(copy, name, given, config, [])
    more = 0 if test == "true" else _FIRST_CANDIDATES
    # Neo4j tests the best nodes. Those that fail are barred, until all of the top have passed.
    while more <= _MOST_CANDIDATES:
        found = copy.nearness.top(walk, more)
        listed = found.nodes.tolist()
        if not (nodes := (yield from _confirmed(slot, held, [walk], [*given, *listed], check))):
            return None
        if all(nodes[node].passes for node in listed[: walk.k]):
            top = found._replace(nodes=found.nodes[: walk.k], scores=found.scores[: walk.k])
            return _rows(copy, name, walk, top, nodes)
        failed = [node for node in listed if not nodes[node].passes]
        walk, more = walk._replace(barred=np.append(walk.barred, failed)), 4 * (more + walk.k)
    return None


def _by_keys(
    slot: Slot, held: Held | None, questions: Sequence[Question]
) -> Dialogue[list[list[Row] | None]]:
    answers: list[list[Row] | None] = [None] * len(questions)
    if held is None:
        return answers
    copy, asked, walks, listed = held.copy, [], [], []
    for place, question in enumerate(questions):
        if known := _known(copy, question):
            given, excluded = known
            asked.append((place, given))
            walks.append(_walk(copy, question.query.name, given, question.config, excluded))
            listed += given + excluded
    tops = copy.nearness.tops(walks)
    listed += [node for found in tops for node in found.nodes.tolist()]
    if walks and (nodes := (yield from _confirmed(slot, held, walks, listed, (copy.check, {})))):
        for (place, given), walk, found in zip(asked, walks, tops, strict=True):
            if all(nodes[node].may_start for node in given):
                answers[place] = _rows(copy, questions[place].query.name, walk, found, nodes)
    return answers


def _known(copy: Copy, question: Question) -> tuple[list[int], list[int]] | None:
    """The positions of the seeds and any target, and of what is excluded, if keys settle them."""
    places, config = copy.places, question.config
    named = [*question.ids, *([config["target"]] if "target" in config else [])]
    given = [next((places[f] for f in forms(id_) if f in places), SHARED_KEY) for id_ in named]
    if config.get("exclude") and (copy.model.has_captions or copy.model.keyed_by_label):
        return None
    excluded = [places[key] for key in config.get("exclude", ()) if key in places]
    return None if SHARED_KEY in given or SHARED_KEY in excluded else (given, excluded)


def _walk(
    copy: Copy, name: str, given: list[int], config: Mapping[str, Any], excluded: list[int]
) -> Walk:
    def option(key: str) -> Any:
        spec = QUERIES[name].options.get(key)
        return config.get(key, spec.default if spec else 0)

    seeds, target = (given[:-1], given[-1]) if "target" in config else (given, -1)
    weights: dict[int, float] = {}
    for seed, weight in zip(seeds, config.get("weights", [1.0] * len(seeds)), strict=True):
        if weight > 0:
            weights[seed] = weights.get(seed, 0.0) + weight
    starts, total = np.array([*weights], np.int64), sum(weights.values())
    shares = np.array([weight / total for weight in weights.values()])
    listed = config.get("includeSeeds") or target >= 0
    barred = np.array(excluded if listed else [*excluded, *seeds], np.int64)
    if config.get("excludeNeighbors"):
        barred = np.append(barred, copy.nearness.neighbors(starts))
    numbers = option("restart"), option("k") or 1, float(option("correction"))
    return Walk(starts, shares, *numbers, barred, target)


def _confirmed(
    slot: Slot, held: Held, walks: Sequence[Walk], listed: list[int], check: tuple[str, Row]
) -> Dialogue[dict[int, _Node] | None]:
    """The listed nodes, unless the store differs from the copy: there, at the seeds, or at all."""
    copy, (statement, parameters) = held.copy, check
    seeds = list({seed for walk in walks for seed in walk.seeds.tolist()})
    listed = list(set(listed))
    ids = copy.internal[listed].tolist()
    asked = {"name": slot.name, "seeds": copy.internal[seeds].tolist(), "nodes": ids}
    reply = yield statement, parameters | asked
    state, nodes = State.of(reply), {}
    if state and state.has_fit_of(held.state):
        [row] = reply.rows
        copied = dict(zip(ids, zip(listed, copy.ranks[listed].tolist(), strict=True), strict=True))
        for id_, key, rank, may_start, passes, *about in row["nodes"]:
            node, earlier = copied[id_]
            if key == copy.keys[node] and (state.writing or rank == earlier):
                nodes[node] = _Node(may_start, passes, about)
        if len(nodes) == len(listed) and copy.has_digest(row, seeds, writing=state.writing):
            return nodes if (yield from slot.vouch(held, state)) else None
    slot.drop(held)
    return None


def _rows(copy: Copy, name: str, walk: Walk, found: Found, nodes: Mapping[int, _Node]) -> list[Row]:
    listed, scores = found.nodes.tolist(), found.scores.tolist()
    if walk.target >= 0 and not listed:
        listed, scores = [walk.target], [0.0]
    rows = [{"id": copy.keys[n], "score": score} for n, score in zip(listed, scores, strict=True)]
    if name == "recommend":
        for row, seed in zip(rows, copy.nearness.leading_seeds(walk, found).tolist(), strict=True):
            row["seed"] = copy.keys[seed]
    if about := copy.model.about("v"):
        for row, node in zip(rows, listed, strict=True):
            row.update(zip(about, nodes[node].about, strict=True))
    return sorted(rows, key=_order) if len(set(scores)) < len(scores) else rows


def _order(row: Row) -> tuple[float, bool, Any]:
    """As Cypher sorts: ties go by id, with text before numbers."""
    is_number = isinstance(row["id"], int | float)
    return -row["score"], is_number, row["id"] if is_number else str(row["id"])
