"""The names that a database has, and quick looks at what has them."""

from collections.abc import Iterable

from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection.names import OWN_LABELS, quote


def labels(database: Database) -> list[str]:
    """All labels but those of this package's records."""
    return [name for name in _listed(database, "db.labels") if name not in OWN_LABELS]


def types(database: Database) -> list[str]:
    return _listed(database, "db.relationshipTypes")


def users_types(database: Database) -> list[str]:
    """The types that no model owns."""
    claims = "MATCH (s:RprState {kind: 'relationships'}) RETURN s.relationship AS name"
    owned = {row["name"] for row in database.rows(claims)}
    return [name for name in types(database) if name not in owned]


def property_names(database: Database) -> list[str]:
    """Every name that a property has ever had."""
    return _listed(database, "db.propertyKeys")


def has_property(database: Database, variable: str, scope: str, name: str) -> bool:
    """Whether any node (`n`) with this label, or relationship (`r`) of this type, has it."""
    pattern = ("(x:{})" if variable == "n" else "()-[x:{}]->()").format(quote(scope))
    return bool(
        database.rows(f"MATCH {pattern} WHERE x.{quote(name)} IS NOT NULL RETURN 1 LIMIT 1")
    )


def relationship_count(names: Iterable[str]) -> str:
    """The Cypher for how many relationships have these types. Neo4j keeps those counts."""
    return " + ".join(f"COUNT {{ ()-[:{quote(name)}]->() }}" for name in names) or "0"


def _listed(database: Database, procedure: str) -> list[str]:
    return [name for row in database.rows(f"CALL {procedure}()") for name in row.values()]
