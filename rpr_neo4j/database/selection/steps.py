"""Steps that are not one relationship as stored: chains, weighted types, or a query's rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from rpr_neo4j.database.selection.filters import parse_where
from rpr_neo4j.database.selection.names import quote
from rpr_neo4j.errors import InputError, suggest

_SOURCES = ("relationship", "via", "query")
_ARROWS = {"out": "-[{}]->", "in": "<-[{}]-", "both": "-[{}]-"}


class Hop(NamedTuple):
    """A relationship on the way. `weight` is a number, or the name of one of its properties."""

    type: str
    direction: str
    weight: float | str

    def pattern(self, variable: str) -> str:
        return _ARROWS[self.direction].format(f"{variable}:{quote(self.type)}")


class Route(NamedTuple):
    """Hops from one selected node to another, and the labels of the nodes `between` them."""

    hops: tuple[Hop, ...]
    between: tuple[str, ...] = ()


@dataclass(frozen=True)
class Steps:
    """Each match of a route, or row of the query, is a step. Their sums become `written_type`."""

    routes: tuple[Route, ...]
    query: str | None
    written_type: str
    both_ways: bool

    @classmethod
    def parse(cls, model: str, given: Mapping[str, Any]) -> Self | None:
        """From a fit's checked arguments. None if the weights go on the stored relationships."""
        if len(sources := [name for name in _SOURCES if name in given]) > 1:
            raise InputError(f"Give one of {' and '.join(sources)}: each says what a step is.")
        if not has_own_edges(given):
            return None
        types = types_read(given)
        for role in ("direction", "type_weight"):
            if role in given and "query" in given:
                raise InputError(
                    f"A query has no {role}. Return a column weight, or swap its ends."
                )
            named = given[role] if isinstance(given.get(role), Mapping) else ()
            if strays := [name for name in named if name not in types]:
                raise InputError(f"{role} names {strays[0]!r}. {suggest(strays[0], types)}")
        on_edges = any(c.variable == "r" for c in parse_where(given.get("where", {})))
        if on_edges and "query" in given:
            raise InputError("With a query, where tests only its ends. Put the rest in the query.")
        written = given.get("write_relationship", _own_type(model))
        if written in types:
            raise InputError(f"The fit reads {written!r}. Choose another write_relationship.")
        undirected = given.get("undirected", False)
        if "via" in given:
            return cls((_chain(given),), None, written, undirected)
        hops = (_hop(given, name, "both" if undirected else "out") for name in types)
        routes = tuple(Route((hop,)) for hop in hops)
        return cls(routes, given.get("query"), written, undirected and "query" in given)


def has_own_edges(arguments: Mapping[str, Any]) -> bool:
    """Whether a model with these arguments writes relationships of its own."""
    return bool(
        arguments.keys() & {"via", "query", "direction", "type_weight", "write_relationship"}
    )


def types_read(arguments: Mapping[str, Any]) -> tuple[str, ...]:
    """The stored types that the steps are made of. A query does not tell."""
    chained = (name.strip("<>") for name in arguments.get("via", ())[::2])
    return tuple(dict.fromkeys([*arguments.get("relationship", ()), *chained]))


def labels_between(arguments: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(arguments.get("via", ())[1::2])


def _chain(given: Mapping[str, Any]) -> Route:
    """A type without an arrow is followed either way, but forwards between nodes of one label."""
    between, ends = labels_between(given), tuple(given["label"])
    stops = [ends, *((label,) for label in between), ends]
    hops = []
    for place, name in enumerate(given["via"][::2]):
        usual = "out" if stops[place] == stops[place + 1] else "both"
        hop = _hop(given, name.strip("<>"), usual)
        arrow = {(True, False): "in", (False, True): "out", (True, True): "both"}
        hops.append(hop._replace(direction=arrow.get((name[0] == "<", name[-1] == ">"), hop[1])))
    return Route(tuple(hops), between)


def _hop(given: Mapping[str, Any], name: str, usual: str) -> Hop:
    direction = given.get("direction", usual)
    direction = direction.get(name, usual) if isinstance(direction, Mapping) else direction
    return Hop(name, direction, given.get("type_weight", {}).get(name, 1.0))


def _own_type(model: str) -> str:
    return "FLOWS_TO" if model == "default" else "FLOWS_TO_" + re.sub(r"\W", "_", model.upper())
