"""`rpr evaluate-interactions`: score our recommendations beside the standard ones."""

from pathlib import Path
from typing import Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.interaction_flags import interaction_options, read_file
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.common.progress import reporting


@click.command(cls=Sectioned)
@click.argument("file", type=FILE)
@interaction_options
@json_option
def command(file: Path, table: dict[str, Any], options: dict[str, Any], as_json: bool) -> None:
    """Score our recommendations beside most popular, item-kNN, RP3beta and EASE, all tuned.

    \b
    Example:
      rpr evaluate-interactions ratings.csv --split time
    """
    from rpr_neo4j.recommending.study import compare

    with reporting(None) as report:
        study = compare(*read_file(file, table, options), report)
    if as_json:
        return print_json(study.summary())
    click.echo(study)
