"""What a database's labels and types look like, from Neo4j's counts and from samples."""

import re
from dataclasses import dataclass
from functools import cached_property

from rpr_neo4j.database.connection.refusals import ForbiddenError
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.selection import schema
from rpr_neo4j.database.selection.keys import USUAL_CAPTIONS
from rpr_neo4j.database.selection.names import quote

MOST_NAMES = 60
_SAMPLE = 5_000
_MOST_CHECKED = 1_000_000
"""Finding out whether a property is unique holds all its values in Neo4j's memory."""

_SCALARS = {"STRING", "INTEGER"}
_NUMBERS = {"INTEGER", "FLOAT"}
_COUNT = re.compile(r"views|visits|clicks|plays|hits|sold|popularity|arrivals|traffic", re.I)


@dataclass(frozen=True)
class Link:
    """Relationships of one type from one label to another, and whether an end has only one."""

    start: str
    type: str
    end: str
    count: int
    one_out: bool
    one_in: bool
    properties: tuple[str, ...]


@dataclass(frozen=True)
class Kind:
    """The nodes of one label."""

    database: Database
    label: str
    count: int

    @cached_property
    def properties(self) -> dict[str, set[str]]:
        """The types of each property in a sample. NULL is among them if some nodes lack it."""
        found = self.database.rows(
            f"MATCH (n:{quote(self.label)}) WITH n LIMIT {_SAMPLE} UNWIND keys(n) AS name RETURN "
            "name, count(*) AS count, collect(DISTINCT split(valueType(n[name]), ' ')[0]) AS types "
            "ORDER BY name"
        )
        whole = min(self.count, _SAMPLE)
        return {r["name"]: {*r["types"], *["NULL"] * (r["count"] < whole)} for r in found}

    @cached_property
    def caption(self) -> str | None:
        usual = [*USUAL_CAPTIONS, f"{self.label}Name", f"{self.label}Title", "companyName"]
        texts = {_plain(name): name for name, types in self.properties.items() if "STRING" in types}
        return next((texts[_plain(name)] for name in usual if _plain(name) in texts), None)

    @cached_property
    def key(self) -> str | None:
        """A property that every node has and no two share: an id before a name."""
        whole = {_plain(n): n for n, types in self.properties.items() if types <= _SCALARS}
        usual = ["id", f"{self.label}Id", "uuid", "key", "code", "handle", self.caption or ""]
        usual += ["name", "url", "path", "slug", "sku", "username"]
        names = [whole[_plain(name)] for name in usual if _plain(name) in whole]
        if self.count > _MOST_CHECKED:
            names = []
        constrained = [name for name in self._constrained() if name in whole.values()]
        for name in [*constrained, *names]:
            values = f"{'' if name in constrained else 'DISTINCT '}n.{quote(name)}"
            query = f"MATCH (n:{quote(self.label)}) RETURN count({values}) = count(n) AS unique"
            if self.database.rows(query)[0]["unique"]:
                return name
        return None

    @property
    def visits(self) -> str | None:
        numbers = (name for name, types in self.properties.items() if types <= _NUMBERS)
        return next(filter(_COUNT.search, numbers), None)

    def _constrained(self) -> list[str]:
        """An index that belongs to a constraint is unique. Not every user may list indexes."""
        try:
            found = self.database.rows(
                "SHOW INDEXES YIELD entityType, labelsOrTypes, properties, owningConstraint "
                "WHERE entityType = 'NODE' AND labelsOrTypes = [$label] AND size(properties) = 1 "
                "AND owningConstraint IS NOT NULL RETURN properties[0] AS name ORDER BY name",
                label=self.label,
            )
        except ForbiddenError:
            return []
        return [row["name"] for row in found]


def kinds(database: Database) -> dict[str, Kind]:
    """The labels with most nodes, the largest first."""
    counts = _counts(database, "(:{})", schema.labels(database))
    return {label: Kind(database, label, count) for label, count in counts.items()}


def usual_key(database: Database, label: str) -> str | None:
    """The property that most likely holds a label's ids. None if that is `id`, or there is none."""
    if schema.has_property(database, "n", label, "id"):
        return None
    [found] = database.rows(f"MATCH (n:{quote(label)}) RETURN count(n) AS count")
    return Kind(database, label, found["count"]).key


def links(database: Database, known: dict[str, Kind]) -> list[Link]:
    """The largest first. A node with several labels counts under the commonest."""
    found = []
    for name, count in _counts(database, "()-[:{}]->()", schema.users_types(database)).items():
        rows = database.rows(
            f"MATCH (a)-[r:{quote(name)}]->(b) WITH a, r, b LIMIT {_SAMPLE} "
            "RETURN [l IN $known WHERE l IN labels(a)][0] AS start, "
            "[l IN $known WHERE l IN labels(b)][0] AS end, count(*) AS count, "
            f"max(COUNT {{ (a)-[:{quote(name)}]->() }}) = 1 AS one_out, "
            f"max(COUNT {{ (b)<-[:{quote(name)}]-() }}) = 1 AS one_in, "
            "collect(DISTINCT keys(r)) AS properties ORDER BY start, end",
            known=list(known),
        )
        for row in rows:
            row["count"] = row["count"] * count // min(count, _SAMPLE)
            row["properties"] = tuple({name for names in row["properties"] for name in names})
        found += [Link(type=name, **row) for row in rows if row["start"] and row["end"]]
    return sorted(found, key=lambda link: -link.count)


def _counts(database: Database, pattern: str, names: list[str]) -> dict[str, int]:
    each = ", ".join(f"COUNT {{ {pattern.format(quote(name))} }}" for name in names)
    counts = dict(zip(names, database.rows(f"RETURN [{each}] AS n")[0]["n"], strict=True))
    largest = sorted(filter(counts.get, names), key=lambda name: (-counts[name], name))
    return {name: counts[name] for name in largest[:MOST_NAMES]}


def _plain(name: str) -> str:
    return name.replace("_", "").casefold()
