"""What a person looks at: a model's nodes, the edges around one, and the names in the database."""

from collections.abc import Mapping
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.seeds import find_nodes, look_up
from rpr_neo4j.database.queries.templates import is_member, is_named
from rpr_neo4j.database.selection.filters import parse_where, predicate, written_out
from rpr_neo4j.database.selection.keys import by_label
from rpr_neo4j.database.selection.names import OWN_LABELS, any_of, literal, quote
from rpr_neo4j.database.selection.spellings import is_counting
from rpr_neo4j.database.selection.steps import has_own_edges, types_read
from rpr_neo4j.fitting.fit_options import SPECS

_MAX_NAMES = 200


def search(database: Database, model: Model, text: str, k: int) -> list[Row]:
    """Nodes whose caption or id holds the text: an exact match, then those that start so."""
    nodes, parameters = _nodes(model)
    key = f"toLower(toStringOrNull({model.key_of('n')}))"
    name = f"toLower({model.caption_of('n')})" if model.has_captions else key
    return database.rows(
        f"{nodes} WITH n, {name} AS name, toLower($text) AS t WHERE name CONTAINS t OR {key} = t "
        f"RETURN {_columns(model)} ORDER BY name = t DESC, name STARTS WITH t DESC, pi DESC, id "
        "LIMIT $k",
        text=text,
        k=k,
        **parameters,
    )


def sample(database: Database, model: Model, k: int) -> dict[str, Any]:
    """Share and pi of all nodes, or else of `k`: the busiest tenth, and the rest at random."""
    nodes, parameters = _nodes(model)
    visits = _visits(model)
    [whole] = database.rows(f"{nodes} RETURN count(n) AS nodes, sum({visits}) AS sum", **parameters)
    columns = f"RETURN {_columns(model)}"
    found = database.rows(
        f"{nodes} {columns} ORDER BY visits DESC LIMIT $k / 10 UNION "
        f"{nodes} {columns} ORDER BY rand() LIMIT $k",
        k=k,
        **parameters,
    )
    total = whole["sum"] or 1
    rows = [row | {"share": row["visits"] / total} for row in found[:k]]
    return {"nodes": whole["nodes"], "sample": rows}


def neighborhood(database: Database, model: Model, seed: str, k: int) -> dict[str, Any]:
    """A node, with the `k` edges that bring it most traffic and the `k` that take most away."""
    [(node, _)] = find_nodes(database, model, [seed], "seed")
    start = "MATCH (n) WHERE elementId(n) = $node"
    found = database.rows(f"{start} RETURN {_columns(model)}", node=node)
    around = found[0] if found else {"id": seed, "visits": 0.0, "pi": 0.0}
    named = "".join(f"{name}: {value}, " for name, value in _names(model, "m").items())
    for side, source, arrow in (("incoming", "m", "<-{}-"), ("outgoing", "n", "-{}->")):
        pattern = "-{}-" if model.selection.undirected else arrow
        [around[side]] = database.rows(
            f"{start} MATCH (n){pattern.format(f'[r:{any_of(model.selection.types)}]')}"
            f"(m:{any_of(model.selection.labels)}) "
            f"WITH n, m, sum({_weight(model, source)}) AS p WHERE p > 0 "
            f"WITH m, p, p * {_moving_on(model, 'm') if source == 'm' else 1} AS flow "
            "ORDER BY flow DESC "
            f"WITH collect({{{named}p_uv: p, share: flow}}) AS edges, sum(flow) AS total "
            "RETURN size(edges) AS count, [e IN edges[..$k] | "
            "e {.*, share: CASE WHEN total > 0 THEN e.share / total ELSE 0.0 END}] "
            "AS edges",
            node=node,
            k=k,
        )
    return around


def captions(database: Database, model: Model, ids: list[str]) -> list[str]:
    """What people call these nodes. An unknown id stays as it is."""
    found = look_up(database, model, ids)
    return [str(rows[0]["caption"]) if rows else id_ for id_, rows in zip(ids, found, strict=True)]


def procedure_call(database: Database, model: Model, seed: str, k: int) -> str:
    """The recommendations for a seed as a call of the plugin, ready to paste."""
    [(_, key)] = find_nodes(database, model, [seed], "seed")
    own = f" AND {is_member(model, 's')}" if model.selection.conditions("n") else ""
    return (
        f"MATCH (s:{any_of(model.selection.labels)}) "
        f"WHERE {is_named(model, 's', literal(key))}{own}\n"
        f"CALL rpr.recommend([s], {literal({'model': model.name, 'k': k})})\n"
        f"YIELD node, score\nRETURN {model.key_of('node')} AS id, score"
    )


def names(database: Database) -> dict[str, list[str]]:
    """The labels and types, and the properties that a few nodes of each label have."""

    def listed(query: str) -> list[str]:
        return sorted(name for row in database.rows(query) for name in row.values())

    labels = [name for name in listed("CALL db.labels()") if name not in OWN_LABELS][:_MAX_NAMES]
    properties = {
        name
        for label in labels
        for name in listed(f"MATCH (n:{quote(label)}) WITH n LIMIT 20 UNWIND keys(n) AS k RETURN k")
    }
    return {
        "labels": labels,
        "relationships": listed("CALL db.relationshipTypes()")[:_MAX_NAMES],
        "node_properties": sorted(properties)[:_MAX_NAMES],
    }


def _nodes(model: Model) -> tuple[str, dict[str, Any]]:
    selected, parameters = predicate(model.selection.conditions("n"))
    nodes = f"MATCH (n:{any_of(model.selection.labels)})"
    return f"{nodes} WHERE {_rank(model, 'n')} IS NOT NULL AND {selected}", parameters


def _names(model: Model, node: str) -> dict[str, str]:
    caption = {"caption": model.caption_of(node)} if model.has_captions else {}
    return {"id": model.key_of(node), **model.about(node), **caption}


def _columns(model: Model) -> str:
    columns = _names(model, "n") | {"visits": _visits(model), "pi": _rank(model, "n")}
    return ", ".join(f"{value} AS {name}" for name, value in columns.items())


def _rank(model: Model, node: str) -> str:
    return f"{node}.{quote(model.rank_property)}"


def _visits(model: Model, node: str = "n") -> str:
    """A node's visits, or else the count that the model has in their place."""
    if isinstance(visits := model.arguments.get("visits"), Mapping):
        if is_counting(visits):
            return _counted(model, visits, node)
        stored = {label: _count(node, name) for label, name in visits.items()}
        return by_label(model.selection.labels, node, lambda label: stored.get(label, "0.0"))
    for kind in ("visits", "arrivals", "departures"):
        if name := model.arguments.get(kind):
            return _count(node, name)
    series = f"[] + {node}.{quote(model.arguments['history'][0])}"
    return f"coalesce(reduce(s = 0.0, x IN {series} | s + coalesce(toFloatOrNull(x), 0)), 0.0)"


def _counted(model: Model, visits: Mapping[str, str], node: str) -> str:
    """Visits that a fit counts and does not store, as they are now."""
    if visits.get("is") == "uniform":
        return "1.0"
    if "is" in visits:
        inward = visits["is"] == "in_degree" and not model.selection.undirected
        once = inward or (model.arguments.get("undirected") and has_own_edges(model.arguments))
        each = "coalesce(e.weight, e.count)" if has_own_edges(model.arguments) else "1"
        ends = f"({node}){'<' * bool(once)}-[e:{any_of(model.selection.types)}]-(x)"
        test = f"x:{any_of(model.selection.labels)} AND {_rank(model, 'x')} IS NOT NULL"
    else:
        events = visits.get("count", visits.get("of"))
        types = any_of([events] if events else types_read(model.arguments) or model.selection.types)
        on_node = f"x:{quote(events)}" if events else "false"
        ends = f"({node})-[e]-(x)"
        own = [c for c in parse_where(model.arguments.get("where", {})) if c.scope == events]
        filters = (written_out([c], "x" if c.variable == "n" else "e") for c in own if events)
        test = " AND ".join(["e.rprModel IS NULL", f"(e:{types} OR {on_node})", *filters])
        each = "1"
        if "sum" in visits:
            values = [_count(holder, visits["sum"]) for holder in "xe"]
            each = f"CASE WHEN {on_node} THEN {values[0]} ELSE {values[1]} END"
    parts = f"COLLECT {{ MATCH {ends} WHERE {test} RETURN {each} }}"
    return f"reduce(added = 0.0, part IN {parts} | added + part)"


def _count(node: str, name: str) -> str:
    return f"coalesce(toFloatOrNull({node}.{quote(name)}), 0.0)"


def _moving_on(model: Model, node: str) -> str:
    """In proportion to the walkers who leave a node along its edges."""
    rank = _count(node, model.rank_property)
    if not (exits := model.arguments.get("exits")):
        return rank
    teleport = float(model.arguments.get("teleport", SPECS["teleport"].default))
    left, seen = _count(node, exits), _visits(model, node)
    return (
        f"{rank} * CASE WHEN {left} <= {teleport} * {seen} THEN 1 - {teleport} "
        f"WHEN {left} < {seen} THEN 1 - {left} / {seen} ELSE 0.0 END"
    )


def _weight(model: Model, source: str) -> str:
    along, against = (f"r.{quote(model.weight_properties[i])}" for i in (0, -1))
    return f"CASE {source} WHEN startNode(r) THEN {along} ELSE {against} END"
