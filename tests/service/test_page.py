"""The page on a fitted model, in headless Chromium."""

import pytest
from playwright.sync_api import expect

from tests.service.support import MARKUP, TOKEN


@pytest.fixture
def visit(page, api):
    return lambda place="": page.goto(f"{api.base_url}/#token={TOKEN}&{place}")


def test_signing_in_leads_to_target_against_pi(page, api):
    page.goto(str(api.base_url))
    page.get_by_label("Token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("The service refused that token.")
    page.keyboard.type(TOKEN)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="default")).to_be_visible()
    expect(page.locator(".dot")).to_have_count(10)
    expect(page.get_by_role("region", name="Fits")).to_contain_text("done")


def test_edges_are_as_thick_as_their_weights(page, visit, fitted):
    visit("view=explore&node=C")
    edges = page.locator(".outgoing .edge")
    expect(edges).to_have_count(3)
    widths = [float(edge.get_attribute("stroke-width")) for edge in edges.all()]
    weights = sorted(fitted.edges.query("source == 'C'")["p_uv"], reverse=True)
    assert [width / sum(widths) for width in widths] == pytest.approx(weights)
    expect(page.get_by_role("region", name="Recommendations", exact=True)).to_contain_text("B")
    expect(page.get_by_role("region", name="Related", exact=True)).to_contain_text("B")
    expect(page.locator("pre").first).to_contain_text('"C"')
    assert TOKEN not in page.url


def test_the_shares_of_the_arrivals_add_up(page, visit):
    visit("view=explore&node=A")
    shares = page.locator(".incoming a .minor")
    expect(shares).to_have_count(3)
    percents = [float(text.strip("<%")) for text in shares.all_text_contents()]
    assert sum(percents) == pytest.approx(100, abs=1.5)


def test_a_node_is_found_by_keyboard_and_its_name_stays_text(page, visit):
    visit("view=explore&node=Dor")
    expect(page.get_by_role("alert")).to_contain_text("Did you mean 'Door'?")
    page.get_by_role("combobox").fill("zzz")
    expect(page.get_by_role("listbox")).to_contain_text("No node's id contains")
    page.get_by_role("combobox").fill("a")
    expect(page.get_by_role("option")).to_have_count(3)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
    expect(page.get_by_role("combobox")).to_be_focused()
    expect(page.locator(".outgoing")).to_contain_text("A dead end")
    expect(page.get_by_text("no walk leads from here").first).to_be_visible()
    assert page.locator("main img").count() == 0


def test_the_bow_tie_and_the_explanation(page, visit):
    visit("view=structure")
    expect(page.locator(".part.core")).to_contain_text("6 · 60%")
    expect(page.locator(".part.empty")).to_have_count(3)
    expect(page.get_by_role("link", name=MARKUP)).to_be_visible()
    page.get_by_role("link", name="Explain").click()
    expect(page.get_by_role("region", name="Causes")).to_contain_text("In a spider trap")
    page.get_by_role("button", name="Measure remedies").click()
    expect(page.get_by_role("region", name="Remedies")).to_contain_text("→ Door")
