import shutil

import pytest

import rpr_neo4j as rpr
from tests.needs import need
from tests.service.support import SELECTION, load_site, serving


@pytest.fixture(scope="module")
def fitted(module_db):
    """The site with the model `default`, for a module that leaves it so. Gives the Fit."""
    with rpr.Client(module_db.driver, module_db.database) as client:
        load_site(client)
        return client.fit(**SELECTION)


@pytest.fixture(scope="module")
def api(module_db, fitted):
    with serving(module_db) as api:
        yield api


@pytest.fixture(scope="module")
def browser():
    chromium = need(shutil.which("chromium"), "chromium is not on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def page(browser):
    """A fresh tab. A script's error, a blocked asset or a call to another host fails the test."""
    with browser.new_context() as context:
        page, faults, urls = context.new_page(), [], []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.on("request", lambda request: urls.append(request.url))
        yield page
    assert not faults
    assert len({url.split("/")[2] for url in urls}) == 1
