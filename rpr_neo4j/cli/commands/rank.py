"""`rpr rank`: PageRank and its relatives."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.flags import given
from rpr_neo4j.cli.graph_flags import Opened, Origin, origin_options, typed_id, weight_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json, print_table
from rpr_neo4j.common.progress import reporting

if TYPE_CHECKING:
    import pandas as pd

# Each method's function, and its arguments by the flag that gives them.
_JUMPS = {"seed": "seeds", "teleport": "teleport", "dead_ends": "dead_ends"}
_METHODS = {
    "pagerank": ("pagerank", _JUMPS),
    "proximity": ("proximity", {"seed": "seeds", "restart": "restart", "dead_ends": "dead_ends"}),
    "leaderrank": ("leaderrank", {}),
    "eigenvector": ("eigenvector_centrality", {}),
    "spam-mass": (
        "spam_mass",
        {"trusted": "trusted", "teleport": "teleport", "dead_ends": "dead_ends"},
    ),
}
_NEEDS = {"proximity": "seed", "spam-mass": "trusted"}
_STOP = {"tolerance": "tolerance", "max_iterations": "max_iterations"}


@click.command(cls=Sectioned)
@click.argument("method", type=click.Choice(list(_METHODS)), default="pagerank")
@click.option(
    "--seed", multiple=True, metavar="ID", help="Where jumps land. Repeat it for several."
)
@click.option(
    "--trusted", multiple=True, metavar="ID", help="For spam-mass. Repeat it for several."
)
@click.option("--teleport", type=float, help="The chance of a jump at each step.  [default: 0.15]")
@click.option("--restart", type=float, help="The same, for proximity.  [default: 0.15]")
@click.option(
    "--dead-ends",
    type=click.Choice(["teleport", "uniform"]),
    help="Where a dead end sends the walker.  [default: teleport]",
)
@weight_options
@click.option("--tolerance", type=float, help="The residual to reach.  [default: 1e-11]")
@click.option("--max-iterations", type=int, help="The cap on iterations.  [default: 50000]")
@click.option(
    "-k", "--k", type=click.IntRange(0), default=10, show_default=True, help="Rows shown."
)
@click.option("--out", type=FILE, help="Write every node's score to this file.")
@click.option("--write", metavar="PROPERTY", help="Write every node's score to Neo4j.")
@click.option("--overwrite", is_flag=True, help="Replace a property that is not a ranking's.")
@origin_options
@json_option
def command(
    method: str,
    origin: Origin,
    weight: str | None,
    k: int,
    out: Path | None,
    write: str | None,
    overwrite: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Rank the nodes of files, a selection or a model, by default with PageRank.

    \b
    Examples:
      rpr rank --edges links.csv --out ranks.csv
      rpr rank proximity --seed Chess --model default
      rpr rank leaderrank --label Page --relationship LINK --write leaderrank
    """
    from rpr_neo4j.files.writers.saving import check_output, write_table
    from rpr_neo4j.walks import rankings

    function, arguments = _METHODS[method][0], _arguments(method, given(flags))
    if write and origin.edges:
        raise click.UsageError("--write is for a graph in Neo4j. For files use --out.")
    if out:
        check_output(out, graph=False)
    with origin.for_walks(weight) as opened:
        for name in arguments.keys() & {"seeds", "trusted"}:
            arguments[name] = [typed_id(opened.graph, text) for text in arguments[name]]
        scores = getattr(rankings, function)(opened.graph, weight=weight, **arguments)
        owner = _write(opened, scores, write, overwrite) if write else None
    rows = scores.sort_values(ascending=False, kind="stable").rename("score").reset_index()
    if out:
        write_table(rows, out)
    followed = next(iter(opened.graph.edge_data), None) if weight == "auto" else weight
    if as_json:
        facts = {"method": method, "weight": followed, **scores.attrs, "model": owner}
        return print_json(facts | {"rows": rows[:k].to_dict("records")})
    print_table(rows[:k])
    if "eigenvalue" in scores.attrs:
        click.echo(f"The eigenvalue is {scores.attrs['eigenvalue']:.10g}.")
    if followed and weight == "auto":
        click.echo(f"The walk follows {followed}; --no-weight ignores it.", err=True)
    if owner:
        click.echo(f"Wrote {write!r} on {len(rows):,} nodes, as the model {owner!r}.")


def _arguments(method: str, flags: dict[str, Any]) -> dict[str, Any]:
    names = _METHODS[method][1] | _STOP
    if foreign := [flag for flag in flags if flag not in names]:
        raise click.UsageError(f"{method} takes no --{foreign[0].replace('_', '-')}.")
    if method in _NEEDS and _NEEDS[method] not in flags:
        raise click.UsageError(f"{method} needs at least one --{_NEEDS[method]} ID.")
    return {names[flag]: value for flag, value in flags.items()}


def _write(opened: Opened, scores: "pd.Series", name: str, overwrite: bool) -> str:
    from rpr_neo4j.database.writeback.whole_model import write_ranking

    assert opened.stored
    with reporting(None) as progress:
        values = scores.to_numpy()
        return write_ranking(*opened.stored, values, name, overwrite=overwrite, progress=progress)
