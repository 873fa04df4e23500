"""Regenerate what the plugin takes from the Python package: version, fit keys, and some Cypher.

Run `python -m scripts.plugin_resources` after changing any of them. A test fails until then.
"""

from rpr_neo4j import __version__
from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.models.config import camel_case
from rpr_neo4j.database.models.fit_arguments import MAPS, REMOTE
from rpr_neo4j.database.selection.filters import OPERATORS
from rpr_neo4j.database.selection.moments import FORMS

FOLDER = shipped("plugin") / "src" / "main" / "resources" / "rpr"

_TEMPLATES = ("stale.cypher", "one_hop.cypher")
_KINDS = {bool: ["flag"], dict: ["filter", *OPERATORS], list: ["names"], str: ["name"]}


def resources() -> dict[str, str]:
    """Return the text of each resource, by file name."""
    lines = ["# Written by scripts/plugin_resources.py: key, kind, then limits or choices."]
    lines += [
        "\t".join([camel_case(name), *_declaration(name, spec)]) for name, spec in REMOTE.items()
    ]
    operators = (f"{name}\t{form.format('%1$s', '%2$s')}\n" for name, form in OPERATORS.items())
    return {
        "version.txt": f"{__version__}\n",
        "fit-keys.tsv": "\n".join([*lines, ""]),
        "moments.tsv": "".join("\t".join([*f[:2], f.cast.format("%s")]) + "\n" for f in FORMS),
        "operators.tsv": "".join(operators),
        **{name: (shipped("cypher") / name).read_text("utf-8") for name in _TEMPLATES},
    }


def _declaration(name: str, spec: Spec) -> list[str]:
    if name in (*MAPS, "via", "query"):
        return [{"via": "chain", "query": "text"}.get(name, "map")]
    if spec.kind in (int, float):
        return ["whole" if spec.kind is int else "number", str(spec.low), str(spec.high)]
    return ["choice", *spec.choices] if spec.choices else _KINDS[spec.kind]


if __name__ == "__main__":
    for file, text in resources().items():
        (FOLDER / file).write_text(text)
