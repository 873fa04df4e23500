"""Calling the procedures with ids in place of nodes."""

import pandas as pd

from tests.database.support import put

UNFITTED = {"relationship": "LINK", "weightProperty": "w"}

_COLUMNS = {
    "nextSteps": "node, score RETURN node.id AS id, score",
    "proximity": "node, score, error RETURN node.id AS id, score, error",
    "recommend": "node, score, seed RETURN node.id AS id, score, seed.id AS seed",
    "related": "node, score RETURN node.id AS id, score",
    "score": "node, score RETURN node.id AS id, score",
    "paths": "nodes, probability RETURN [n IN nodes | n.id] AS ids, probability",
}


def statement(name, seeds, *, exclude=(), target=(), **config):
    """The query and the parameters that call a procedure on the nodes with these ids."""
    ids = {"seeds": seeds, "exclude": exclude, "target": target}
    parameters = {key: [v] if isinstance(v, str) else list(v) for key, v in ids.items()}
    nodes = {key: f"COLLECT {{ UNWIND ${key} AS id MATCH (n {{id: id}}) RETURN n }}" for key in ids}
    settings = ", ".join([".*", *(f"{k}: {nodes[k]}" for k in ("exclude", "target") if ids[k])])
    query = (
        f"WITH $config AS config WITH {nodes['seeds']} AS seeds, config {{{settings}}} AS config "
        f"CALL rpr.{name}(seeds, config) YIELD {_COLUMNS[name]}"
    )
    return query, {"config": config, **parameters}


def call(db, name, seeds, **config):
    query, parameters = statement(name, seeds, **config)
    return db.run(query, **parameters)


def scores(rows):
    return {row["id"]: row["score"] for row in rows}


def copy_ages(db, selection):
    """The age of each copy whose description mentions `selection`."""
    rows = db.run("CALL rpr.copies()")
    return [row["ageSeconds"] for row in rows if selection in row["selection"]]


def put_weighted(db, *edges, **names):
    """Create a graph from (source, target, w) rows."""
    frame = pd.DataFrame(edges, columns=["source", "target", "w"], dtype=object)
    put(db, frame, pd.Series(1, pd.unique(frame[["source", "target"]].to_numpy().ravel())), **names)
