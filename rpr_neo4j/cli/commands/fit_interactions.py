"""`rpr fit-interactions`: learn recommendations from who used what, in Neo4j or from a file."""

from pathlib import Path
from typing import Any

import click

from rpr_neo4j.cli import neo4j_flags
from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.flags import as_flags, given
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.interaction_flags import interaction_options, read_file
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.common.progress import reporting
from rpr_neo4j.database.models.interaction_arguments import INTERACTION_ARGUMENTS


@click.command(cls=Sectioned)
@click.argument("file", type=FILE, required=False)
@click.option("--out", type=FILE, help="Write the edges from item to item to this file.")
@click.option("--recommendations", type=FILE, help="Write every user's best k items to this file.")
@click.option("--user-label", help="The users' label.")
@click.option("--item-label", help="The items' label.")
@click.option(
    "--key", multiple=True, metavar="[LABEL=]NAME", help="The property of ids, or one label's."
)
@as_flags(INTERACTION_ARGUMENTS, ["relationship", "write_relationship"])
@click.option("--model", help="The model's name.  [default: default]")
@interaction_options
@neo4j_flags.connection_options
@json_option
def command(
    file: Path | None,
    out: Path | None,
    recommendations: Path | None,
    table: dict[str, Any],
    options: dict[str, Any],
    connect: neo4j_flags.Connect,
    as_json: bool,
    **flags: Any,
) -> None:
    """Learn which items lead to which, from a FILE of users and items or from Neo4j.

    Without a file or labels it refits the model.

    \b
    Examples:
      rpr fit-interactions ratings.csv --recommendations lists.csv --coverage 0.5
      rpr fit-interactions --user-label User --relationship RATED --item-label Movie --model films
    """
    from rpr_neo4j.files.writers.saving import check_output, write_table
    from rpr_neo4j.recommending.learning import learn

    for_neo4j = given(flags)
    if strays := [*(for_neo4j if file else table)]:
        place = "Neo4j, and there is a file" if file else "a file, and none is given"
        raise click.UsageError(f"--{strays[0].replace('_', '-')} is for {place}.")
    for path in filter(None, (out, recommendations)):
        check_output(path, graph=False)
    if file:
        with reporting(None) as report:
            fit = learn(*read_file(file, table, options), report)
    else:
        labels = {role: for_neo4j.pop(f"{role}_label", None) for role in ("user", "item")}
        for_neo4j["key"] = _key(for_neo4j.get("key", ()))
        with connect() as client:
            fit = client.fit_interactions(**labels, **for_neo4j, **options)
    if out:
        write_table(fit.edges, out)
    if recommendations:
        fit.recommend(k=fit.summary()["k"], out=recommendations)
    if as_json:
        return print_json(fit.summary())
    click.echo(fit)
    if file and not (out or recommendations):
        click.echo(
            "Add --recommendations FILE for everyone's best items, or --out FILE for the edges."
        )


def _key(keys: tuple[str, ...]) -> str | dict[str, str] | None:
    if all("=" in key for key in keys):
        return dict(key.split("=", 1) for key in keys) or None
    if len(keys) > 1:
        raise click.BadParameter("For several keys, write each as LABEL=NAME.", param_hint="--key")
    return keys[0]
