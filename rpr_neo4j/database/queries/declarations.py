"""The queries, each declared once. The checks, the commands and the routes all come from this.

This module imports neither the driver nor a numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS, name_spec
from rpr_neo4j.database.queries.ids import checked_id, checked_ids
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS
from rpr_neo4j.traffic.options import DIRECTION, LEVEL

MAX_K = 10_000
MAX_PATHS = 100
MAX_LENGTH = 100
MAX_SEEDS = 1_000
MAX_EXCLUDED = 100_000


@dataclass(frozen=True)
class Column:
    """A column of the rows, and the name under which the procedure yields it."""

    holds: Literal["node", "nodes", "number"]
    yielded: str
    help: str


@dataclass(frozen=True)
class Query:
    """A question about seeds, which `cypher/NAME.cypher` and any procedure `rpr.NAME` answer.

    Attributes:
        examples: Arguments of the command, for its help.
        columns: Rows are in falling order of the first number, and then by the first column.
        check: Refuses options that do not go together, given those that are set.
        rounds: How often the template's round is needed, given the same. None for as it stands.
    """

    name: str
    help: str
    examples: tuple[str, ...]
    columns: Mapping[str, Column]
    options: Mapping[str, Spec]
    one_seed: bool = False
    check: Callable[[Mapping[str, Any]], None] = lambda options: None
    rounds: Callable[[Mapping[str, Any]], int | None] = lambda options: None

    @property
    def slug(self) -> str:
        """The name of its command and its route."""
        return self.name.replace("_", "-")


@dataclass(frozen=True)
class Question:
    """A query as someone asks it, checked.

    Attributes:
        ids: The seeds.
        config: The options as Cypher takes them, with the seeds' `weights`.
    """

    query: Query
    model: str
    ids: list[Any]
    options: Mapping[str, Any]
    config: Mapping[str, Any]


def _only_pixie_samples(options: Mapping[str, Any]) -> None:
    if options.keys() & {"steps", "random_seed"} and options.get("method") != "pixie":
        raise InputError("steps and random_seed belong to method='pixie'. Set that, or drop them.")


def _needs_target(options: Mapping[str, Any]) -> None:
    if "target" not in options:
        raise InputError("score needs a target: the id of the node to score.")


_SCORED = {
    "id": Column("node", "node", "The node's id."),
    "score": Column("number", "score", "Higher is nearer."),
}
_WHERE = {"where": replace(ARGUMENTS["where"], help="Only nodes that pass this filter.")}
_SKIP = {"skip_unknown": Spec(bool, "Pass over unknown seeds, and give no rows if all are.", False)}
NO_FIT = {
    "relationship": replace(ARGUMENTS["relationship"], help="Walk on this type, with no fit."),
    "weight_property": name_spec("With relationship: its weight. By default each counts 1."),
    "undirected": Spec(bool, "With relationship: also go against it."),
    "key": replace(ARGUMENTS["key"], help="With relationship: the node property that holds ids."),
}
_TARGET = Spec(str, "The id of the node to reach.", parse=lambda name, id_: checked_id(id_, name))
_ROWS = {
    "k": Spec(int, f"The most rows, up to {MAX_K:,}.", 10, low=1, high=MAX_K),
    "exclude": Spec(
        list,
        "The id of a node to leave out.",
        parse=lambda name, value: checked_ids(value, name, MAX_EXCLUDED),
    ),
    "label": name_spec("Only nodes with this label."),
    **_WHERE,
    **_SKIP,
}
_WALK = _ROWS | {
    "restart": Spec(float, "The chance of returning to the seeds.", 0.15, low=0.001, high=1)
}

_DECLARED = (
    Query(
        "next_steps",
        "Where walkers go next from the seeds, and how likely each step is.",
        ("Chess -k 5",),
        _SCORED,
        _ROWS | NO_FIT,
    ),
    Query(
        "proximity",
        "Where a walker who keeps returning to the seeds spends most time.",
        ("Chess --restart 0.3",),
        _SCORED,
        _WALK | NO_FIT | {"include_seeds": Spec(bool, "List the seeds too.", False)},
    ),
    Query(
        "recommend",
        "Nodes near the seeds, or a user's best items, each with the seed that leads to it most.",
        ("Chess Go --exclude Game", "alice --model films --where inStock=true"),
        _SCORED | {"seed": Column("node", "seed", "The seed that leads to this node most.")},
        _WALK
        | NO_FIT
        | {
            "exclude_neighbors": Spec(bool, "Leave out the seeds' next steps.", False),
            "method": Spec(
                str,
                "pixie samples a walk from item to user to item.",
                "proximity",
                ("proximity", "pixie"),
            ),
            "steps": Spec(int, "The steps of Pixie's walk.", low=1, high=10**8),
            "random_seed": replace(
                SPECS["random_seed"],
                help="Makes Pixie's walk repeatable. It needs the plugin.",
                default=None,
            ),
            "seeds_are": Spec(
                str,
                "With a model of interactions. By default one seed is a user if there is one, and "
                "several are items.",
                choices=("users", "items"),
            ),
        },
        check=_only_pixie_samples,
    ),
    Query(
        "related",
        "Nodes that are close to the seeds, and not merely popular.",
        ("Beer -k 5",),
        _SCORED,
        _WALK
        | {
            "correction": Spec(
                float, "The power of pi that the proximity is divided by.", 0.6, low=0, high=1
            )
        },
    ),
    Query(
        "score",
        "The proximity of one node to the seeds.",
        ("Chess --target Go",),
        _SCORED,
        {"target": _TARGET, "restart": _WALK["restart"], **_SKIP, **NO_FIT},
        check=_needs_target,
    ),
    Query(
        "traffic",
        "How many walkers go from the seed to each node, or come from it, with ranges.",
        ("Chess --direction in -k 5",),
        {
            "id": _SCORED["id"],
            "count": Column("number", "count", "The estimated walkers."),
            "low": Column("number", "low", "The low end of their range."),
            "high": Column("number", "high", "The high end of their range."),
            "share": Column("number", "share", "Their part of all who come, or go on, by an edge."),
        },
        {"direction": DIRECTION, "k": _ROWS["k"], "level": LEVEL},
        one_seed=True,
    ),
    Query(
        "paths",
        "The most likely sessions from the seed, or routes to a target.",
        ("Chess --length 2 -k 5", "Chess --target Banana"),
        {
            "ids": Column("nodes", "nodes", "The nodes on the way, from the seed on."),
            "probability": Column("number", "probability", "The product of the weights."),
        },
        {
            "length": Spec(
                int,
                "The steps, by default 3. With a target, the most steps, by default 10.",
                low=1,
                high=MAX_LENGTH,
            ),
            "target": _TARGET,
            "k": Spec(int, f"The most rows, up to {MAX_PATHS}.", 10, low=1, high=MAX_PATHS),
            **_WHERE,
            **_SKIP,
            **NO_FIT,
        },
        one_seed=True,
        rounds=lambda options: options.get("length", None if "target" in options else 3),
    ),
)
QUERIES = {query.name: query for query in _DECLARED}
