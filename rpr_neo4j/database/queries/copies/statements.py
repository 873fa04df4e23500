"""The Cypher that reads a model for a copy, and that shows whether the copy still stands.

A node's edges have a digest: the sum of their ends' tags, and that sum by weight. A tag is a small
number made from an internal id.
"""

from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.selection.names import any_of, literal, quote
from rpr_neo4j.database.transfer.by_plugin import READ
from rpr_neo4j.graph.csr import Ints

LOSSES = "rpr.losses"
MODEL = "MATCH (m:RprModel {name: $name}) RETURN properties(m) AS stored"
INTERNAL_IDS = "UNWIND $nodes AS name MATCH (n) WHERE elementId(n) = name RETURN id(n) AS id"
DEFINITION = (
    *("format", "labels", "relationships", "undirected", "key", "keyByLabel", "where"),
    *("weightProperty", "reverseProperty", "rankProperty", "config.where", "config.caption"),
)
"""The properties of a stored model that its queries depend on."""

MOST_WEIGHT = 1e100
_TAGS = 65_521


def tag(internal: Ints) -> Ints:
    return internal % _TAGS + 1


def state(model: Model, watched: bool, *columns: str) -> str:
    """The end of a statement: what takes constant time to learn of a model. No row if it is gone.

    With `watched`, the plugin says whether it has heard of anything that the model lost.
    """
    selection = model.selection
    counts = [f"COUNT {{ (:{quote(label)}) }}" for label in selection.labels]
    counts += [f"COUNT {{ ()-[:{quote(name)}]->() }}" for name in selection.types]
    names = map(literal, ([*selection.labels], [*selection.types], model.weight_properties[0]))
    losses = f"CALL {LOSSES}({', '.join(names)}) YIELD mark" if watched else "WITH *, null AS mark"
    definition = ", ".join(f"m.{quote(name)}" for name in DEFINITION)
    returned = (
        "CASE WHEN m.writing THEN m.previousRevision ELSE m.revision END AS revision",
        f"m.writing AS writing, [{definition}] AS definition",
        f"[{', '.join(counts)}] AS counts, mark",
    )
    return f"MATCH (m:RprModel {{name: $name}}) {losses} RETURN {', '.join([*returned, *columns])}"


def members(model: Model) -> str:
    return f"MATCH (u) WHERE {_is_ranked(model, 'u')} RETURN collect(id(u)) AS ids"


def block(model: Model) -> str:
    """For each of `$nodes`: its internal id, key and rank, and its edges' ends and weights."""
    return (
        f"UNWIND $nodes AS i MATCH (u) WHERE id(u) = i CALL (u) {{ {_edges(model)} "
        "RETURN collect(id(v)) AS ends, collect(toFloat(w)) AS weights } "
        f"RETURN collect([i, {model.key_of('u')}, {_rank(model, 'u')}, ends, weights]) AS nodes"
    )


def packed_block(model: Model) -> str:
    """The same from the plugin, with the edges of each direction in three byte arrays."""
    types, calls, ways = literal([*model.selection.types]), [], []
    for way, name in enumerate(model.weight_properties):
        calls.append(
            f"CALL {READ}({types}, $packed, {literal(way > 0)}, [{literal(name)}]) "
            f"YIELD nodes AS u{way}, others AS v{way}, columns AS w{way}"
        )
        ways.append(f"[u{way}, v{way}, w{way}[0]]")
    return (
        "UNWIND $nodes AS i MATCH (u) WHERE id(u) = i "
        f"WITH collect([i, {model.key_of('u')}, {_rank(model, 'u')}]) AS found "
        f"{' '.join(calls)} RETURN found AS nodes, [{', '.join(ways)}] AS ways"
    )


def check(model: Model, watched: bool, test: str = "true") -> str:
    """The state, the digest of `$seeds`, and `$nodes` as they are now, if they are the model's.

    A node is its internal id, key and rank, whether it may be a seed, whether it passes the test
    on `v`, and the model's other columns.
    """
    may_start = templates.is_member(model, "v") if model.selection.conditions("n") else "true"
    values = [model.key_of("v"), _rank(model, "v"), may_start, test, *model.about("v").values()]
    return (
        f"CALL () {{ UNWIND $seeds AS i MATCH (u) WHERE id(u) = i {_digest(model)} }} "
        f"CALL () {{ UNWIND $nodes AS i MATCH (v) WHERE id(v) = i "
        f"AND [{_is_ranked(model, 'v')}][0] RETURN collect([i, {', '.join(values)}]) AS nodes }} "
        + state(model, watched, "ends", "weights", "nodes")
    )


def census(model: Model, watched: bool) -> str:
    """The state, and the digest of all nodes with the sum of their tags. It takes one pass."""
    ranked = f"MATCH (u) WHERE {_is_ranked(model, 'u')}"
    return (
        f"CALL () {{ {ranked} {_digest(model)} }} "
        f"CALL () {{ {ranked} RETURN sum({_tag('u')}) AS tags }} "
        + state(model, watched, "ends", "weights", "tags")
    )


def _digest(model: Model) -> str:
    return (
        f"{_edges(model)} RETURN sum(({_tag('u')}) * ({_tag('v')})) AS ends, "
        f"sum(toFloat(w) * ({_tag('v')})) AS weights"
    )


def _edges(model: Model) -> str:
    """Their ends may be outside the model. That is quicker to sort out in the copy."""
    selection = model.selection
    step = f"-[r:{any_of(selection.types)}]-{'' if selection.undirected else '>'}"
    return (
        f"MATCH (u){step}(v) WITH u, v, {templates.on_step(model.weight_properties)} AS w "
        f"WHERE 0 < w <= {literal(MOST_WEIGHT)}"
    )


def _is_ranked(model: Model, node: str) -> str:
    labels, rank = any_of(model.selection.labels), quote(model.rank_property)
    return f"{node}:{labels} AND {node}.{rank} IS NOT NULL"


def _rank(model: Model, node: str) -> str:
    """As a float. One that is no rank counts as 1."""
    rank = f"{node}.{quote(model.rank_property)}"
    return f"CASE WHEN 0 <= {rank} <= 1e100 THEN toFloat({rank}) ELSE 1.0 END"


def _tag(node: str) -> str:
    return f"id({node}) % {_TAGS} + 1"
