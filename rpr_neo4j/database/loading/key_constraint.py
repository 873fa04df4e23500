"""The uniqueness constraint on the key of a load."""

import hashlib
import json
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Transaction, rows
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.errors import ConflictError, counted, examples

_INDEXES = """
SHOW INDEXES YIELD name, type, entityType, labelsOrTypes, properties, owningConstraint
WHERE type = 'RANGE' AND entityType = 'NODE' AND labelsOrTypes = [$label] AND properties = [$key]
"""


def ensure_constraint(db: Database, label: str, key: str, example: Any) -> None:
    """Make the key unique within the label, unless the nodes that are there stand against it.

    Call it under the load's lease, so that no other load is in the middle of it.
    """
    node, value = f"(n:{quote(label)})", f"n.{quote(key)}"
    stored = db.rows(f"MATCH {node} WHERE {value} IS NOT NULL RETURN {value} AS key LIMIT 100")
    kinds = {isinstance(row["key"], str) for row in stored}
    if example is not None and kinds and isinstance(example, str) not in kinds:
        raise ConflictError(
            f"The {label} nodes in Neo4j have keys like {stored[0]['key']!r:.60}, and the new ids "
            f"are like {example!r:.60}. Text never equals a number, so each node would be there "
            "twice. Convert one side, or choose another label or key."
        )
    indexes = db.rows(_INDEXES, label=label, key=key)
    if any(index["owningConstraint"] for index in indexes):
        return
    if stored:
        _refuse_shared_keys(db, label, key)
    name = "rpr_key_" + hashlib.sha256(json.dumps([label, key]).encode()).hexdigest()[:12]
    if others := [index["name"] for index in indexes if index["name"] != name]:
        raise ConflictError(
            f"An index on {label}.{key} is in the way of the key's constraint, which brings an "
            f"index of its own. Run DROP INDEX {quote(others[0])} first."
        )

    def create(tx: Transaction) -> bool:
        """Neo4j commits the index before the constraint, so an attempt that was cut leaves one."""
        found = rows(tx, _INDEXES, label=label, key=key)
        if any(index["name"] == name and not index["owningConstraint"] for index in found):
            rows(tx, f"DROP INDEX {name} IF EXISTS")
            return False
        rows(tx, f"CREATE CONSTRAINT {name} IF NOT EXISTS FOR {node} REQUIRE {value} IS UNIQUE")
        return True

    while not db.write(create, index=name):
        pass


def _refuse_shared_keys(db: Database, label: str, key: str) -> None:
    [shared] = db.rows(
        f"MATCH (n:{quote(label)}) WITH n.{quote(key)} AS key, count(*) AS times "
        "WHERE times > 1 AND key IS NOT NULL RETURN count(key) AS count, collect(key)[..4] AS some"
    )
    if shared["count"]:
        raise ConflictError(
            f"{key!r} cannot be the key: the {label} nodes in Neo4j share "
            f"{counted(shared['count'], 'value')} of it: {examples(shared['some'])}. Merge those "
            "nodes, or choose another label or key."
        )
