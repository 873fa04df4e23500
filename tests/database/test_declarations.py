"""What is generated from one source is in step with it."""

import inspect

import pytest

import rpr_neo4j as rpr
from rpr_neo4j.database.queries.declarations import QUERIES
from scripts.cypher_templates import FOLDER, templates


@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_the_clients_method_has_the_declared_options_and_defaults(query):
    parameters = inspect.signature(getattr(rpr.Client, query.name)).parameters.values()
    options = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    needed = {p.name for p in parameters if p.default is p.empty}
    declared = {name: spec.default for name, spec in query.options.items() if name not in needed}
    assert options == declared | {"model": "default"}


def test_the_templates_are_in_step_with_their_sources():
    generated = templates()
    assert generated.keys() == {
        f"{n}.cypher" for n in ("paths", "proximity", "recommend", "related", "score")
    }
    stored = {name: (FOLDER / name).read_text("utf-8") for name in generated}
    assert stored == generated, "run `python -m scripts.cypher_templates`"
