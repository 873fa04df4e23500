"""Which columns of a log hold the case, the event and the times."""

import re
from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.tables.column_names import find_usual, key
from rpr_neo4j.files.tables.numbers import starts_with_numbers
from rpr_neo4j.files.tables.table import Cells, Table, is_text, matches
from rpr_neo4j.files.tables.times import CLOCK, DATE, starts_with_times


def _with_ids(*names: str) -> list[str]:
    return [spelt for name in names for spelt in (f"{name}id", f"id{name}", name)]


# As `key` spells them, from the surest to the least sure.
_SESSIONS = [
    *("caseconceptname", "casekey", "usersession", "sessionkey"),
    *_with_ids("case", "session", "gasession", "visit", "trace", "trip", "journey", "ticket"),
    *("incidentid", "orderid", "applicationid", "processinstanceid", "itinid"),
]
VISITORS = [
    *("userpseudoid", "fullvisitorid", "anonymousid", "distinctid"),
    *_with_ids("visitor", "user", "client", "customer", "patient", "person", "device", "cookie"),
    *_with_ids("vehicle", "card"),
    *("uid", "ip", "ipaddress", "clientip"),
]
_NUMBERED_BY_VISITOR = ("gasessionid", "visitid")
"""Google Analytics makes these of the time, so two visitors can share one."""
_EVENTS = [
    *("conceptname", "activity", "activityname", "pagepath", "pagelocation", "pageurl", "urlpath"),
    *("page", "url", "uri", "path", "pathname", "screenname", "screen"),
    *_with_ids("stop", "station", "page", "activity", "location", "place", "venue", "poi"),
    *("stopname", "stationname", "pagename", "pagetitle"),
    *_with_ids("item", "product", "article", "track", "song", "video"),
    *("task", "state", "status", "eventname", "event", "action", "eventtype"),
]
_EVENT_WORDS = re.compile(r"^(eventparams|context|properties)?(page(path|url|location)|currenturl)")
_SEQUENCES = [
    *("stopsequence", "sequence", "seq", "seqno", "seqnum", "sequencenumber", "sequenceno"),
    *("hitnumber", "step", "stepnumber", "order", "position", "pageviewposition", "eventindex"),
    *("eventnumber", "eventorder", "index"),
]
_MATOMO_STEP = re.compile(r"urlactiondetails(\d{1,9})|actiondetails(\d{1,9})url")
_TIME_NAME = re.compile(
    r"timestamp|(date|^|event|start|end|stop|server|unix|hit|visit)time(ms|utc)?$|^(ts|t|hour)$"
    r"|^(event)?date(hour.*)?$|^(created|occurred|started|ended)at$"
)
_END_NAME = re.compile(r"^(end|stop|finish|complete|return|arriv)|dropoff|end$|end(time|date|ed)")
_NOT_THE_EVENTS = re.compile(r"^case|first|birth|signup|regist|previous")


def find_case(names: Sequence[str]) -> tuple[str, ...]:
    session, visitor = find_usual(_SESSIONS, names), find_usual(VISITORS, names)
    if session and visitor and key(session) in _NUMBERED_BY_VISITOR:
        return visitor, session
    return tuple(filter(None, [session or visitor]))


def find_event(names: Sequence[str]) -> str | None:
    longer = (name for name in names if _EVENT_WORDS.match(key(name)))
    return find_usual(_EVENTS[:7], names) or next(longer, None) or find_usual(_EVENTS, names)


def find_sequence(table: Table) -> str | None:
    numbers = [name for name, cells in table.columns.items() if starts_with_numbers(cells)]
    return find_usual(_SEQUENCES, numbers)


def step_columns(names: Iterable[str]) -> list[str]:
    """The columns of Matomo's log of visits, which has one for each page of a visit."""
    found = {name: _MATOMO_STEP.fullmatch(key(name)) for name in names}
    numbers = {name: int(match[1] or match[2]) for name, match in found.items() if match}
    return sorted(numbers, key=numbers.__getitem__)


def has_event_names(names: Sequence[str], options: ReadOptions) -> bool:
    """Whether these are the header of an event log. Unless that is expected, it needs an order."""
    if step_columns(names):
        return True
    if not (find_case(names) and find_event(names)):
        return False
    is_ordered = find_usual(_SEQUENCES, names) or any(
        "time" in key(n) or _TIME_NAME.search(key(n)) for n in names
    )
    is_named = any(key(name).endswith("id") for name in find_case(names))
    return (
        bool(is_ordered)
        or options.format == "events"
        or (options.format == "sessions" and is_named)
    )


def find_times(table: Table, asked: str | None) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns that tell when a row starts, and when it ends. Each may be none, one or two."""
    names = [
        name for name in table.columns if name not in table.roles and _holds_times(table, name)
    ]
    days = [name for name in names if _holds_days(table.columns[name])]
    groups: list[tuple[str, ...]] = []
    for name in names:
        if days and (key(name) == "hour" or _holds_clocks(table.columns[name])):
            before = [day for day in days if names.index(day) < names.index(name)]
            groups.append(((before or days)[-1], name))
        elif name not in days:
            groups.append((name,))
    groups.sort(key=lambda group: (bool(_NOT_THE_EVENTS.search(key(group[-1]))), "hour" in group))
    groups += [(day,) for day in days]
    ends = [group for group in groups if _END_NAME.search(key(group[-1]))]
    if asked:
        name = table.need(asked)
        start = next((group for group in groups if name in group), (name,))
    else:
        start = next((group for group in groups if group not in ends), ends[0] if ends else ())
    return start, next((group for group in ends if group != start), ())


def guess(table: Table, options: ReadOptions) -> dict[str, str | int] | None:
    """Options that read the table as an event log, for a message. Those given are left out."""
    time = find_times(table, options.time)[0] or tuple(filter(None, [find_sequence(table)]))
    names = [n for n, c in table.columns.items() if n not in time and not starts_with_times(c)]
    case = table.find(options.case[0]) if options.case else next(iter(find_case(names)), None)
    event = table.find(options.event or options.path or "") or find_event(names)
    rest = iter([name for name in names if name not in (case, event)])
    found = {"case": case or next(rest, None), "time": next(iter(time), None)}
    found["event"] = event or next(rest, None)
    if not all(found.values()):
        return None
    numbers = {name: number for number, name in enumerate(table.columns, 1)}
    return {
        role: str(name) if table.has_header else numbers[str(name)]
        for role, name in found.items()
        if not getattr(options, role)
    }


def _holds_times(table: Table, name: str) -> bool:
    cells = table.columns[name]
    if starts_with_times(cells):
        return True
    if not table.has_header:
        return starts_with_numbers(cells) and _all_match(cells, r"1\d{9}(\d{3}|\.\d+)?")
    return bool(_TIME_NAME.search(key(name))) and starts_with_numbers(cells)


def _holds_days(cells: Cells) -> bool:
    return bool(pa.types.is_date(cells.type)) or _all_match(cells, rf"{DATE}|(19|20)\d{{6}}")


def _holds_clocks(cells: Cells) -> bool:
    return bool(pa.types.is_time(cells.type)) or _all_match(cells, CLOCK)


def _all_match(cells: Cells, pattern: str) -> bool:
    return is_text(cells) and bool(matches(pc.fill_null(cells[:50], ""), f"^({pattern})?$").all())
