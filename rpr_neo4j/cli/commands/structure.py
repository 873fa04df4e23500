"""`rpr structure`: components, the bow-tie, traps and absorption."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.graph_flags import Origin, origin_options, typed_id, weight_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.errors import counted, examples

if TYPE_CHECKING:
    from rpr_neo4j.walks.structure import Structure

_SHOWN = 5


@click.command(cls=Sectioned)
@click.option("--node", metavar="ID", help="Also this node's In and Out sets, and its walks' ends.")
@click.option("--absorption", is_flag=True, help="Also where walks end, and after how many steps.")
@weight_options
@click.option("--out", type=FILE, help="Write a row for each node to this file.")
@origin_options
@json_option
def command(
    origin: Origin,
    node: str | None,
    absorption: bool,
    weight: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Show a graph's components, bow-tie, dead ends, spider traps and periods.

    \b
    Examples:
      rpr structure --edges links.csv --absorption --out nodes.csv
      rpr structure --label Page --relationship LINK --node Chess
    """
    from rpr_neo4j.files.writers.saving import check_output, write_table
    from rpr_neo4j.walks.structure import structure

    if out:
        check_output(out, graph=False)
    with origin.for_walks(weight) as opened:
        shape = structure(opened.graph, weight=weight)
    start: Any = None if node is None else typed_id(opened.graph, node)
    rows, facts, lines = shape.nodes, shape.summary(), [str(shape)]
    if node is not None:
        sets = {"in_set": shape.in_set(start), "out_set": shape.out_set(start)}
        rows = rows.assign(**{name: rows["id"].isin(ids) for name, ids in sets.items()})
        facts["node"] = {"id": start} | {name: len(ids) for name, ids in sets.items()}
        reached_by, reaches = (counted(len(ids), "node") for ids in sets.values())
        lines += ["", f"{start!r} is reached by {reached_by} and reaches {reaches}."]
    if absorption or node is not None:
        steps = shape.expected_steps()
        rows = rows.assign(expected_steps=steps.to_numpy())
        mean = steps.mean() if node is None else steps.loc[start]
        facts["absorption"] = {"expected_steps": mean, "ends": _likeliest_ends(shape, start)}
        lines += _absorption_lines("a random node" if node is None else repr(start), facts)
    if out:
        write_table(rows, out)
    print_json(facts) if as_json else click.echo("\n".join(lines))


def _likeliest_ends(shape: "Structure", start: Any) -> list[dict[Any, Any]]:
    """By component, each named after its likeliest node."""
    chances = shape.absorption(None if start is None else [start])
    ends = shape.nodes.join(chances[chances > 0], on="id", how="inner")
    by_component = ends.sort_values("probability", ascending=False).groupby("component")
    classes = by_component.agg({"id": "first", "dead_end": "first", "probability": "sum"})
    return classes.nlargest(_SHOWN, "probability").reset_index().to_dict("records")


def _absorption_lines(start: str, facts: dict[str, Any]) -> list[str]:
    steps = facts["absorption"]["expected_steps"]
    return [
        f"A walk from {start} is absorbed after {steps:,.1f} steps on average, most likely:",
        *(
            f"  {end['probability']:6.1%}  "
            f"{'at the dead end' if end['dead_end'] else 'in the component of'} "
            + examples([end["id"]])
            for end in facts["absorption"]["ends"]
        ),
    ]
