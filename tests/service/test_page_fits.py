"""Starting and watching fits on the page, in headless Chromium."""

from click.testing import CliRunner
from playwright.sync_api import expect

from rpr_neo4j.cli.main import main
from rpr_neo4j.service.schemas import Status
from rpr_neo4j.service.worker import Worker
from tests.database.tutorials import put_orders
from tests.service.support import SELECTION, TOKEN, load_site, serving

BLOCKED_FIT = (
    "CREATE (:RprFit {format: 1, id: 'b', model: 'default', status: 'writing', phase: 'blocked', "
    "message: 'It is waiting for a lock of X.', createdAt: datetime()}), "
    "(:RprLease {fitId: 'b', expiresAt: datetime() + duration('PT1H')})"
)


def test_from_no_model_to_a_fitted_one(page, db, client):
    load_site(client)
    with serving(db, worker=False) as api:
        page.goto(f"{api.base_url}/#token={TOKEN}")
        page.get_by_role("button", name="Fit the first model").click()
        for name, value in (SELECTION | {"visits": "veiws"}).items():
            page.get_by_label(name, exact=True).fill(value)
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("Did you mean 'views'?")
        page.get_by_label("visits", exact=True).fill("views")
        page.get_by_text("More options").click()
        page.get_by_label("teleport").fill(".2")
        page.get_by_label("where").fill('{"views": {">": 1}}')
        page.keyboard.press("Enter")
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        page.get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("region", name="Fits")).to_contain_text("cancelled")

        page.get_by_role("button", name="Fit again").click()
        page.get_by_role("button", name="Start the fit").click()
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        assert Worker(client).run_next()
        expect(page.locator(".dot")).to_have_count(8)
        assert client.fits()["options"][0]["teleport"] == 0.2

        expect(page.locator("#stale")).to_be_empty()
        db.run("MATCH ({id: 'Door'})-[r]->() DELETE r")
        expect(page.locator("#stale")).to_contain_text("is stale: 1 relationship deleted.")

        db.run(BLOCKED_FIT)
        page.reload()
        expect(page.locator("#activity")).to_contain_text("Blocked. It is waiting for a lock of X.")
        assert "b is blocked. It is waiting for" in CliRunner().invoke(main, ["fits"]).stdout
        assert Status(**api.get("/health").json()).blocked_fits == 1
        db.run("MATCH (l:RprLease), (f:RprFit {id: 'b'}) DELETE l, f")

        client.submit(**SELECTION | {"visits": "id"})
        assert Worker(client).run_next()
        page.reload()
        expect(page.get_by_role("alert")).to_contain_text("The last fit failed.")
    expect(page.locator("#outage")).to_contain_text("cannot be reached")


def test_from_a_suggestion_to_a_node_found_by_its_caption(page, db, client):
    put_orders(db)
    with serving(db, worker=False) as api:
        refused = api.post(
            "/fits", json={"query": "MATCH (a)-->(b) RETURN a AS source, b AS target"}
        )
        assert "--allow-queries" in refused.json()["detail"]
        page.goto(f"{api.base_url}/#token={TOKEN}")
        page.get_by_role("button", name="Fit the first model").click()
        page.get_by_role("button", name="Customer and Product nodes").click()
        page.get_by_role("button", name="Start the fit").click()
        expect(page.get_by_text("Waiting for a worker")).to_be_visible()
        assert Worker(client).run_next()
        page.get_by_role("region", name="Busiest nodes").get_by_role("link", name="Tea").click()
        expect(page.get_by_role("region", name="Tea")).to_contain_text("Shop C0")
        [found] = api.get("/models/customer_product/nodes", params={"search": "sco"}).json()
        assert (found["id"], found["label"], found["caption"]) == (1, "Product", "Scones")
        client.fit(model="customer_product", key="elementId")
        [near] = client.next_steps("Nori", k=1, model="customer_product").to_dict("records")
        named = api.get("/models/customer_product/captions", params={"seed": near["id"]})
        assert named.json() == [near["caption"]]
