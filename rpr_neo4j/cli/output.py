"""Printing results, for people or as JSON."""

import json
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.common.json_values import for_json

if TYPE_CHECKING:
    import pandas as pd

json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def print_json(value: Any) -> None:
    """Print strict JSON: NaN and infinity become null."""
    click.echo(json.dumps(for_json(value), indent=2, ensure_ascii=False))


def print_table(rows: "pd.DataFrame", as_json: bool = False) -> None:
    """Print rows aligned in columns, or as a JSON list of objects."""
    if as_json:
        print_json(rows.to_dict("records"))
    elif rows.empty:
        click.echo("No rows.")
    else:
        click.echo(rows.to_string(index=False, float_format="{:.6g}".format, na_rep=""))
