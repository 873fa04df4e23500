"""Write the templates that repeat a round, from their sources in `cypher/source/`.

Cypher has no loop that can sum, so a walk's round is written out. In a source, the line
`// include NAME` stands for the part `NAME.part`, and `// include NAME 16 times` for so many
paragraphs of it. Run `python -m scripts.cypher_templates` after a change. A test fails until then.
"""

import re

from rpr_neo4j.common.shipped import shipped
from rpr_neo4j.database.queries.templates import GENERATED

FOLDER = shipped("cypher")

_INCLUDE = re.compile(r"^ *// include (\w+)(?: (\d+) times)?\n", re.MULTILINE)


def templates() -> dict[str, str]:
    """Return the text of each generated template, by file name."""
    sources = sorted((FOLDER / "source").glob("*.cypher"))
    return {source.name: GENERATED + _expanded(source.name) for source in sources}


def _expanded(name: str) -> str:
    text = (FOLDER / "source" / name).read_text("utf-8")
    return _INCLUDE.sub(lambda m: "\n".join([_expanded(f"{m[1]}.part")] * int(m[2] or 1)), text)


if __name__ == "__main__":
    for file, text in templates().items():
        (FOLDER / file).write_text(text, "utf-8")
