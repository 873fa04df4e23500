"""Printing results, for people or as JSON."""

import json
import sys
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.terminal import can_write, printable
from rpr_neo4j.common.json_values import for_json

if TYPE_CHECKING:
    import pandas as pd

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def print_json(value: Any) -> None:
    """Print strict JSON: NaN and infinity become null."""
    is_utf8 = (sys.stdout.encoding or "").lower() in ("utf-8", "utf8")  # As its readers assume.
    click.echo(json.dumps(for_json(value), indent=2, ensure_ascii=not is_utf8))


def print_table(rows: "pd.DataFrame", as_json: bool = False) -> None:
    """Print rows aligned in columns, or as a JSON list of objects."""
    if as_json:
        print_json(rows.to_dict("records"))
    elif rows.empty:
        click.echo("No rows.")
    else:
        shown = rows.apply(lambda cells: cells.map(_cell) if cells.dtype.kind == "O" else cells)
        click.echo(shown.to_string(index=False, float_format="{:.6g}".format, na_rep=""))


def _cell(value: Any) -> Any:
    """Text as it will be printed, so that the columns line up."""
    if not isinstance(value, str):
        return value
    arrow = " → " if can_write("→", sys.stdout) else " -> "
    return printable(value.replace(" → ", arrow), sys.stdout)
