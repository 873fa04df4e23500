"""The arguments of a fit in Neo4j, declared once for Python, the command line, HTTP and Cypher.

This module imports neither the driver nor a numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from typing import Any

from rpr_neo4j.common.specs import Spec, check_all
from rpr_neo4j.database.selection.filters import as_where, parse_where
from rpr_neo4j.database.selection.names import checked, parse_names
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import SPECS


def name_spec(help: str, default: str | None = None) -> Spec:
    """An option that is a name in Neo4j."""
    return Spec(str, help, default, parse=lambda role, name: checked(name, role))


SOONEST_REFIT = 1.0


def _refit_every(name: str, value: Any) -> Any:
    seconds = Spec(float, low=0, high=1e9).check(name, value)
    if 0 < seconds < SOONEST_REFIT:
        raise InputError(f"{name} must be 1 second or more, or 0 for never, not {seconds:g}.")
    return seconds


MODEL = name_spec("The model's name.", "default")
ARGUMENTS = {
    "label": Spec(list, "The nodes' label.", parse=parse_names),
    "relationship": Spec(list, "The relationships' type.", parse=parse_names),
    "visits": name_spec("The node property that counts visits, seen or wanted."),
    "key": name_spec("The node property that holds ids. By default id, or else the element id."),
    "where": Spec(
        dict,
        "A filter on properties, with r. for those of relationships.",
        parse=lambda _, where: as_where(parse_where(where)),
    ),
    "undirected": Spec(bool, "Walkers also go against the edges.", False),
    "weight_property": name_spec("The relationship property to write.", "p_uv"),
    "rank_property": name_spec("The node property to write.", "pi"),
    "write": Spec(bool, "Whether to write the weights and ranks to Neo4j.", True),
    "atomic": Spec(bool, "Write everything in one transaction.", False),
    "overwrite": Spec(bool, "Replace properties that no fit wrote.", False),
    "start": Spec(bool, "Whether to start from the model's last fit.", True),
    "refit_every": Spec(
        float,
        "Seconds after which `rpr serve` refits, at least 1; or 0 for never.",
        low=0,
        high=1e9,
        parse=_refit_every,
    ),
} | SPECS
REMOTE = {name: spec for name, spec in ARGUMENTS.items() if spec.remote}
"""Those that a record may hold. The others could make a worker connect anywhere."""


def check_arguments(given: Mapping[str, Any], *, remote: bool) -> dict[str, Any]:
    """Check each argument alone, and drop those that are None. `remote` ones come by the queue."""
    arguments = check_all(ARGUMENTS, given)
    if remote and (local := [name for name in arguments if name not in REMOTE]):
        raise InputError(f"A queued fit cannot choose its {local[0]}. Give it to `rpr serve`.")
    return arguments
