"""The options of a fit, declared once for Python, the command line, HTTP and Cypher.

This module imports no numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.common.specs import check_all, option, specs_of
from rpr_neo4j.errors import InputError

GOALS: dict[str, dict[str, Any]] = {
    "predict": {"smoothing": 0.1, "floor": 0.3, "prior": "structure"},
    "match": {"smoothing": 0.003, "floor": 0.0, "prior": "uniform"},
}
_PAPER = GOALS["match"]
BUILT_IN_PRIORS = ("structure", "uniform")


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
    prior: str = option(None, str, "structure, uniform, or an edge column or property.")
    features: tuple[str, ...] = option(
        (), list, "Edge columns, numbers or categories, whose weights are learned from observed."
    )
    observed: str | None = option(None, str, "The edge column of true counts, empty if unknown.")
    teleport: float = option(
        0.01, float, "The chance that a walker leaves at each step.", low=1e-4, high=0.999
    )
    entries: str | None = option(None, str, "The node column of walkers who start there.")
    exits: str | None = option(None, str, "The node column of walkers who leave there.")
    missing: str = option(
        "error", str, "What a node without a count of visits means.", "error", "zero"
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
        presets = _PAPER if values.get("solver") == "paper" else GOALS[values.get("goal", cls.goal)]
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
        if self.features and not self.observed:
            raise InputError(
                "The weights of features are learned from true counts. Name their column in "
                "observed; or, if you know how a column weighs, give the weights as prior."
            )
        if self.observed in self.features:
            raise InputError(f"{self.observed!r} is both observed and a feature. Use it as one.")

    @property
    def edge_columns(self) -> list[str]:
        """The edge columns that the fit reads. It sees no others."""
        prior = [] if self.prior in BUILT_IN_PRIORS else [self.prior]
        observed = [self.observed] if self.observed else []
        return list(dict.fromkeys([*prior, *self.features, *observed]))

    @property
    def node_columns(self) -> list[str]:
        """The node columns that the fit reads besides the visits."""
        return list(dict.fromkeys(name for name in (self.entries, self.exits) if name))

    def as_dict(self) -> dict[str, Any]:
        """The options that are set, ready for JSON and for `parse`."""
        values = {name: getattr(self, name) for name in SPECS} | {"features": list(self.features)}
        return {name: value for name, value in values.items() if value is not None}


SPECS = specs_of(Options)
