"""`rpr evaluate`: score every method against true counts."""

from pathlib import Path
from typing import Any

import click

from rpr_neo4j.cli.file_flags import FILE
from rpr_neo4j.cli.flags import fit_options, take_fit_options, visits_option
from rpr_neo4j.cli.graph_flags import Origin, origin_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json
from rpr_neo4j.common.whole_files import check_writable
from rpr_neo4j.errors import require
from rpr_neo4j.fitting.fit_options import SPECS


@click.command(cls=Sectioned)
@visits_option
@click.option("--truth", default="count", show_default=True, help="The edges' true counts.")
@click.option("--report", type=FILE, help="Write an HTML report to this file.")
@click.option(
    "--reveal",
    default=0.0,
    help="The share of nodes whose true counts our fit gets. All are scored on the rest.",
)
@click.option("--starts", default=5, show_default=True, help="Random starts of the paper's solver.")
@click.option("--no-sweeps", is_flag=True, help="Skip the other teleports and the random starts.")
@origin_options
@fit_options(*(name for name in SPECS if name != "solver"))
@json_option
def command(
    origin: Origin,
    visits: str | None,
    truth: str,
    report: Path | None,
    reveal: float,
    starts: int,
    no_sweeps: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Score our fit, the paper's solver and six baselines against true counts on the edges.

    \b
    Examples:
      rpr evaluate --edges links.csv --nodes pages.csv --truth count --report report.html
      rpr evaluate --label Page --relationship LINK --visits views --truth clicks --no-sweeps
    """
    from rpr_neo4j.evaluation.study import evaluate

    if origin.model:
        raise click.UsageError("Give a graph: --edges, or --label with --relationship.")
    if report:
        require("matplotlib", "report")
        check_writable(report)
    graph, visits, options = origin.for_fits(visits, take_fit_options(flags), truth)
    sweeps: dict[str, Any] = {"teleports": (), "starts": 0} if no_sweeps else {"starts": starts}
    study = evaluate(graph, visits, truth, reveal=reveal, **sweeps, **options)
    if report:
        name = origin.edges.name if origin.edges else ", ".join(origin.selection["label"])
        study.write_report(report, title=f"Evaluation of {name}")
    if as_json:
        return print_json(study.summary())
    click.echo(study)
    click.echo(
        f"Wrote {report}." if report else "Add --report FILE for the curves, tests and sweeps."
    )
