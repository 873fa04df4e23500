"""The options of a fit of interactions, declared once for Python and the command line.

This module imports no numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from rpr_neo4j.common.specs import Spec, check_all, option, specs_of
from rpr_neo4j.errors import InputError


def _number_or_by_item(high: float) -> Any:
    def parse(name: str, value: Any) -> Any:
        by_item = isinstance(value, Mapping) or hasattr(value, "to_dict")
        return value if by_item else Spec(float, low=0, high=high).check(name, value)

    return parse


@dataclass(frozen=True, kw_only=True)
class InteractionOptions:
    """Checked options. `exposure` and `min_exposure` are a number, or numbers by item."""

    split: str | None = option(
        None,
        str,
        "What tuning holds out: each user's last items, random ones, or both.  [default: both if "
        "there are times, else random]",
        *("time", "random", "both"),
    )
    neighbors: int = option(100, int, "The most edges that leave an item.", low=1, high=10_000)
    k: int = option(
        10, int, "The length of the lists that tuning and exposure count.", low=1, high=1_000
    )
    exposure: Any = option(  # noqa: RUF009
        None,
        float,
        "Show each item in proportion to this power of its popularity: 0 shows all alike.",
        parse=_number_or_by_item(4),
    )
    min_exposure: Any = option(  # noqa: RUF009
        None,
        float,
        "Show each item in at least this many users' lists.",
        parse=_number_or_by_item(1e12),
    )
    coverage: float | None = option(
        None, float, "Show at least this share of the items to someone.", low=0, high=1
    )
    random_seed: int = option(0, int, "Seeds what is held out.", low=0, high=2**32 - 1)
    threads: int | None = option(None, int, "Threads.  [default: all cores]", low=1, high=1_024)

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Check options given by name. None stands for the default."""
        options = cls(**check_all(SPECS, given))
        if options.exposure is not None and options.coverage is not None:
            raise InputError("exposure already settles the coverage. Give one of the two.")
        return options

    @property
    def steers_exposure(self) -> bool:
        return any(wish is not None for wish in (self.exposure, self.min_exposure, self.coverage))


SPECS = specs_of(InteractionOptions)
BY_ITEM = ("exposure", "min_exposure")
"""The options that also take a number for each item."""
