"""Models: named selections with their options, and the properties that hold their results."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, Self

from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.models.config import (
    Config,
    defines_model,
    from_properties,
    to_properties,
    traffic_properties,
)
from rpr_neo4j.database.models.digests import digest
from rpr_neo4j.database.models.interaction_model import InteractionModel, interaction_models
from rpr_neo4j.database.selection import keys
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.filters import as_where, parse_where
from rpr_neo4j.database.selection.moments import form_of
from rpr_neo4j.database.selection.names import checked
from rpr_neo4j.database.selection.shorthand import spelled_out
from rpr_neo4j.database.selection.spellings import decoded
from rpr_neo4j.database.selection.steps import has_own_edges
from rpr_neo4j.database.stored_format import (
    FORMAT,
    INTERACTIONS,
    RECEIPT_FORMAT,
    SELECTION_FORMAT,
    check_format,
)
from rpr_neo4j.errors import InputError, suggest

_ABOUT_THE_RUN = ("write_tolerance", "atomic", "threads", "refit_every")
"""Arguments that have no say in the answer."""
_DIGEST = "digest."


class NotFoundError(InputError):
    """There is no such model, fit or seed."""


@dataclass(frozen=True)
class Model:
    """A stored model. A ranking is one without `weight_properties`.

    `selection.key` is the key that was used, so None stands for `elementId`. `digests` are of what
    the last whole fit was given, and tell a refit what it need not write.
    """

    name: str
    selection: Selection
    weight_properties: tuple[str, ...]
    rank_property: str
    arguments: Mapping[str, Any]
    fit_id: str | None = None
    writing: bool = False
    has_receipts: bool = True
    digests: Mapping[str, str | None] = field(default_factory=dict)

    @classmethod
    def from_properties(cls, stored: Mapping[str, Any]) -> Self:
        if stored.get("format") != SELECTION_FORMAT:
            check_format(stored.get("format"), f"The model {stored.get('name')!r}")
        arguments = from_properties(stored)
        selection = Selection(
            tuple(stored.get("labels", ())),
            tuple(stored.get("relationships", ())),
            decoded(stored.get("keyByLabel")) or stored.get("key"),
            parse_where(
                json.loads(stored["where"]) if "where" in stored else arguments.get("where", {})
            ),
            stored.get("undirected", False),
            arguments.get("caption"),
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
            {k.removeprefix(_DIGEST): v for k, v in stored.items() if k.startswith(_DIGEST)},
        )

    @property
    def title(self) -> str:
        """What a message that begins with it calls it."""
        return f"The model {self.name!r}"

    def key_of(self, node: str) -> str:
        """The Cypher for the id of the node in this variable."""
        return keys.key_of(self.selection.labels, self.selection.key, node)

    def label_of(self, node: str) -> str:
        return keys.label_of(self.selection.labels, node)

    def caption_of(self, node: str) -> str:
        selection = self.selection
        return keys.caption_of(selection.labels, selection.key, selection.caption, node)

    def about(self, node: str) -> dict[str, str]:
        """The columns that its results have beside a node's id, each with its Cypher."""
        if self.selection.caption:
            return {"label": self.label_of(node), "caption": self.caption_of(node)}
        return {"label": self.label_of(node)} if self.keyed_by_label else {}

    @property
    def has_captions(self) -> bool:
        """Whether people know some of its nodes by something other than their ids."""
        selection = self.selection
        keyless = (keys.of_label(selection.key, label) is None for label in selection.labels)
        return bool(selection.caption) or any(keyless)

    @property
    def keyed_by_label(self) -> bool:
        """Whether each label has its own key, so that a key alone may not tell the node."""
        return isinstance(self.selection.key, Mapping)

    @property
    def format(self) -> int:
        """The lowest in which it can be stored."""
        newer = (
            self.keyed_by_label
            or self.selection.caption
            or has_own_edges(self.arguments)
            or isinstance(self.arguments.get("visits"), Mapping)
            or any(
                c.scope or c.operator in ("between", "has") or form_of(c.value)
                for c in self.selection.where
            )
        )
        return SELECTION_FORMAT if newer else FORMAT

    @property
    def traffic_properties(self) -> list[tuple[str, ...]]:
        return traffic_properties(self.arguments, self.weight_properties)

    @property
    def edge_properties(self) -> list[tuple[str, ...]]:
        """For each number on an edge, the weight first: its name along, and perhaps against."""
        return [self.weight_properties, *self.traffic_properties]

    @property
    def digest(self) -> str:
        """Of its selection, its names and its options."""
        deciding = {k: v for k, v in self.arguments.items() if k not in _ABOUT_THE_RUN}
        definition = replace(self, arguments=deciding)._definition()
        return digest(json.dumps(definition, sort_keys=True, default=repr))

    def may_hold(self, names: Sequence[str], *, ranks: bool) -> bool:
        """Whether it may have written these. While it is `writing`, it may have had any name."""
        own = [self.rank_property] if ranks else [*chain(*self.edge_properties)]
        return self.writing or any(name in own for name in names)

    def mark(self, tx: Transaction, **marks: object) -> None:
        """Change single properties of the stored model."""
        query = "MATCH (m:RprModel {name: $name}) SET m += $marks"
        tx.run(query, name=self.name, marks=marks).consume()

    def save(
        self, tx: Transaction, *, writing: bool, more: Mapping[str, Any] | None = None
    ) -> None:
        stored = self._definition() | self._of_the_fit()
        stored |= {"writing": writing, "receipts": True, **(more or {})}
        tx.run(
            "MERGE (m:RprModel {name: $stored.name}) "
            "WITH m, CASE WHEN m.writing THEN m.previousRevision ELSE m.revision END AS previous "
            "SET m = $stored, m.revision = randomUUID(), "
            "m.previousRevision = CASE WHEN $stored.writing THEN previous END",
            stored=stored,
        ).consume()

    def confirm(self, tx: Transaction, more: Mapping[str, Any]) -> None:
        """Save it after a refit that has changed no value, and so needs no new revision."""
        unset = dict.fromkeys(to_properties(dict.fromkeys(_ABOUT_THE_RUN, 0)))
        self.mark(tx, **unset | to_properties(self.arguments), **self._of_the_fit(), **more)

    def _of_the_fit(self) -> dict[str, Any]:
        return {"fitId": self.fit_id} | {_DIGEST + name: d for name, d in self.digests.items()}

    def _definition(self) -> dict[str, Any]:
        weight, reverse = (*self.weight_properties, None, None)[:2]
        return to_properties(self.arguments) | {
            "format": self.format,
            "name": self.name,
            "labels": self.selection.labels,
            "relationships": self.selection.types,
            "undirected": self.selection.undirected,
            "key": None if self.keyed_by_label else self.selection.key,
            "keyByLabel": json.dumps(self.selection.key) if self.keyed_by_label else None,
            "where": None if self.format == FORMAT else json.dumps(as_where(self.selection.where)),
            "weightProperty": weight,
            "reverseProperty": reverse,
            "rankProperty": self.rank_property,
        }


def refuse_newer(database: Database, model: str) -> bool:
    """Refuse a model that a newer release has stored anything for. Says if anything is stored."""
    found = database.rows(
        "MATCH (x:RprModel|RprFit|RprState) WHERE coalesce(x.model, x.name) = $model "
        "RETURN DISTINCT x.format AS format, x:RprModel AS model, "
        "x.writeId IS NOT NULL OR x.kind IN ['relationships', $interactions] AS receipt",
        model=model,
        interactions=INTERACTIONS,
    )
    for row in found:
        known = RECEIPT_FORMAT if row["receipt"] else FORMAT
        if not (row["model"] and row["format"] == SELECTION_FORMAT):
            check_format(row["format"], f"The model {model!r}", known)
    return bool(found)


def all_models(database: Database) -> list[Model]:
    """The models that this release can read, by name."""
    found = database.rows(
        "MATCH (m:RprModel) WHERE m.format IN $formats "
        "RETURN properties(m) AS stored ORDER BY m.name",
        formats=[FORMAT, SELECTION_FORMAT],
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
    if defines_model(given) or (given.keys() & {"label", "relationship", "via"} and not stored):
        return Config.parse(name, spelled_out(database, given))
    own = need_model(database, name).arguments
    return Config.refit(name, own, spelled_out(database, given, own))
