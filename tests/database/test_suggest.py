"""The suggested fits are the ones that a person would choose, and they run."""

import shlex

from click.testing import CliRunner

from rpr_neo4j.cli.main import main
from tests.database.support import snapshot
from tests.database.tutorials import put_films, put_orders, put_trips


def test_every_suggestion_runs_after_the_others(db, client):
    assert client.suggest().empty
    put_films(db)
    put_orders(db)
    put_trips(db)
    db.run(
        "CREATE (a:Page {id: 1, views: 3}), (b:Page {id: 2, views: 1}), (u:Reader), "
        "(a)-[:LINK]->(b), (x:View)-[:NEXT]->(y:View)-[:NEXT]->(z:View), "
        "(x)-[:OF]->(a), (y)-[:OF]->(b), (z)-[:OF]->(a) "
        "FOREACH (view IN [x, y, z] | CREATE (view)-[:BY]->(u))"
    )
    before = snapshot(db)
    found = client.suggest().set_index("model")["arguments"]
    printed = CliRunner().invoke(main, ["suggest"]).stdout
    assert snapshot(db) == before
    assert found["trip_flows"]["via"] == ["FROM", "Trip", "TO"]
    assert found["next_page"]["via"] == ["OF", "View", "NEXT", "View", "OF"]
    assert found["page_link"]["visits"] == "views"
    assert found["person_movie"]["key"] == {"Person": "name", "Movie": "title"}
    assert found["customer_product"]["key"] == {"Customer": "customerID", "Product": "productID"}
    assert "next_reader" not in found
    for line in filter(None, (shlex.split(line, comments=True) for line in printed.splitlines())):
        result = CliRunner().invoke(main, line[1:])
        assert result.exit_code == 0, (line, result.output)
    together = client.next_steps("Nori", model="product_together")
    assert set(together["caption"]) == {"Rice", "Miso"}
    assert list(client.suggest()["command"]) == [f"rpr fit --model {name}" for name in found.index]
