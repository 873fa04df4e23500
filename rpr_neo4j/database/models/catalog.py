"""Models: named selections with their options, and the properties that hold their results."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.models.config import (
    Config,
    defines_model,
    from_properties,
    to_properties,
)
from rpr_neo4j.database.models.interaction_model import InteractionModel, interaction_models
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import parse_where
from rpr_neo4j.database.selection.names import checked, quote
from rpr_neo4j.database.stored_format import FORMAT, INTERACTIONS, RECEIPT_FORMAT, check_format
from rpr_neo4j.errors import InputError, suggest


class NotFoundError(InputError):
    """There is no such model, fit or seed."""


@dataclass(frozen=True)
class Model:
    """A stored model. A ranking is one without `weight_properties`.

    `selection.key` is the key that was used, so None stands for `elementId`.
    """

    name: str
    selection: Selection
    weight_properties: tuple[str, ...]
    rank_property: str
    arguments: Mapping[str, Any]
    fit_id: str | None = None
    writing: bool = False
    has_receipts: bool = True

    @classmethod
    def from_properties(cls, stored: Mapping[str, Any]) -> Self:
        check_format(stored.get("format"), f"The model {stored.get('name')!r}")
        arguments = from_properties(stored)
        selection = Selection(
            tuple(stored.get("labels", ())),
            tuple(stored.get("relationships", ())),
            stored.get("key"),
            parse_where(arguments.get("where", {})),
            stored.get("undirected", False),
        )
        weights = (stored.get("weightProperty"), stored.get("reverseProperty"))
        return cls(
            stored["name"],
            selection,
            tuple(filter(None, weights)),
            checked(stored.get("rankProperty"), "The model's rankProperty"),
            arguments,
            stored.get("fitId"),
            stored.get("writing", False),
            stored.get("receipts", False),
        )

    def key_of(self, node: str) -> str:
        """The Cypher for the id of the node in this variable."""
        key = self.selection.key
        return f"elementId({node})" if key is None else f"{node}.{quote(key)}"

    def may_hold(self, names: Sequence[str], *, ranks: bool) -> bool:
        """Whether it may have written these. While it is `writing`, it may have had any name."""
        own = [self.rank_property] if ranks else self.weight_properties
        return self.writing or any(name in own for name in names)

    def mark(self, tx: Transaction, **marks: bool) -> None:
        """Change single properties of the stored model."""
        query = "MATCH (m:RprModel {name: $name}) SET m += $marks"
        tx.run(query, name=self.name, marks=marks).consume()

    def save(
        self, tx: Transaction, *, writing: bool, more: Mapping[str, Any] | None = None
    ) -> None:
        weight, reverse = (*self.weight_properties, None, None)[:2]
        stored = to_properties(self.arguments) | {
            "format": FORMAT,
            "name": self.name,
            "labels": self.selection.labels,
            "relationships": self.selection.types,
            "undirected": self.selection.undirected,
            "key": self.selection.key,
            "weightProperty": weight,
            "reverseProperty": reverse,
            "rankProperty": self.rank_property,
            "fitId": self.fit_id,
            "writing": writing,
            "receipts": True,
            **(more or {}),
        }
        tx.run(
            "MERGE (m:RprModel {name: $stored.name}) "
            "WITH m, CASE WHEN m.writing THEN m.previousRevision ELSE m.revision END AS previous "
            "SET m = $stored, m.revision = randomUUID(), "
            "m.previousRevision = CASE WHEN $stored.writing THEN previous END",
            stored=stored,
        ).consume()


def refuse_newer(database: Database, model: str) -> bool:
    """Refuse a model that a newer release has stored anything for. Says if anything is stored."""
    found = database.rows(
        "MATCH (x:RprModel|RprFit|RprState) WHERE coalesce(x.model, x.name) = $model "
        "RETURN DISTINCT x.format AS format, "
        "x.writeId IS NOT NULL OR x.kind IN ['relationships', $interactions] AS receipt",
        model=model,
        interactions=INTERACTIONS,
    )
    for row in found:
        known = RECEIPT_FORMAT if row["receipt"] else FORMAT
        check_format(row["format"], f"The model {model!r}", known)
    return bool(found)


def all_models(database: Database) -> list[Model]:
    """The models that this release can read, by name."""
    found = database.rows(
        "MATCH (m:RprModel {format: $format}) RETURN properties(m) AS stored ORDER BY m.name",
        format=FORMAT,
    )
    return [Model.from_properties(row["stored"]) for row in found]


def find_any_model(database: Database, name: str) -> Model | InteractionModel | None:
    query = "MATCH (m:RprModel {name: $name}) RETURN properties(m) AS stored"
    for row in database.rows(query, name=checked(name, "model")):
        kind = InteractionModel if row["stored"].get("kind") == INTERACTIONS else Model
        return kind.from_properties(row["stored"])
    return None


def find_model(database: Database, name: str) -> Model | None:
    if isinstance(model := find_any_model(database, name), InteractionModel):
        raise has_no_walk(name)
    return model


def has_no_walk(name: str) -> InputError:
    return InputError(
        f"The model {name!r} is one of interactions. Ask it with recommend or related, and refit "
        "it with fit_interactions."
    )


def need_any_model(database: Database, name: str) -> Model | InteractionModel:
    model = find_any_model(database, name)
    if model is None or (isinstance(model, Model) and not model.weight_properties):
        raise unknown_model(database, name)
    return model


def need_model(database: Database, name: str) -> Model:
    """The model, if a fit has given it weights."""
    if isinstance(model := need_any_model(database, name), InteractionModel):
        raise has_no_walk(name)
    return model


def unknown_model(database: Database, name: str) -> NotFoundError:
    known = [model.name for model in all_models(database) if model.weight_properties]
    known += [model.name for model in interaction_models(database)]
    hint = f"{suggest(name, known)} " if known else ""
    return NotFoundError(
        f"There is no fitted model {name!r}. {hint}To make one, fit with label, relationship "
        "and visits."
    )


def configure(database: Database, name: str, given: Mapping[str, Any]) -> Config:
    """The checked arguments as a whole, or laid over those of the model if they need it."""
    stored = find_model(database, name)
    if defines_model(given) or (given.keys() & {"label", "relationship"} and not stored):
        return Config.parse(name, given)
    return Config.refit(name, need_model(database, name).arguments, given)
