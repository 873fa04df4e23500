"""The routes on models whose graph changes, or whose name is odd."""

from urllib.parse import quote

import pytest

from rpr_neo4j.service import stale_watch
from tests.service.support import SELECTION, eventually, load_site, serving


@pytest.fixture
def api(db, client):
    load_site(client)
    with serving(db, worker=False) as api:
        yield api


def test_a_name_with_line_breaks_and_slashes_is_found_on_every_route(api, client):
    name = "a\nb/c\r\n"
    client.fit(model=name, **SELECTION)
    routes = [path for path in api.get("/openapi.json").json()["paths"] if "{model}" in path]
    assert len(routes) >= 10
    for route in routes:
        asked = {"seed": "A"} | ({"target": "A"} if route.endswith("/score") else {})
        asked |= {"later": name} if route.endswith("/compare") else {}
        url = route.format(model=quote(name, safe=""))
        answer = api.post(url, json={}) if "what-if" in url else api.get(url, params=asked)
        assert answer.is_success, (route, answer.text)


def test_arrivals_leave_out_the_walkers_who_exit(api, db, client):
    db.run("MATCH (n:Page) SET n.left = CASE n.id WHEN 'Door' THEN 45 ELSE 0 END")
    fit = client.fit(**SELECTION, exits="left")
    pi, edges = fit.nodes.set_index("id")["pi"], fit.edges.query("target == 'A'")
    stay = {"Door": 0.1}
    flows = {e.source: pi[e.source] * stay.get(e.source, 0.99) * e.p_uv for e in edges.itertuples()}
    found = api.get("/models/default/neighborhood?seed=A").json()["incoming"]["edges"]
    shares = {id_: flow / sum(flows.values()) for id_, flow in flows.items()}
    assert {edge["id"]: edge["share"] for edge in found} == pytest.approx(shares)


@pytest.mark.parametrize("kind", ["arrivals", "history"])
def test_a_model_without_visits_shows_the_counts_that_it_has(api, db, client, kind):
    db.run("MATCH (n:Page) SET n.arrivals = n.views, n.history = [n.views / 4, 3 * n.views / 4]")
    client.fit(label="Page", relationship="LINK", **{kind: kind})
    [door] = api.get("/models/default/nodes?search=Door").json()
    assert door["visits"] == 50


def test_polling_passes_over_a_large_model_only_now_and_then(api, db, client, monkeypatch):
    def reason():
        return api.get("/models").json()[0]["stale_reason"]

    client.fit(**SELECTION)
    db.run("MATCH ({id: 'Door'})-[r]->() DELETE r")
    assert reason() == "1 relationship deleted"
    monkeypatch.setattr(stale_watch, "SIZE_A_SECOND", 1)
    db.run("MATCH (f:RprFit) SET f.nodes = 1000")
    first = eventually(reason)
    db.run("MATCH ({id: 'Pit'})-[r]->() DELETE r")
    assert reason() == first
    client.fit()
    eventually(lambda: api.get("/models").json()[0]["stale"] is False)
