"""The usual names of columns, and finding a column by them."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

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
# Only as parts of longer names, and only if there is none of the above.
_TRADE_ENDS = [
    ("pickup", "dropoff"),
    ("pulocation", "dolocation"),
    ("departure", "arrival"),
    ("departure", "return"),
    ("rental", "return"),
    ("entry", "exit"),
    ("orig", "dest"),
    ("home", "work"),
    ("referring", "target"),
    ("referringpage", "target"),
]
IDS = [":id", "id", "nodeid", "node", "vertex", "key", "name", "title", "page", "url", "label"]
VISITS = ["visits", "views", "pageviews", "weight", "count", "hits", "traffic"]
PATHS = ["path", "paths", "session", "sessions", "sequence", "pages", "journey"]
TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtergebnis", "totaal"}
COUNTS = {
    *(
        "count",
        "counts",
        "n",
        "num",
        "cnt",
        "freq",
        "frequency",
        "weight",
        "total",
        "flow",
        "flows",
    ),
    *("trips", "journeys", "rides", "riders", "ridership", "passengers", "pax", "commuters"),
    *("migrants", "volume", "demand", "clicks", "sessions", "users", "occurrences", "anzahl"),
}
"""Words in the name of a column that says how often its row happened."""
MEASURE = re.compile(
    r"(id|code|lat|lon|lng|itude|km|miles|year|month|day)$|dist|length|duration|time|price|fare|cost"
)
_NOT_A_NODE = re.compile(r"(time|date|stamp|hour|year|month|day|lat|lng|lon|itude)$|^(at|ts)$")
_ADMIN = re.compile(
    r"(?P<name>.*):(?P<kind>start_id|end_id|id|type|label|ignore|int|long|short|byte|float|double"
    r"|boolean|string|char)(\(.*\))?(\{.*\})?",
    re.IGNORECASE,
)


@lru_cache(4096)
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


def id_spaces(headings: Iterable[str]) -> tuple[str, ...]:
    """The id spaces in neo4j-admin's header, as in `:START_ID(User)`. The sources' is first."""
    found = (re.search(r":(start_|end_|)id\((.+?)\)", cell, re.IGNORECASE) for cell in headings)
    ordered = sorted(filter(None, found), key=lambda match: match[1].lower() != "start_")
    return tuple(dict.fromkeys(match[2] for match in ordered))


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


def named_like_counts(names: Iterable[str]) -> list[str]:
    """Those like `flow`, `num_trips` or `passenger_count`, but not `bike_num`."""
    sure = COUNTS - {"n", "num", "total"}
    return [
        name
        for name in names
        if key(name) in COUNTS or (not MEASURE.search(key(name)) and sure & set(words(name)))
    ]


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
    return _pairs(names, _ENDS, bare=True) or _pairs(names, _TRADE_ENDS, bare=False)


def _pairs(
    names: Sequence[str], ends: Sequence[tuple[str, str]], *, bare: bool
) -> list[tuple[str, str]]:
    keys = {key(name): name for name in reversed(names)}
    ranked: dict[int, list[tuple[str, str]]] = {}
    every_key = " ".join(keys)
    for start, end in (pair for pair in ends if pair[0] in every_key and pair[1] in every_key):
        for name_key, name in keys.items():
            before, found, after = name_key.partition(start)
            partner, rest = keys.get(before + end + after), before + after
            if not found or not partner or _NOT_A_NODE.search(rest):
                continue
            if not rest and bare:
                return [(name, partner)]
            if rest and (start in words(name) or not (bare or before)):
                ranked.setdefault(0 if rest.endswith("id") else 1, []).append((name, partner))
    return ranked[min(ranked)] if ranked else []


def words(name: str) -> list[str]:
    return re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
