"""Whether a model's graph has changed since its last fit, and how."""

from collections.abc import Callable
from functools import partial

from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.models.catalog import Model, all_models
from rpr_neo4j.database.models.interaction_model import interaction_models
from rpr_neo4j.database.queries import templates
from rpr_neo4j.errors import counted

Finder = Callable[[Model], Row]

COLUMNS = ("model", "fit_id", "writing", "config", "stale", "stale_reason")
UNKNOWN = {"stale": None, "stale_reason": None}


def staleness(database: Database, model: Model) -> Row:
    """`stale` and `stale_reason`, by one pass over the model's graph that writes nothing."""
    for row in database.rows(templates.filled("stale", model)):
        return {"stale": row["stale"], "stale_reason": row["reason"]}
    return UNKNOWN  # It was removed meanwhile.


def described_models(
    database: Database, name: str | None = None, find: Finder | None = None
) -> list[Row]:
    """The fitted models, or the one of this name, with the `COLUMNS`."""
    find = find or partial(staleness, database)
    return [
        {"model": m.name, "fit_id": m.fit_id, "writing": m.writing, "config": m.arguments} | find(m)
        for m in all_models(database)
        if m.weight_properties and name in (None, m.name)
    ]


def described_interaction_models(database: Database) -> list[Row]:
    """The same for the models of interactions, which are stale once those differ in number."""
    described = []
    for model in interaction_models(database):
        more = model.count_uses(database) - model.learned["uses"]
        change = f"{counted(abs(more), 'interaction')} {'more' if more > 0 else 'fewer'}"
        marks = model.name, model.learned["fitId"], model.learned["writing"], model.arguments
        described.append(
            dict(zip(COLUMNS, (*marks, more != 0, change if more else None), strict=True))
        )
    return described
