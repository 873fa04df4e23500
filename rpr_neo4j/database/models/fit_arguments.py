"""The arguments of a fit in Neo4j, declared once for Python, the command line, HTTP and Cypher.

This module imports neither the driver nor a numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from typing import Any

from rpr_neo4j.common.specs import Spec, check_all
from rpr_neo4j.database.selection import spellings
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


def _by_label(help: str) -> Spec:
    annotation = "str | Mapping[str, str | None]"
    return Spec(str, help, parse=spellings.names_by_label, annotation=annotation)


MODEL = name_spec("The model's name.", "default")
ARGUMENTS = {
    "label": Spec(list, "The nodes' label, or * for all.", parse=parse_names),
    "relationship": Spec(list, "The relationships' type, or * for all.", parse=parse_names),
    "via": Spec(
        list,
        "In place of relationship: the types and labels on the way, such as FROM, Trip and TO.",
        parse=spellings.chain,
    ),
    "query": Spec(
        str,
        "In place of relationship: Cypher that returns source, target and perhaps weight.",
        parse=spellings.cypher,
    ),
    "direction": Spec(
        str,
        "out, in or both; or a map with one for each type.",
        parse=spellings.directions,
        annotation="str | Mapping[str, str]",
    ),
    "type_weight": Spec(
        str,
        "A map with a number or a property for each type: what one relationship counts for.",
        parse=spellings.type_weights,
        annotation="Mapping[str, float | str]",
    ),
    "write_relationship": name_spec(
        "The new type that holds the weights of summed steps. By default FLOWS_TO."
    ),
    "visits": Spec(
        str,
        "The node property that counts visits, seen or wanted; or degree, in_degree or uniform; or "
        'a map such as {"count": "Trip"} or {"sum": "quantity"}.',
        parse=spellings.visits,
        annotation="str | Mapping[str, str]",
    ),
    "key": _by_label(
        "The node property that holds ids, or a map with one for each label. By default id, or "
        "else elementId."
    ),
    "caption": _by_label("The node property that people read, or a map with one for each label."),
    "where": Spec(
        dict,
        "A filter on properties, with r. for those of relationships, and a label's under it.",
        parse=lambda _, where: as_where(parse_where(where)),
    ),
    "undirected": Spec(bool, "Walkers also go against the edges.", False),
    "weight_property": name_spec("The relationship property to write.", "p_uv"),
    "rank_property": name_spec("The node property to write.", "pi"),
    "traffic_property": name_spec(
        "Also store the walkers on each relationship under this name, and their 80% range with "
        "_low and _high."
    ),
    "write": Spec(bool, "Whether to write the weights and ranks to Neo4j.", True),
    "atomic": Spec(bool, "Write everything in one transaction.", False),
    "overwrite": Spec(bool, "Replace properties that no fit wrote.", False),
    "write_tolerance": Spec(
        float,
        "A refit leaves a node's weights, or its rank, if they moved by no more than this part.",
        0.01,
        low=0,
        high=1,
    ),
    "start": Spec(bool, "Whether to start from the model's last fit.", True),
    "refit_every": Spec(
        float,
        "Seconds after which `rpr serve` refits, at least 1; or 0 for never.",
        low=0,
        high=1e9,
        parse=_refit_every,
    ),
} | SPECS
MAPS = [name for name, spec in ARGUMENTS.items() if "Mapping" in (spec.annotation or "")]
"""Those that may be a map, or its JSON, in place of a name."""
REMOTE = {name: spec for name, spec in ARGUMENTS.items() if spec.remote}
"""Those that a record may hold. The others could make a worker connect anywhere."""


def check_arguments(given: Mapping[str, Any], *, remote: bool) -> dict[str, Any]:
    """Check each argument alone, and drop those that are None. `remote` ones come by the queue."""
    arguments = check_all(ARGUMENTS, given)
    if remote and (local := [name for name in arguments if name not in REMOTE]):
        raise InputError(f"A queued fit cannot choose its {local[0]}. Give it to `rpr serve`.")
    return arguments
