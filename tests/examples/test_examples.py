"""The examples, run as their own instructions say."""

import html
import re
import subprocess
import sys
from pathlib import Path

from tests.service.support import MARKUP, caller, site, started

EXAMPLES = Path(__file__).parents[2] / "examples"


def fit_and_query(*files):
    command = [sys.executable, EXAMPLES / "fit_and_query.py", *files]
    return subprocess.check_output(command, text=True)


def links(page):
    found = re.findall(r'<li><a href="(.*?)">(.*?)</a>', page.text)
    return {html.unescape(name): html.unescape(link) for link, name in found}


def test_the_script_fits_its_own_site(db):
    shown = fit_and_query()
    assert re.search(r"The next click from Home\n.*\n *Bread ", shown)
    assert re.search(r"not linked\n.*\n *Sourdough ", shown)
    assert db.value("MATCH (:Page {id: 'Home'})-[r]->() RETURN sum(r.p_uv)") > 0.999999


def test_the_app_recommends_from_a_fit_of_files(db, client, tmp_path):
    edges, nodes = site()
    edges.to_csv(tmp_path / "links.csv", index=False)
    nodes.rename(columns={"views": "visits"}).to_csv(tmp_path / "pages.csv")
    with started([sys.executable, EXAMPLES / "read_next.py", "0"]) as (_, url), caller(url) as app:
        assert "Nothing is fitted yet" in app.get("/").text
        fit_and_query(tmp_path / "links.csv", tmp_path / "pages.csv")
        page, link = next(iter(links(app.get("/")).items()))
        after_page = app.get(link)
        dead_end = app.get("/", params={"read": MARKUP})
    assert list(links(after_page))[:3] == list(client.recommend(page, k=3)["id"])
    assert f"because you read {page}" in after_page.text
    assert "<h2>Popular" in dead_end.text
    assert "<img" not in after_page.text + dead_end.text
