"""The flags of the commands that read who used what from a file."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.flags import Command, as_flags, given
from rpr_neo4j.errors import InputError
from rpr_neo4j.files import read_options
from rpr_neo4j.recommending.options import BY_ITEM, SPECS, InteractionOptions

if TYPE_CHECKING:
    from rpr_neo4j.recommending.interactions import Interactions

_LAYOUT = [
    *("header", "skip_rows", "delimiter", "encoding", "decimal", "dates", "sheet"),
    *("bad_rows", "bad_numbers"),
]
_FROM = " Or by item: a file with ids and one column of numbers or, in Neo4j, a property."


def interaction_options(command: Command) -> Command:
    """Add the flags, as two arguments that hold those given: `table` and `options`."""

    @click.option("--user-column", help="The file's column of users.  [default: by its name]")
    @click.option("--item-column", help="Its column of items.")
    @click.option("--time", help="The column or property that says when.")
    @click.option("--value", help="The column or property of ratings or quantities.")
    @click.option("--exposure", metavar="POWER", help=SPECS["exposure"].help + _FROM)
    @click.option("--min-exposure", metavar="LISTS", help=SPECS["min_exposure"].help + _FROM)
    @as_flags(SPECS, [name for name in SPECS if name not in BY_ITEM])
    @as_flags(read_options.SPECS, _LAYOUT)
    @functools.wraps(command)
    def with_options(*arguments: Any, **flags: Any) -> Any:
        table = given({name: flags.pop(name) for name in ("user_column", "item_column", *_LAYOUT)})
        options = given({name: flags.pop(name) for name in ("time", "value", *SPECS)})
        options |= {name: _number(options[name]) for name in BY_ITEM if name in options}
        return command(*arguments, table=table, options=options, **flags)

    return with_options


def read_file(
    path: Path, table: Mapping[str, Any], options: Mapping[str, Any]
) -> tuple["Interactions", InteractionOptions]:
    from rpr_neo4j.recommending.inputs import read_interactions

    rest = dict(options)
    columns = {"user": table.get("user_column"), "item": table.get("item_column")}
    columns |= {role: rest.pop(role, None) for role in ("time", "value")}
    rest |= {name: _by_item(rest[name]) for name in BY_ITEM if isinstance(rest.get(name), str)}
    checked = InteractionOptions.parse(rest)
    reading = read_options.ReadOptions.parse({name: table.get(name) for name in _LAYOUT})
    return read_interactions(path, columns, reading), checked


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _by_item(path: str) -> Any:
    from rpr_neo4j.files.node_tables import read_node_table

    numbers = read_node_table(Path(path), read_options.ReadOptions()).set_index("id")
    if (numbers := numbers.select_dtypes("number")).shape[1] != 1:
        raise InputError(f"{path} needs one column of numbers, and has {numbers.shape[1]}.")
    return numbers.iloc[:, 0].fillna(0)
