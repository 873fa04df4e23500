"""The checked arguments of a fit in Neo4j: put together, and stored as flat properties."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from rpr_neo4j.database.models.fit_arguments import (
    ARGUMENTS,
    MAPS,
    REMOTE,
    SOONEST_REFIT,
    check_arguments,
)
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.spellings import decoded, is_counting
from rpr_neo4j.database.selection.steps import Steps, has_own_edges, types_read
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS, Options

PREFIX = "config."
_REPEATED = REMOTE.keys() - {"write", "overwrite", "start"}


@dataclass(frozen=True)
class Config:
    """All that a fit in Neo4j needs. `arguments` are those that a refit repeats."""

    model: str
    arguments: Mapping[str, Any]
    selection: Selection
    steps: Steps | None
    visits: str | Mapping[str, str] | None
    options: Options
    weight_property: str
    rank_property: str
    write: bool
    atomic: bool
    overwrite: bool
    write_tolerance: float
    start: bool

    @classmethod
    def parse(cls, model: str, given: Mapping[str, Any]) -> Self:
        """Put together arguments that `check_arguments` has passed."""
        options = Options.parse({name: given[name] for name in SPECS if name in given})
        if not options.has_counts and given.keys() & {"via", "query"}:
            given = {"visits": {"is": "degree"}, **given}
        present = {
            "label": given.keys() & {"label", "query"},
            "relationship": given.keys() & {"relationship", "via", "query"},
            "visits": "visits" in given or options.has_counts,
        }
        if lacking := [name for name, found in present.items() if not found]:
            hint = " Without a count, try visits='degree'." * ("visits" in lacking)
            raise InputError(f"The new model {model!r} needs {' and '.join(lacking)}.{hint}")
        values = {name: spec.default for name, spec in ARGUMENTS.items()} | {**given}
        written = ("weight_property", "rank_property", "write", "atomic", "overwrite")
        selected = {n: values[n] for n in ("label", "key", "where", "undirected", "caption")}
        repeated = {name: value for name, value in given.items() if name in _REPEATED}
        steps = Steps.parse(model, given)
        config = cls(
            model,
            repeated | ({"prior": "learned"} if options.prior == "learned" and not steps else {}),
            selection=Selection.parse(relationship=types_read(given) or None, **selected),
            steps=steps,
            options=options,
            **{name: values[name] for name in ("visits", "start", "write_tolerance", *written)},
        )
        if steps and config.atomic and config.write:
            raise InputError("A model's own relationships are written in batches. Drop atomic.")
        config._spare_the_input()
        return config

    @classmethod
    def refit(cls, model: str, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Self:
        """Checked arguments laid over a model's own. It keeps its prior while it keeps its goal.

        A model that predicts and names no prior was stored when "structure" was the default.
        """
        kept = dict(stored)
        if isinstance(every := kept.get("refit_every"), float) and 0 < every < SOONEST_REFIT:
            kept["refit_every"] = SOONEST_REFIT
        kept = check_arguments(kept, remote=True)
        predicts = _predicts(merged := {**kept, **given})
        if (
            _predicts(kept)
            and not predicts
            and "prior" not in given
            and kept.get("prior") == "learned"
        ):
            del merged["prior"]
        if "prior" in merged or has_own_edges(merged) or not (predicts and _predicts(kept)):
            return cls.parse(model, merged)
        config = cls.parse(model, merged | {"prior": "structure"})
        return replace(config, arguments={k: merged[k] for k in merged if k in _REPEATED})

    @property
    def node_columns(self) -> list[str]:
        visits = self.visits if isinstance(self.visits, Mapping) else {"": self.visits or ""}
        stored = () if is_counting(visits) else visits.values()
        return list(dict.fromkeys(filter(None, [*stored, *self.options.node_columns])))

    @property
    def weight_properties(self) -> tuple[str, ...]:
        """Along the relationships and, if undirected, against them."""
        reverse = self.weight_property.removesuffix("_uv") + "_vu"
        return (self.weight_property, reverse)[: 1 + (self.selection.undirected and not self.steps)]

    def _spare_the_input(self) -> None:
        on_nodes = [*self.selection.naming_properties, *self.node_columns]
        on_nodes += [] if isinstance(self.selection.key, str) else ["id"]
        on_nodes += [c.name for c in self.selection.conditions("n")]
        on_edges = self.options.edge_columns + [c.name for c in self.selection.conditions("r")]
        if self.steps:
            on_edges = ["count", "weight", "rprModel"]
        elif isinstance(self.visits, Mapping) and "sum" in self.visits:
            on_edges.append(self.visits["sum"])
        counts = [
            n for names in traffic_properties(self.arguments, self.weight_properties) for n in names
        ]
        for argument, written, read in (
            ("rank_property", [self.rank_property], on_nodes),
            ("weight_property", self.weight_properties, on_edges),
            ("traffic_property", counts, [*on_edges, *self.weight_properties]),
        ):
            if self.write and (both := [name for name in written if name in read]):
                raise InputError(
                    f"The fit would overwrite {both[0]!r}, which it reads. "
                    f"Choose another {argument}."
                )


def traffic_properties(
    arguments: Mapping[str, Any], weights: tuple[str, ...]
) -> list[tuple[str, ...]]:
    """For the count, its low end and its high end: a name for each of the weights. Or none."""
    if not (name := arguments.get("traffic_property")):
        return []
    return [(name + end, f"{name}{end}_vu")[: len(weights)] for end in ("", "_low", "_high")]


def _predicts(arguments: Mapping[str, Any]) -> bool:
    return arguments.get("goal") != "match" and arguments.get("solver") != "paper"


def defines_model(given: Mapping[str, Any]) -> bool:
    """Whether the arguments stand alone. If not, they are laid over the model's own."""
    return "query" in given or ("label" in given and bool(given.keys() & {"relationship", "via"}))


def to_properties(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Checked arguments as the properties of a record."""
    return {
        PREFIX + camel_case(name): json.dumps(value) if isinstance(value, Mapping) else value
        for name, value in arguments.items()
        if name in REMOTE
    }


def from_properties(properties: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments in a record, yet to be checked."""
    arguments = {
        snake_case(name.removeprefix(PREFIX)): value
        for name, value in properties.items()
        if name.startswith(PREFIX)
    }
    arguments |= {name: decoded(arguments[name]) for name in MAPS if name in arguments}
    if isinstance(arguments.get("where"), str):
        try:
            arguments["where"] = json.loads(arguments["where"])
        except (ValueError, RecursionError):
            return arguments  # The check says what a filter looks like.
    return arguments


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda match: match[1].upper(), name)


def snake_case(name: str) -> str:
    return re.sub(r"[A-Z]", lambda match: "_" + match[0].lower(), name)
