"""The pictures of traffic, on the page and in the report, on a telephone's screen."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import rpr_neo4j as rpr
from rpr_neo4j.fitting.result import solution_of
from rpr_neo4j.traffic.pictures.node_view import with_what_ifs
from tests.service.support import MARKUP, SELECTION, TOKEN, site


@pytest.fixture
def phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    return page


def assert_readable(page):
    """Each text of a picture is on the screen, and its letters are of a legible size."""
    boxes = [text.bounding_box() for text in page.locator("svg text").all()]
    assert boxes
    assert [b for b in boxes if b["x"] < 0 or b["x"] + b["width"] > 390 or b["height"] < 11] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_page_draws_ranges_and_a_map_and_answers_a_click(phone, api, module_db):
    module_db.run("MATCH (n:Page) SET n.x = sqrt(n.views), n.y = toFloat(size(n.id) % 7)")
    names = {"model": "placed", "weight_property": "p2", "rank_property": "pi2"}
    client = rpr.Client(module_db.driver, module_db.database)
    fit = client.fit(**SELECTION, **names, position=["x", "y"])
    phone.goto(f"{api.base_url}/#token={TOKEN}&model=placed&view=traffic&node=A")
    bars = phone.get_by_role("group", name="Came from").locator(".flow .high")
    expect(bars).to_have_count(3)
    heights = pd.Series([float(bar.get_attribute("height")) for bar in bars.all()])
    highs = fit.traffic().query("target == 'A'").nlargest(3, "count")["high"]
    assert [*heights / heights.sum()] == pytest.approx([*highs / highs.sum()], abs=0.01)
    expect(phone.get_by_role("region", name="Map").locator(".flow")).to_have_count(5)
    assert_readable(phone)
    phone.get_by_role("group", name="Went to").locator(".name", has_text="<img").click()
    what_if = phone.get_by_role("region", name="What if")
    expect(what_if).to_contain_text(f"Without A → {MARKUP}")
    lost = fit.what_if(remove=("A", MARKUP)).nodes.set_index("id").loc[MARKUP, "change"]
    expect(what_if.get_by_role("row", name=MARKUP).first).to_contain_text(f"{lost:.2g}")
    assert phone.locator("main img").count() == 0
    compared = api.get("/models/default/compare", params={"later": "placed"}).json()
    assert compared["note"] == client.compare("default", "placed").note
    assert len(api.get("/models/placed/count-next", params={"budget": 2}).json()) == 2
    assert api.post("/models/placed/what-if", json={"close": ["Z"]}).is_client_error


def test_the_reports_section_answers_a_click_without_a_script(phone, tmp_path):
    edges, nodes = site()
    traffic = solution_of(rpr.fit(edges, nodes["views"])).traffic
    section = with_what_ifs(traffic, traffic.graph.ids.get_loc("A"))
    (tmp_path / "report.html").write_text(f'<meta charset="utf-8">{section}', "utf-8")
    phone.goto((tmp_path / "report.html").as_uri())
    assert_readable(phone)
    outcome = phone.get_by_role("heading", name="Without B → A")
    expect(outcome).to_be_hidden()
    phone.get_by_role("group", name="Came from").get_by_text("B", exact=True).click()
    expect(outcome).to_be_visible()
