"""The shapes that are worth a fit: trips, chains of events, baskets, links, two-sided graphs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from rpr_neo4j.database.suggesting.survey import Kind, Link

_ORIGIN = re.compile(r"from|start|origin|source|src|depart|pick|begin|send|sent|perform", re.I)
_DESTINATION = re.compile(r"(?<![a-z])to(?![a-z])|end(ed|s)?(?![a-z])|dest|target|arriv|drop", re.I)
_BACKWARDS = re.compile(r"prev|after|follows", re.I)


class Pattern(NamedTuple):
    """`arguments` are those that the shape decides. Larger patterns are listed first."""

    name: str
    description: str
    size: int
    arguments: dict[str, Any]


class _Arm(NamedTuple):
    """A link, as seen from the label at one of its ends. `single` if each node has at most one."""

    type: str
    other: str
    single: bool
    size: int


def patterns(kinds: Mapping[str, Kind], links: Sequence[Link]) -> list[Pattern]:
    through = {label: list(_through(kinds, links, label)) for label in kinds}
    direct = [link for link in links if not (through[link.start] or through[link.end])]
    found = [*(pattern for some in through.values() for pattern in some), *_direct(kinds, direct)]
    return sorted(found, key=lambda pattern: -pattern.size)


def _through(kinds: Mapping[str, Kind], links: Sequence[Link], event: str) -> Iterator[Pattern]:
    """An event belongs to one node of another label, of which there are fewer."""
    arms = [_Arm(x.type, x.end, x.one_out, x.count) for x in links if x.start == event != x.end]
    arms += [_Arm(x.type, x.start, x.one_in, x.count) for x in links if x.end == event != x.start]
    owners = [arm for arm in arms if arm.single and kinds[arm.other].count < kinds[event].count]
    for pair in combinations(owners, 2):
        first, last = sorted(pair, key=_lateness)
        if first.other == last.other and first.type != last.type:
            said = f"Flows between {first.other} nodes, by their {event} nodes"
            via = {"label": [first.other], "via": [first.type, event, last.type]}
            yield Pattern(f"{event}_flows", said, first.size + last.size, via)
    for link in links:
        if link.start == link.end == event and link.one_out and link.one_in:
            step = f"<{link.type}" if _BACKWARDS.search(link.type) else link.type
            for arm in owners:
                said = f"Which {arm.other} comes next, along chains of {event} nodes"
                via = {"label": [arm.other], "via": [arm.type, event, step, event, arm.type]}
                yield Pattern(f"next_{arm.other}", said, link.count + arm.size, via)
    if kinds[event].caption is None:  # What has a name is a thing, and not an event.
        yield from _baskets(event, owners, arms)


def _baskets(event: str, owners: list[_Arm], arms: list[_Arm]) -> Iterator[Pattern]:
    several = [arm for arm in arms if not arm.single]
    pairs = [(owner, arm) for owner in owners for arm in several] or combinations(owners, 2)
    for owner, arm in pairs:
        if owner.other != arm.other:
            said = f"{owner.other} and {arm.other} nodes that are close, by their {event} nodes"
            via = {"label": [owner.other, arm.other], "via": [owner.type, event, arm.type]}
            size = owner.size + arm.size
            yield Pattern(f"{owner.other}_{arm.other}", said, size, via | {"undirected": True})
    for arm in several if owners else ():
        said = f"{arm.other} nodes that come together in one {event}"
        via = {"label": [arm.other], "via": [arm.type, event, arm.type]}
        yield Pattern(f"{arm.other}_together", said, arm.size, via)


def _direct(kinds: Mapping[str, Kind], links: Sequence[Link]) -> Iterator[Pattern]:
    between: dict[frozenset[str], list[Link]] = {}
    for link in links:
        if link.start != link.end:
            between.setdefault(frozenset((link.start, link.end)), []).append(link)
            continue
        visits = kinds[link.start].visits
        said = f"{link.start} nodes along {link.type}, by their {visits or 'degree'}"
        given = {"label": [link.start], "relationship": [link.type], "visits": visits or "degree"}
        yield Pattern(f"{link.start}_{link.type}", said, link.count, given)
    for some in between.values():
        labels, types = [some[0].start, some[0].end], list(dict.fromkeys(x.type for x in some))
        said = f"{' and '.join(labels)} nodes that are close, by {', '.join(types)}"
        both = {"label": labels, "relationship": types, "undirected": True, "visits": "degree"}
        yield Pattern("_".join(labels), said, sum(link.count for link in some), both)


def _lateness(arm: _Arm) -> int:
    return bool(_DESTINATION.search(arm.type)) - bool(_ORIGIN.search(arm.type))
