"""The options of a fit, declared once for Python, the command line, HTTP and Cypher.

This module imports no numerical library, so that `rpr --help` can read it.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.common.specs import check_all, option, specs_of
from rpr_neo4j.errors import InputError, InputWarning

GOALS: dict[str, dict[str, Any]] = {
    "predict": {"smoothing": 0.1, "floor": 0.3, "prior": "learned"},
    "match": {"smoothing": 0.003, "floor": 0.0, "prior": "uniform"},
}
_PAPER = GOALS["match"]
_LEARNED = {"smoothing": 0.3, "floor": 0.85}
"""What the learned prior, which has met the counts already, puts in place of those of "predict"."""
BUILT_IN_PRIORS = ("learned", "structure", "uniform")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Checked options. Build them with `parse`, which fills in the goal's presets."""

    goal: str = option(
        "predict",
        str,
        "predict: the best guess of real traffic. match: meet the visits as closely as the graph "
        "allows. Each is a preset of smoothing, floor and prior.",
        *GOALS,
    )
    smoothing: float = option(
        None, float, "How strongly the weights are pulled towards the prior.", low=1e-4, high=1e4
    )
    floor: float = option(
        None, float, "The part of each node's traffic that follows the prior.", low=0, high=1
    )
    prior: str = option(None, str, "learned, structure, uniform, or an edge column or property.")
    features: tuple[str, ...] = option(
        (), list, "Edge columns, numbers or categories, whose weights are learned."
    )
    observed: str | None = option(None, str, "The edge column of true counts, empty if unknown.")
    teleport: float = option(
        0.01, float, "The chance that a walker leaves at each step.", low=1e-4, high=0.999
    )
    arrivals: str | None = option(
        None, str, "The node column of walkers who come by an edge.", by_node="count"
    )
    departures: str | None = option(
        None, str, "The node column of walkers who go on by an edge.", by_node="count"
    )
    history: tuple[str, ...] = option(
        (),
        list,
        "The node property that lists the visits of each period; or two: arrivals and departures.",
        by_node="series",
    )
    entries: str | None = option(
        None, str, "The node column of walkers who start there.", by_node="count"
    )
    exits: str | None = option(
        None, str, "The node column of walkers who leave there.", by_node="count"
    )
    position: tuple[str, ...] = option(
        (), list, "The node property of points; or two: lat and lon, or x and y.", by_node="point"
    )
    mean_distance: float | None = option(
        None,
        float,
        "The mean length of a trip, in km or in the unit of x and y.",
        low=1e-12,
        high=1e12,
    )
    embedding: tuple[str, ...] = option(
        (), list, "The node property of lists or vectors; or one a dimension.", by_node="vector"
    )
    missing: str = option(
        "error", str, "What a node without a count means.", "error", "zero", "estimate"
    )
    solver: str = option("convex", str, "Ours, or the method of Berend (2020).", "convex", "paper")
    tolerance: float | None = option(
        None,
        float,
        "The gap to reach. Without it, the fit stops once the objective has settled.",
        low=1e-10,
        high=1e3,
    )
    max_iterations: int = option(50_000, int, "The cap on iterations.", low=1, high=10**9)
    threads: int | None = option(
        None, int, "The threads to use; by default one a core.", low=1, high=1024
    )
    scheduler: str | None = option(
        None, str, "The address of a Dask scheduler, to spread the fit over.", remote=False
    )
    entropy: float = option(
        0.0, float, "Paper's solver: how much it prefers rows of low entropy.", low=0, high=1e4
    )
    random_starts: int = option(
        0, int, "Paper's solver: random starts; 0 starts once, from the prior.", low=0, high=1000
    )
    keep: str = option(
        "best", str, "Paper's solver: which result of the starts to keep.", "best", "mean"
    )
    random_seed: int = option(
        0, int, "The seed of the paper's random starts.", low=0, high=2**32 - 1
    )

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check options given by name. None stands for the default."""
        values = check_all(SPECS, given)
        if values.get("solver") == "paper":
            if values.get("goal") == "predict":
                message = "The paper's solver can only match the visits, so goal is 'match'."
                warnings.warn(message, InputWarning, stacklevel=3)
            values["goal"] = "match"
        presets = GOALS[goal := values.get("goal", cls.goal)]
        if goal == "predict" and (presets | values)["prior"] == "learned":
            directed = {"arrivals", "departures"} <= set(values) or values.get("history", ())[1:]
            presets = presets | _LEARNED | ({"floor": 1.0} if directed else {})
        options = cls(**presets | values)
        options._check_together()
        return options

    def _check_together(self) -> None:
        for name in ("entropy", "random_starts"):
            if self.solver != "paper" and getattr(self, name):
                raise InputError(f"{name} belongs to solver='paper'. Set that, or leave it out.")
        if self.solver == "paper":
            for name, unused in (
                ("floor", 0),
                ("observed", None),
                ("smoothing", _PAPER["smoothing"]),
            ):
                if getattr(self, name) != unused:
                    raise InputError(f"The paper's solver has no {name}. Leave it or solver out.")
        if self.mean_distance and not self.position:
            raise InputError("mean_distance needs the nodes' position. Give it, or leave both out.")
        if self.observed in self.features:
            raise InputError(f"{self.observed!r} is both observed and a feature. Use it as one.")

    @property
    def has_counts(self) -> bool:
        """Whether a fit can do without visits."""
        return bool(self.arrivals or self.departures or self.history)

    def need_counts(self, visits: str | None) -> None:
        """Refuse a fit that has nothing to meet."""
        if not visits and not self.has_counts:
            raise InputError("A fit needs visits, or arrivals and departures, or a history.")

    @property
    def edge_columns(self) -> list[str]:
        """The edge columns that the fit reads. It sees no others."""
        prior = [] if self.prior in BUILT_IN_PRIORS else [self.prior]
        observed = [self.observed] if self.observed else []
        return list(dict.fromkeys([*prior, *self.features, *observed]))

    @property
    def node_columns(self) -> list[str]:
        """The node columns that the fit reads besides the visits."""
        named = filter(None, (getattr(self, name) for name in NODE_INPUTS))
        return list(dict.fromkeys(c for n in named for c in ([n] if isinstance(n, str) else n)))

    def as_dict(self) -> dict[str, Any]:
        """The options that are set, ready for JSON and for `parse`."""
        values = {name: getattr(self, name) for name in SPECS}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if (value if name in NODE_INPUTS else value is not None)
        }


SPECS = specs_of(Options)
NODE_INPUTS = {name: spec for name, spec in SPECS.items() if spec.by_node}
