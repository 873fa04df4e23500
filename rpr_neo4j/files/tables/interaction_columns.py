"""Finding the columns of who used what."""

from collections.abc import Mapping, Sequence

from rpr_neo4j.errors import InputError, examples, suggest
from rpr_neo4j.files.tables.column_names import find, find_usual

_USERS = ["user", "customer", "visitor", "member", "reader", "account", "session", "basket"]
_ITEMS = ["item", "product", "movie", "film", "book", "article", "track", "song", "artist", "page"]
USUAL = {
    "user": [name + end for name in _USERS for end in ("", "id")] + ["uid", "source"],
    "item": [name + end for name in _ITEMS for end in ("", "id")] + ["sku", "iid", "target"],
    "time": ["time", "timestamp", "datetime", "date", "ts", "createdat"],
    "value": ["value", "rating", "stars", "quantity", "plays", "count", "weight"],
}


def find_interaction_columns(
    table: str, names: Sequence[str], given: Mapping[str, str | None]
) -> dict[str, str]:
    """The columns of `user` and `item`, and of `time` and `value` if there are any."""
    named = {}
    for role, wanted in given.items():
        if wanted is not None:
            if not (column := find(str(wanted), names)):
                raise InputError(f"{table} has no column {wanted!r:.60}. {suggest(wanted, names)}")
            named[role] = column
    if len(set(named.values())) < len(named):
        raise InputError(f"{table}: one column is named for two of {examples(named, 4)}.")
    free = [name for name in names if name not in named.values()]
    found = {role: named.get(role) or find_usual(usual, free) for role, usual in USUAL.items()}
    for role in ("user", "item"):
        if not found[role]:
            raise InputError(
                f"{table}: it is not clear which column is the {role}, among "
                f"{examples(names, 12)}. Name it, with --{role}-column NAME ({role}='NAME')."
            )
    return {role: column for role, column in found.items() if column}
