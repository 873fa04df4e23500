"""The arguments of `client.fit_interactions`, declared once for Python and the command line.

This module imports neither the driver nor a numerical library, so that `rpr --help` can read it.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.fit_arguments import name_spec
from rpr_neo4j.database.selection.names import checked, parse_names
from rpr_neo4j.recommending.options import BY_ITEM, SPECS


def _key(role: str, key: Any) -> Any:
    if isinstance(key, Mapping):
        return {checked(label, role): checked(name, role) for label, name in key.items()}
    return checked(key, role)


def _or_property(spec: Spec) -> Spec:
    def parse(name: str, value: Any) -> Any:
        return checked(value, name) if isinstance(value, str) else spec.check(name, value)

    return replace(spec, parse=parse)


INTERACTION_ARGUMENTS = (
    {
        "user": name_spec("The users' label."),
        "relationship": Spec(list, "The type from a user to an item.", parse=parse_names),
        "item": name_spec("The items' label."),
        "key": Spec(str, "The property that holds ids.", parse=_key),
        "time": name_spec("The relationships' property that says when."),
        "value": name_spec("The relationships' rating or quantity."),
        "write_relationship": name_spec("The type to write.  [default: LEADS_TO_ and the model]"),
    }
    | SPECS
    | {name: _or_property(SPECS[name]) for name in BY_ITEM}
)
