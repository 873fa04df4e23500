"""What a person looks at: a model's nodes, the edges around one, and the names in the database."""

from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.seeds import find_nodes
from rpr_neo4j.database.queries.templates import is_member, literal
from rpr_neo4j.database.selection.filters import predicate
from rpr_neo4j.database.selection.names import OWN_LABELS, any_of, quote
from rpr_neo4j.fitting.fit_options import SPECS

_MAX_NAMES = 200


def search(database: Database, model: Model, text: str, k: int) -> list[Row]:
    """Nodes whose id holds the text: an exact match, then those that start so, each by rank."""
    nodes, parameters = _nodes(model)
    return database.rows(
        f"{nodes} WITH n, toLower(toStringOrNull({model.key_of('n')})) AS name, "
        "toLower($text) AS t WHERE name CONTAINS t "
        f"RETURN {model.key_of('n')} AS id, {_visits(model)} AS visits, "
        f"{_rank(model, 'n')} AS pi ORDER BY name = t DESC, name STARTS WITH t DESC, pi DESC, id "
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
    columns = f"RETURN {model.key_of('n')} AS id, {visits} AS visits, {_rank(model, 'n')} AS pi"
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
    found = database.rows(
        f"{start} RETURN {model.key_of('n')} AS id, {_visits(model)} AS visits, "
        f"{_rank(model, 'n')} AS pi",
        node=node,
    )
    around = found[0] if found else {"id": seed, "visits": 0.0, "pi": 0.0}
    for side, source, arrow in (("incoming", "m", "<-{}-"), ("outgoing", "n", "-{}->")):
        pattern = "-{}-" if model.selection.undirected else arrow
        [around[side]] = database.rows(
            f"{start} MATCH (n){pattern.format(f'[r:{any_of(model.selection.types)}]')}"
            f"(m:{any_of(model.selection.labels)}) "
            f"WITH n, m, sum({_weight(model, source)}) AS p WHERE p > 0 "
            f"WITH m, p, p * {_moving_on(model, 'm') if source == 'm' else 1} AS flow "
            "ORDER BY flow DESC "
            f"WITH collect([{model.key_of('m')}, p, flow]) AS edges, sum(flow) AS total "
            "RETURN size(edges) AS count, [e IN edges[..$k] | "
            "{id: e[0], p_uv: e[1], share: CASE WHEN total > 0 THEN e[2] / total ELSE 0.0 END}] "
            "AS edges",
            node=node,
            k=k,
        )
    return around


def procedure_call(database: Database, model: Model, seed: str, k: int) -> str:
    """The recommendations for a seed as a call of the plugin, ready to paste."""
    [(_, key)] = find_nodes(database, model, [seed], "seed")
    own = f" AND {is_member(model, 's')}" if model.selection.conditions("n") else ""
    return (
        f"MATCH (s:{any_of(model.selection.labels)}) "
        f"WHERE {model.key_of('s')} = {literal(key)}{own}\n"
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


def _rank(model: Model, node: str) -> str:
    return f"{node}.{quote(model.rank_property)}"


def _visits(model: Model, node: str = "n") -> str:
    """A node's visits, or else the count that the model has in their place."""
    for kind in ("visits", "arrivals", "departures"):
        if name := model.arguments.get(kind):
            return _count(node, name)
    series = f"[] + {node}.{quote(model.arguments['history'][0])}"
    return f"coalesce(reduce(s = 0.0, x IN {series} | s + coalesce(toFloatOrNull(x), 0)), 0.0)"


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
