"""The token, the limits, and the document that describes the routes."""

import re
from pathlib import Path

import pytest

from rpr_neo4j.database.models.fit_arguments import ARGUMENTS
from rpr_neo4j.fitting.fit_options import SPECS
from rpr_neo4j.service.guard import MAX_BODY_BYTES, MAX_URL_BYTES
from tests.service.support import TOKEN, caller


@pytest.fixture(scope="module")
def openapi(api):
    return api.get("/openapi.json").json()


@pytest.mark.parametrize("token", [None, "wrong", TOKEN[:-1], TOKEN + "x"])
def test_every_route_but_health_needs_the_token(api, openapi, token):
    routes = [(method, path) for path, methods in openapi["paths"].items() for method in methods]
    routes += [("get", "/openapi.json"), ("get", "/no-such-route")]
    with caller(api.base_url, token) as stranger:
        answers = {path: stranger.request(method, path) for method, path in routes}
    assert answers.pop("/health").json() == {"status": "ok", "neo4j": True, "worker": True}
    assert {answer.status_code for answer in answers.values()} == {401}
    assert answers["/fits"].headers["WWW-Authenticate"] == "Bearer"


def test_the_page_is_open_and_confined_to_its_own_host(api):
    with caller(api.base_url, None) as stranger:
        assert "default-src 'self'" in stranger.get("/").headers["Content-Security-Policy"]
        assert stranger.get("/static/main.js").headers["Content-Type"].startswith("text/javascript")
        assert stranger.get("/static/%2e%2e/app.py").status_code == 404
    assert api.get("/docs").status_code == 404


@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body_is_refused(api, chunked):
    body = b'{"model": "' + b"x" * MAX_BODY_BYTES + b'"}'
    headers = {"Content-Type": "application/json"}
    answer = api.post("/fits", content=iter([body]) if chunked else body, headers=headers)
    assert answer.status_code == 413
    assert "1,000,000 bytes" in answer.json()["detail"]


def test_a_long_url_is_refused(api):
    assert api.get("/models/default/proximity?seed=" + "x" * MAX_URL_BYTES).status_code == 414


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"\xff", b"[" * 100_000])
def test_a_body_that_is_no_object_is_refused(api, body):
    answer = api.post("/fits", content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code in (400, 422)
    assert "body" in answer.json()["detail"]


def test_the_body_of_a_fit_is_described_by_the_declared_arguments(openapi):
    schema = openapi["paths"]["/fits"]["post"]["requestBody"]["content"]["application/json"]
    fields = schema["schema"]["properties"]
    assert set(fields) == {"model", *ARGUMENTS} - {n for n, s in SPECS.items() if not s.remote}
    assert "scheduler" not in fields
    assert fields["goal"]["enum"] == ["predict", "match"]
    assert (fields["teleport"]["default"], fields["weight_property"]["default"]) == (0.01, "p_uv")
    assert (fields["undirected"]["type"], fields["undirected"]["default"]) == ("boolean", False)
    assert all(field["description"] for field in fields.values())


def test_the_reference_lists_every_route(openapi):
    reference = (Path(__file__).parents[2] / "docs" / "http.md").read_text("utf-8")
    listed = set(re.findall(r"^\| `(GET|POST|DELETE) (/[^`]+)`", reference, re.MULTILINE))
    served = {(m.upper(), path) for path, methods in openapi["paths"].items() for m in methods}
    assert listed == served | {("GET", "/openapi.json")}
