"""Ask the plugin's procedures what the templates would be asked, and get the same columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.models.config import camel_case
from rpr_neo4j.database.models.unfitted import Unfitted
from rpr_neo4j.database.queries import templates
from rpr_neo4j.database.queries.declarations import Query
from rpr_neo4j.database.selection.definition import check_label
from rpr_neo4j.database.selection.names import any_of


def offered(database: Database, name: str) -> bool:
    """Whether the database has a procedure for the query of this name."""
    return _procedure(name) in database.procedures


def ask(
    database: Database, query: Query, model: Model, seeds: Sequence[str], config: Mapping[str, Any]
) -> list[Row]:
    """The rows of a query. The seeds and the target are element ids, and `exclude` holds keys."""
    if "label" in config:
        check_label(database, config["label"])
    walk: dict[str, Any] = {"model": model.name}
    if isinstance(model, Unfitted):
        walk = {"relationship": model.selection.types, "undirected": model.selection.undirected}
        walk["weightProperty"] = next(iter(model.weight_properties), None)
    settings = [f"{name}: $walk.{name}" for name in walk]
    if "target" in config:
        settings.append(
            "target: COLLECT { MATCH (n) WHERE elementId(n) = $config.target RETURN n }"
        )
    if "exclude" in config:
        listed = templates.is_among(model, "n", "$config.exclude")
        excluded = f"(n:{any_of(model.selection.labels)}) WHERE {listed}"
        settings.append(f"exclude: COLLECT {{ MATCH {excluded} RETURN n }}")
    cypher = (
        "UNWIND $seeds AS name MATCH (s) WHERE elementId(s) = name "
        "WITH collect(s) AS seeds, $config AS config "
        f"WITH seeds, config {{.*, {', '.join(settings)}}} AS config "
        f"CALL {_procedure(query.name)}(seeds, config) {_columns(query, model)}"
    )
    return database.rows(cypher, seeds=seeds, config=config, walk=walk)


def _procedure(name: str) -> str:
    return f"rpr.{camel_case(name)}"


def _columns(query: Query, model: Model) -> str:
    def value(name: str, holds: str, yielded: str) -> str:
        if holds == "nodes":
            return templates.path_columns(model, yielded)
        if name == "id":
            return templates.node_columns(model, yielded)
        return f"{model.key_of(yielded) if holds == 'node' else yielded} AS {name}"

    columns = query.columns
    returned = (value(name, c.holds, c.yielded) for name, c in columns.items())
    best = next(name for name, column in columns.items() if column.holds == "number")
    return (
        f"YIELD {', '.join(column.yielded for column in columns.values())} "
        f"RETURN {', '.join(returned)} ORDER BY {best} DESC, {next(iter(columns))}"
    )
