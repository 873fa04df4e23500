"""What crawlers and analytics tools do differently: kinds of links, and URLs against paths."""

import re
from collections import Counter
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, is_text, matches

_URL = re.compile(r"((?:https?://)?[\w-]+(?:\.[\w-]+)+(?::\d+)?|https?://[^/]+)(/.*|$)")
_FOLLOWED = r"(?i)^(hyperlink|a?href|a|anchor|text|link)$|redirect"
_EMBEDDED = r"(?i)^(ima?ge?|css|javascript|js|font|iframe|amp)$|canonical|hreflang"


def is_window_name(table: Table, name: str) -> bool:
    """Whether a column is HTML's attribute `target`, which a crawler lists beside a link's end."""
    cells = table.columns[name]
    if column_names.key(name) != "target" or not is_text(cells):
        return False
    if not column_names.find_usual(["destination", "dest", "to"], list(table.columns)):
        return False
    sample = pc.fill_null(cells[:1000], "")
    return bool(2 * matches(sample, r"^(_?(blank|self|top|parent|new))?$").sum() > len(sample))


def followed_links(edges: Table, options: ReadOptions) -> Table:
    """A crawl without the rows for images, scripts and the like, if that is asked for."""
    name = column_names.find_usual(["type", "linktype"], list(edges.columns))
    if name is None or not is_text(kinds := edges.columns[name]):
        if options.format == "crawl":
            raise InputError(f"{edges.name} has no column 'type'. Leave the format out.")
        return edges
    if options.format == "crawl":
        return replace(edges, shape="a crawl's links").without(~matches(kinds, _FOLLOWED))
    if not options.format and len(edges) and edges.columns["source"][0].as_py().startswith("http"):
        others = pc.unique(kinds).filter(matches(pc.unique(kinds), _EMBEDDED))
        if len(others) and matches(kinds, _FOLLOWED).any():
            rows = np.flatnonzero(~matches(kinds, _FOLLOWED))
            what = f"no visitor follows the link in {counted(len(rows), 'row')}"
            note(f"{edges.fault(rows, what, kinds)} Leave them out with {flag('format', 'crawl')}.")
    return edges


def on_site(ids: Cells, site: str | None) -> Cells:
    """The site's pages as full URLs of one spelling: without escapes or a `#fragment`."""
    if site is None:
        return ids
    host = re.escape(site.partition("://")[2].removeprefix("www."))
    page = re.compile(rf"(?:(?:https?://)?(?:www\.)?{host}(?=[/?#]|$)|(?=/(?!/)))/?([^#]*)", re.I)
    distinct = pc.unique(ids)
    spelt = [
        f"{site}/{unquote(found[1])}" if (found := page.match(id)) else id
        for id in distinct.to_pylist()
    ]
    return pa.array(spelt, TEXT).take(pc.index_in(ids, distinct))


def urls_against_paths(of_edges: list[str], of_nodes: list[str]) -> str | None:
    """If one file has full URLs and the other paths: one id of each, and the remedy."""
    for urls, paths, order in ((of_edges, of_nodes, 1), (of_nodes, of_edges, -1)):
        known = {path for path in paths if path.startswith("/")}
        shared = [m for m in map(_URL.fullmatch, urls) if m and unquote(m[2] or "/") in known]
        if shared:
            site = Counter(found[1] for found in shared).most_common(1)[0][0]
            url = next((m for m in shared if m[1] == site and len(m[2]) > 1), shared[0])
            first, second = (examples([id]) for id in (url[0], unquote(url[2] or "/"))[::order])
            return (
                f"The edges have {first} where the nodes have {second}. Read the paths as that "
                f"site's with {flag('site', site)}."
            )
    return None
