"""The usual names of columns, and finding a column by them."""

import re
from collections.abc import Iterable, Sequence

# As `key` spells them, from the surest (neo4j-admin's) to the least sure.
_ENDS = [
    (":startid", ":endid"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("start", "end"),
    ("prev", "curr"),
    ("previous", "current"),
    ("previous", "next"),
    ("node1", "node2"),
    ("u", "v"),
]
IDS = [":id", "id", "nodeid", "node", "vertex", "key", "name", "title", "page", "url", "label"]
VISITS = ["visits", "views", "pageviews", "weight", "count", "hits", "traffic"]
PATHS = ["path", "paths", "session", "sessions", "sequence", "pages", "journey"]
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_NOT_A_NODE = re.compile(r"(time|date|stamp|hour|year|month|day|lat|lng|lon|itude)$|^(at|ts)$")
_ADMIN = re.compile(
    r"(?P<name>.*):(?P<kind>start_id|end_id|id|type|label|ignore|int|long|short|byte|float|double"
    r"|boolean|string|char)(\(.*\))?(\{.*\})?",
    re.IGNORECASE,
)


def key(name: str) -> str:
    """What is left of a name without case, spaces and punctuation."""
    return ":" * name.startswith(":") + re.sub(r"[\W_]", "", name.casefold())


def tidy(name: str) -> str:
    """A header cell as a column's name: trimmed, and in lower case unless it is in camelCase."""
    name = " ".join(name.split())
    if admin := _ADMIN.fullmatch(name):
        kind = admin["kind"].lower()
        if kind in ("start_id", "end_id", "id"):
            return f":{kind}"
        name = "" if kind == "ignore" else admin["name"] or kind
    return name if re.search(r"[a-z][A-Z]", name) else name.lower()


def id_spaces(headings: Iterable[str]) -> set[str]:
    """The id spaces that neo4j-admin's header gives the two ends, as in `:START_ID(User)`."""
    found = (re.search(r":(?:start|end)_id\((.*?)\)", cell, re.IGNORECASE) for cell in headings)
    return {match[1] for match in found if match}


def declares_text(name: str) -> bool:
    """Whether a header cell is typed as a string, in neo4j-admin's way."""
    return name.strip().lower().endswith(":string")


def find(wanted: str, names: Sequence[str]) -> str | None:
    """The name that matches `wanted` most exactly."""
    for same in (str, tidy, key):
        matches = [name for name in names if same(name) == same(wanted) != ""]
        if matches:
            return matches[0]
    return None


def find_usual(usual: Iterable[str], names: Sequence[str]) -> str | None:
    keys = {key(name): name for name in reversed(names)}
    return next((keys[name] for name in usual if name in keys), None)


def find_id(names: Sequence[str]) -> str | None:
    """The column of node ids: a usual name, or a first column like `station_id`."""
    if surest := find_usual(IDS[:3], names):
        return surest
    if names and re.search(r"[ _-]id$|[a-z]I[dD]$", names[0]):
        return names[0]
    return find_usual(IDS, names[:1]) or find_usual(IDS, names)


def find_ends(names: Sequence[str]) -> list[tuple[str, str]]:
    """The likeliest pairs of source and target columns. More than one is a tie.

    The two names differ in one word, as `from`/`to` or `start station id`/`end station id` do.
    """
    keys = {key(name): name for name in reversed(names)}
    ranked: dict[int, list[tuple[str, str]]] = {}
    for start, end in _ENDS:
        for name_key, name in keys.items():
            before, found, after = name_key.partition(start)
            partner, rest = keys.get(before + end + after), before + after
            if not found or not partner or _NOT_A_NODE.search(rest):
                continue
            if not rest:
                return [(name, partner)]
            if start in _words(name):
                ranked.setdefault(0 if rest.endswith("id") else 1, []).append((name, partner))
    return ranked[min(ranked)] if ranked else []


def _words(name: str) -> list[str]:
    return re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
