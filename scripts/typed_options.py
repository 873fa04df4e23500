"""Regenerate `rpr_neo4j/keywords.py`, which shows the declared options to editors and to mypy.

Run `python -m scripts.typed_options` after changing an option. A test fails until then.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.fit_arguments import ARGUMENTS, REMOTE
from rpr_neo4j.files import read_options
from rpr_neo4j.fitting.fit_options import NODE_INPUTS, SPECS
from rpr_neo4j.recommending import options as interaction_options

FILE = Path(__file__).parents[1] / "rpr_neo4j" / "keywords.py"

_HEAD = '''"""The keyword arguments of the public functions, for editors and type checkers.

Written by scripts/typed_options.py from the options' declarations. Do not edit it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict
'''
_TYPES = {list: "str | Sequence[str]", dict: "Mapping[str, Any]"}
_NAMED_IN_CLIENT_FIT = ("label", "relationship", "visits", "start")


def source() -> str:
    """The text of the module. Each class adds to its base only what that lacks."""
    shared = _without(SPECS, *NODE_INPUTS, "solver", "scheduler")
    by_node = dict.fromkeys(NODE_INPUTS, Spec(object))
    in_neo4j = _without(REMOTE, *shared, *_NAMED_IN_CLIENT_FIT)
    classes = {
        "_Shared(TypedDict": shared,
        "EvaluateOptions(_Shared": by_node,
        "FitOptions(EvaluateOptions": _without(SPECS, *shared, *by_node),
        "_InNeo4j(_Shared": in_neo4j,
        "ClientFitOptions(_InNeo4j": _without(ARGUMENTS, *REMOTE),
        "SubmitOptions(_InNeo4j": _without(REMOTE, *shared, *in_neo4j),
        "FileOptions(TypedDict": read_options.SPECS,
        "InteractionKeywords(TypedDict": interaction_options.SPECS
        | dict.fromkeys(interaction_options.BY_ITEM, Spec(object)),
    }
    return "\n\n".join([_HEAD, *(_class(head, specs) for head, specs in classes.items())])


def _without(specs: Mapping[str, Spec], *names: str) -> dict[str, Spec]:
    return {name: spec for name, spec in specs.items() if name not in names}


def _class(head: str, specs: Mapping[str, Spec]) -> str:
    fields = "".join(_field(name, _type(spec)) for name, spec in specs.items())
    return f"class {head}, total=False):\n{fields}"


def _field(name: str, annotation: str) -> str:
    """Wrapped as the formatter would, if it is long."""
    line = f"    {name}: {annotation}"
    if len(annotation) > 92 and annotation.startswith("Literal["):
        choices = annotation.removeprefix("Literal[").removesuffix("] | None")
        annotation = f"Literal[\n            {choices}\n        ]\n        | None"
    return f"{line}\n" if len(line) <= 100 else f"    {name}: (\n        {annotation}\n    )\n"


def _type(spec: Spec) -> str:
    if spec.kind is object:
        return "Any"
    if spec.choices:
        return f"Literal{json.dumps(spec.choices)} | None"
    return f"{spec.annotation or _TYPES.get(spec.kind, spec.kind.__name__)} | None"


if __name__ == "__main__":
    FILE.write_text(source())
