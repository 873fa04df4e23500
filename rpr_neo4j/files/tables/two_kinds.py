"""Keeping ids of two kinds apart, where user 1 is not film 1. Each gets its kind as a prefix."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.files.messages import note
from rpr_neo4j.files.read_options import ReadOptions, flag
from rpr_neo4j.files.tables import column_names
from rpr_neo4j.files.tables.table import TEXT, Cells, Table, is_text, matches

_PEOPLE = (
    *("user", "customer", "client", "visitor", "buyer", "shopper", "reviewer", "reader"),
    *("listener", "viewer", "member", "person", "student", "actor", "author", "patient"),
)
_THINGS = (
    *("item", "movie", "film", "product", "book", "isbn", "asin", "sku", "song", "track", "artist"),
    *("album", "game", "anime", "video", "article", "paper", "business", "recipe", "course"),
    *("hotel", "restaurant", "joke", "app", "post", "tag", "group", "repo", "project"),
)
_OF_ONE_KIND = re.compile(
    r"friend|follow|parent|child|manager|send|recei|recip|cit(ing|ed)|\d|other"
)


def find_pair(names: Sequence[str]) -> list[tuple[str, str]]:
    """The columns of people and of things, as `userId` and `movieId` are, if there are both."""
    kinds = {_kind(name): name for name in reversed(names)}
    people, things = ([kinds[k] for k in usual if k in kinds] for usual in (_PEOPLE, _THINGS))
    return [(people[0], things[0])] if people and things else []


def keep_apart(edges: Table, options: ReadOptions) -> Table:
    """Prefix the ends if that is asked for, or if they are clearly of two kinds and share an id."""
    names = edges.roles["source"], edges.roles["target"]
    kinds = edges.id_kinds if len(edges.id_kinds) == 2 else tuple(map(_kind, names))
    is_clear = len(edges.id_kinds) == 2 or bool(find_pair(names))
    plain = replace(edges, id_kinds=())
    if not options.bipartite:
        if options.bipartite is False or not (is_clear or _may_differ(edges, names)):
            return plain
        sources, targets = (pc.unique(edges.columns[end]) for end in ("source", "target"))
        if not len(shared := sources.filter(pc.is_in(sources, targets))):
            return plain
        some = shared[:4].to_pylist()
        both = f"{edges.name}: the sources and the targets share ids: {examples(some)}."
        if not is_clear:
            note(
                f"{both} Each was read as one node. If they are of two kinds, as users and films "
                f"are, keep them apart with {flag('bipartite', True)}."
            )
            return plain
        note(
            f"{both} They were kept apart, in the id spaces {examples(sorted(kinds))}, as in "
            f"{examples([f'{kinds[0]}:{some[0]}'])}. To join them, pass "
            f"{flag('bipartite', False)}."
        )
    kinds = kinds if kinds[0] != kinds[1] and all(kinds) else ("source", "target")
    ends = zip(("source", "target"), kinds, strict=True)
    columns = {end: _prefixed(edges.columns[end], kind) for end, kind in ends}
    return replace(edges, id_kinds=kinds, listed=None).with_columns(columns)


def of_their_kind(nodes: Table, edges: Table) -> Table:
    """The nodes with the prefix that they have in the edges."""
    ids, prefixes = nodes.columns["id"], [f"{kind}:" for kind in edges.id_kinds]
    if not prefixes or any(pc.any(pc.starts_with(ids, prefix)).as_py() for prefix in prefixes):
        return nodes
    said = (*nodes.id_kinds, _kind(nodes.roles.get("id", "")))
    if not (kinds := [kind for kind in edges.id_kinds if kind in said]):
        ends = pa.chunked_array([pc.unique(edges.columns[end]) for end in ("source", "target")])
        for kind, prefix in zip(edges.id_kinds, prefixes, strict=True):
            own = ends.filter(pc.starts_with(ends, prefix))
            kinds += [kind] * bool(pc.all(pc.is_in(own, _prefixed(ids, kind))).as_py())
        if len(kinds) != 1:
            raise InputError(
                f"{nodes.name} may list either kind of node. Call its column of ids "
                f"{edges.id_kinds[0]!r} or {edges.id_kinds[1]!r}."
            )
        note(f"{nodes.name}: the ids were taken to be those of the kind {kinds[0]!r}.")
    return nodes.with_columns({"id": _prefixed(ids, kinds[0])})


def _kind(name: str) -> str:
    """`user`, for `userId`, `User-ID` or `id_user`."""
    return re.sub(r"^id(?=...)|(?<=.)(id|idx|no|nr|key)$", "", column_names.key(name)).lstrip(":")


def _may_differ(edges: Table, names: tuple[str, str]) -> bool:
    """Whether the ends are named after different things, or the rows look like MovieLens's."""
    if not edges.has_header:
        columns = [cells[:200] for cells in edges.columns.values() if is_text(cells)]
        patterns = (r"^[0-5](\.[05])?$", r"^[0-9]{9,10}$")
        return len(columns) == 4 and all(
            matches(cells, pattern).all()
            for cells, pattern in zip(columns[2:], patterns, strict=True)
        )
    first, second = (set(column_names.words(name)) - {"id"} for name in names)
    keys = [column_names.key(name) for name in names]
    if first & second or column_names.find_ends(names) or _OF_ONE_KIND.search(" ".join(keys)):
        return False
    return all(key.endswith("id") for key in keys) or any(_kind(n) in _THINGS for n in names)


def _prefixed(ids: Cells, kind: str) -> Cells:
    return pc.binary_join_element_wise(pa.scalar(kind, TEXT), ids, pa.scalar(":", TEXT))
