"""`rpr demo`: the whole job in one command, on the local server."""

import os
import shlex
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rpr_neo4j.cli.file_flags import FILE, read_tables, reading_options
from rpr_neo4j.cli.flags import fit_options
from rpr_neo4j.cli.help import Sectioned
from rpr_neo4j.cli.output import json_option, print_json, print_table
from rpr_neo4j.files.read_options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from rpr_neo4j.client import Client

_MODEL, _LABEL, _RELATIONSHIP = "demo", "RprDemo", "RPR_DEMO_LINK"
_CYPHER = f"""\
MATCH (:{_LABEL} {{id: $seed}})-[r:{_RELATIONSHIP}]->(next)
RETURN next.id AS id, sum(r.p_uv) AS score ORDER BY score DESC LIMIT 5;

MATCH (seed:{_LABEL} {{id: $seed}})
CALL rpr.recommend([seed], {{model: '{_MODEL}', k: 5}}) YIELD node, score
RETURN node.id AS id, score;

MATCH (seed:{_LABEL} {{id: $seed}})
CALL rpr.related([seed], {{model: '{_MODEL}', k: 5}}) YIELD node, score
RETURN node.id AS id, score;
"""


@click.command(cls=Sectioned)
@click.argument("edges", type=FILE, required=False)
@click.argument("nodes", type=FILE, required=False)
@click.option("--visits", help="The node column to meet.  [default: the one with a usual name]")
@click.option("--keep", is_flag=True, help="Leave the server running, to try queries on it.")
@fit_options("missing")
@reading_options
@json_option
def command(
    edges: Path | None,
    nodes: Path | None,
    visits: str | None,
    keep: bool,
    missing: str | None,
    reading: ReadOptions,
    as_json: bool,
) -> None:
    """Start the local Neo4j, load a graph, fit it, and show recommendations with their Cypher.

    Without files it uses the characters of Les Misérables. The graph gets the label RprDemo and the
    model `demo`, and replaces that of the last demo. No other server is ever touched.

    \b
    Examples:
      rpr demo
      rpr demo examples/links.csv examples/pages.csv --keep
    """
    from rpr_neo4j.client import connect
    from rpr_neo4j.files.reader import visits_column
    from rpr_neo4j.local.server import LocalServer

    links, pages = read_tables(edges, nodes, reading) if edges else _les_miserables()
    visits = visits or visits_column(pages)
    _check(links, pages, visits, missing)
    server = LocalServer()
    with ExitStack() as stack:
        click.echo("Starting Neo4j. The first run downloads it.", err=True)
        if server.start() and not keep:
            stack.callback(server.stop)
        client = stack.enter_context(connect(server.uri, server.auth, database="neo4j"))
        click.echo(f"Loading and fitting {len(pages):,} nodes and {len(links):,} edges.", err=True)
        result = _run(client, links, pages, visits, missing=missing)
    if as_json:
        print_json(result | {"fit": result["fit"].summary()} | _records(result))
    else:
        _show(result)


def _les_miserables() -> tuple["pd.DataFrame", "pd.DataFrame"]:
    """Characters who share chapters of the novel (Knuth 1993), as networkx ships them."""
    import networkx

    pairs = networkx.to_pandas_edgelist(networkx.les_miserables_graph().to_directed())
    links = pairs.rename(columns={"weight": "count"})
    return links, links.groupby("target")["count"].sum().rename_axis("id").to_frame("visits")


def _check(links: "pd.DataFrame", pages: "pd.DataFrame", visits: str, missing: str | None) -> None:
    """Refuse bad visits before a server is started and the last demo is cleared away."""
    from rpr_neo4j.errors import InputError, suggest
    from rpr_neo4j.graph.conversion import as_graph
    from rpr_neo4j.graph.count_columns import node_counts

    if visits not in pages:
        raise InputError(f"The nodes have no column {visits!r}. {suggest(visits, pages.columns)}")
    is_settled = missing in ("zero", "estimate")
    remedy = None if is_settled else "If that means no visits, pass --missing zero."
    node_counts(as_graph(links, {visits: pages[visits]}), visits, if_missing=remedy)


def _run(
    client: "Client", links: "pd.DataFrame", pages: "pd.DataFrame", visits: str, **options: Any
) -> dict[str, Any]:
    from rpr_neo4j.database.selection.names import literal

    _clear(client)
    names: dict[str, Any] = {"label": _LABEL, "relationship": _RELATIONSHIP}
    client.load(links, pages, **names)
    fit = client.fit(model=_MODEL, **names, visits=visits, overwrite=True, **options)
    busiest = fit.nodes.sort_values("share", ascending=False, kind="stable")
    leaving = busiest["id"][busiest["id"].isin(links["source"])]
    seed = leaving.tolist()[0]
    return {
        "fit": fit,
        "busiest": busiest.head(5),
        "seed": seed,
        "next_steps": client.next_steps(seed, k=5, model=_MODEL),
        "recommendations": client.recommend(seed, k=5, model=_MODEL),
        "related": client.related(seed, k=5, model=_MODEL),
        "cypher": _CYPHER.replace("$seed", literal(seed)),
    }


def _clear(client: "Client") -> None:
    """Take out the last demo. A model `demo` of the user's own is refused."""
    from rpr_neo4j.client import database_of
    from rpr_neo4j.database.models.catalog import find_model
    from rpr_neo4j.errors import ConflictError

    database = database_of(client)
    model = find_model(database, _MODEL)
    if model and model.selection.types != (_RELATIONSHIP,):
        raise ConflictError(
            f"The local server has a model {_MODEL!r} of yours. Set RPR_HOME to another folder."
        )
    if model:
        client.remove(_MODEL)
    with database.session() as session:
        for pattern in (f"()-[x:{_RELATIONSHIP}]->()", f"(x:{_LABEL})"):
            session.run(f"MATCH {pattern} CALL (x) {{ DETACH DELETE x }} IN TRANSACTIONS").consume()


def _records(result: dict[str, Any]) -> dict[str, Any]:
    tables = ("busiest", "next_steps", "recommendations", "related")
    return {name: result[name].to_dict("records") for name in tables}


def _show(result: dict[str, Any]) -> None:
    click.echo(f"\n{result['fit']}")
    for title, name in (
        ("The busiest nodes, with their share of the visits and the PageRank reached", "busiest"),
        (f"Where walkers go next from {result['seed']}", "next_steps"),
        (f"Recommended after {result['seed']}", "recommendations"),
        (f"Related to {result['seed']}, and not merely popular", "related"),
    ):
        click.echo(f"\n{title}")
        print_table(result[name])
    click.echo("\nThe Cypher behind them")
    click.echo(result["cypher"])
    seed = str(result["seed"])
    about = f"--model {_MODEL} {'-- ' * seed.startswith('-')}{shlex.quote(seed)}"
    click.echo("Try next. These start the server if it is stopped.")
    rpr = _as_called()
    click.echo(f"{rpr} paths {about}")
    click.echo(f"{rpr} cypher recommend {about}")
    click.echo(f"{rpr} local stop")


def _as_called() -> str:
    """This program as the user's shell will find it, aimed at the local server."""
    program, on_path = Path(sys.argv[0]), shutil.which("rpr")
    is_hidden = program.stem == "rpr" and not (on_path and Path(on_path) == program.absolute())
    elsewhere = [f"{name}= " for name in ("NEO4J_URI", "NEO4J_DATABASE") if os.environ.get(name)]
    return "".join(elsewhere) + (shlex.quote(program.absolute().as_posix()) if is_hidden else "rpr")
