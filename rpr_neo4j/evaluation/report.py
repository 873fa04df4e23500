"""An evaluation as one HTML file, with no script and nothing to fetch."""

import base64
import io
import math
import os
from collections.abc import Iterator
from html import escape
from typing import Any

import pandas as pd

from rpr_neo4j.common.whole_files import atomic_write
from rpr_neo4j.errors import counted
from rpr_neo4j.evaluation import figures
from rpr_neo4j.evaluation.metrics import HIGHER_IS_BETTER, METRICS
from rpr_neo4j.evaluation.tables import OURS, TESTS, Tables
from rpr_neo4j.fitting.result import solution_of
from rpr_neo4j.traffic.pictures.node_view import with_what_ifs
from rpr_neo4j.traffic.words import name_of, trust

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff;
       max-width: 960px; margin: 2rem auto; padding: 0 1rem; }
h1, code { overflow-wrap: anywhere; }
h2 { margin: 2.5rem 0 0.5rem; }
img { width: 100%; margin: 0.5rem 0; }
div { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 13px;
        font-variant-numeric: tabular-nums; }
th, td { padding: 0.3rem 0.4rem; text-align: right; border-bottom: 1px solid #e6e9ed; }
th { vertical-align: bottom; }
.text { text-align: left; white-space: nowrap; }
b { color: #0060a8; }
</style>"""

_HEADINGS = {
    **METRICS,
    **{f"weighted_{name}": "weighted" for name in METRICS},
    **TESTS,
    "divergence": "KL(share‖pi)",
    "difference": "Ours less theirs",
}
_NAMES = {method: label for method, (label, *_) in figures.METHODS.items()} | METRICS


def write_report(study: Tables, path: str | os.PathLike[str], title: str) -> None:
    heading = f"<title>{escape(title)}</title>\n<h1>{escape(title)}</h1>"
    page = "\n".join(
        [
            _HEAD,
            heading,
            *_scores(study),
            *_traffic(study),
            *_details(study),
            *_sweeps(study),
            "</html>",
        ]
    )
    with atomic_write(path) as file:
        file.write(page.encode(errors="replace"))


def _scores(study: Tables) -> Iterator[str]:
    facts = study.summary()
    size = f"{counted(facts['nodes'], 'node')} and {counted(facts['edges'], 'edge')}"
    yield f"<p>How well each method predicts the true traffic on {size}. {study.verdict}</p>"
    yield _image(figures.headline(study), "Bars of each method's KL divergence")
    yield "<h2>Scores</h2>"
    yield (
        "<p>Each metric compares a node's predicted and true shares of its edges. It is given as "
        "the mean over the nodes, and weighted by their traffic. Lower is better, except for the "
        "reciprocal rank. The best of each column is bold.</p>"
    )
    best = study.scores.min()
    for name in HIGHER_IS_BETTER:
        best[[name, f"weighted_{name}"]] = study.scores[[name, f"weighted_{name}"]].max()
    yield _table(study.scores.reset_index(), best.to_dict())
    options = ", ".join(f"{name}={value!r}" for name, value in facts["options"].items())
    yield f"<details><summary>Our fit's options</summary><code>{escape(options)}</code></details>"


def _traffic(study: Tables) -> Iterator[str]:
    solution = solution_of(study.fits[OURS])
    traffic, busiest = solution.traffic, int(solution.visits.argmax())
    yield f"<h2>Traffic at {escape(name_of(solution.graph, busiest))}</h2>"
    yield f"<p>The busiest node, as our fit sees it. In this graph {trust(traffic)}.</p>"
    yield with_what_ifs(traffic, busiest)


def _details(study: Tables) -> Iterator[str]:
    yield "<h2>By out-degree</h2>"
    yield "<p>A point covers all nodes up to its out-degree, so each curve ends at its score.</p>"
    yield _image(figures.curves(study), "Curves of each metric by out-degree")
    yield "<h2>Spread over the nodes</h2>"
    yield "<p>Medians and quartiles, with whiskers at the 5th and the 95th percentile.</p>"
    yield _image(figures.boxes(study), "Box plots of each metric")
    yield "<h2>Target against pi</h2>"
    yield "<p>A dot for each visited node. A fit that meets the target lies on the line.</p>"
    yield _image(figures.target_and_pi(study), "Each node's share of the visits against its pi")
    yield "<h2>Significance</h2>"
    yield (
        "<p>Two-sided p-values of our fit against each other method, over the scored nodes, with "
        "no correction for the number of tests. A dash marks a test that is not defined.</p>"
    )
    yield _table(study.tests)


def _sweeps(study: Tables) -> Iterator[str]:
    if len(study.teleports):
        yield "<h2>Teleport</h2>"
        yield _image(figures.teleports(study), "Both solvers' KL divergence at each teleport")
        yield _table(study.teleports)
    if len(study.starts):
        yield "<h2>Random starts</h2>"
        yield (
            "<p>The paper's solver from random starts. Ours solves a convex problem, whose answer "
            "does not depend on the start.</p>"
        )
        yield _table(study.starts)


def _image(figure: Any, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", dpi=150, metadata={"Date": None})
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">'


def _table(rows: pd.DataFrame, best: dict[Any, float] | None = None) -> str:
    def tag(name: str, column: str, text: str) -> str:
        kind = ' class="text"' if column in ("method", "metric") else ""
        return f"<{name}{kind}>{text}</{name}>"

    def cell(column: str, value: Any) -> str:
        text = escape(_text(column, value))
        return tag("td", column, f"<b>{text}</b>" if value == (best or {}).get(column) else text)

    titles = {c: _HEADINGS.get(c, c.capitalize().replace("_", " ")) for c in rows.columns}
    head = [tag("th", column, escape(title)) for column, title in titles.items()]
    body = [map(cell, rows.columns, row) for row in rows.itertuples(index=False)]
    lines = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in [head, *body])
    return f"<div><table>\n{lines}\n</table></div>"


def _text(column: str, value: Any) -> str:
    if not isinstance(value, float) or column == "teleport":
        return _NAMES.get(value, str(value))
    if math.isnan(value):
        return "–"
    if column in TESTS:
        return f"{value:.2g}" if value > 1e-300 else "< 1e-300"
    return f"{value:.4f}".replace("inf", "∞")
