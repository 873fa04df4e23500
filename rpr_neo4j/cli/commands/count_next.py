"""`rpr count-next`: where true counts would cut the error most."""

from typing import Any

import click

from rpr_neo4j.cli.flags import as_flags, fit_options, visits_option
from rpr_neo4j.cli.graph_flags import Origin, origin_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_table
from rpr_neo4j.cli.traffic_source import traffic_of
from rpr_neo4j.traffic.options import BUDGET, UNIT


@click.command(cls=Sectioned)
@as_flags({"budget": BUDGET, "unit": UNIT}, ("budget", "unit"))
@visits_option
@origin_options
@fit_options()
@json_option
def command(
    origin: Origin,
    budget: int | None,
    unit: str | None,
    visits: str | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Name the edges or the nodes whose true counts would cut the traffic's error most.

    \b
    Example:
      rpr count-next --budget 20 --unit nodes
    """
    from rpr_neo4j.traffic.counting_plan import count_next

    budget = BUDGET.default if budget is None else BUDGET.check("budget", budget)
    print_table(
        count_next(traffic_of(origin, visits, flags), budget, unit or UNIT.default), as_json
    )
