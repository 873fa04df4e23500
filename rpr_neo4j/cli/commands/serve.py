"""`rpr serve`: the worker, the HTTP API and the page."""

from contextlib import suppress

import click

from rpr_neo4j.cli.flags import fit_options
from rpr_neo4j.cli.neo4j_flags import Connect, connection_options
from rpr_neo4j.errors import require


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port; 0 for any free one.",
)
@click.option("--no-worker", is_flag=True, help="Only answer requests, and leave fits to others.")
@click.option(
    "--allow-queries",
    is_flag=True,
    help="Run fits that have a Cypher query. Whoever can queue one then reads with this login.",
)
@fit_options("scheduler")
@connection_options
def command(
    connect: Connect,
    host: str,
    port: int,
    no_worker: bool,
    allow_queries: bool,
    scheduler: str | None,
) -> None:
    """Run queued fits, and serve the HTTP API and the page.

    Requests carry RPR_TOKEN as a bearer token. If it is not set, one is generated and shown.
    Any number of these can share a database.

    \b
    Example:
      rpr serve --port 8000
    """
    if no_worker and scheduler:
        raise click.UsageError("--scheduler is for the worker. Leave it or --no-worker out.")
    for library in ("fastapi", "prometheus_client", "uvicorn"):
        require(library, extra="service")
    from rpr_neo4j.database.queries.copies.slots import room_for_copies
    from rpr_neo4j.service import server
    from rpr_neo4j.service.app import create_app
    from rpr_neo4j.service.worker_process import WorkerProcess

    room_for_copies()  # A bad setting is refused now, and not at each request.
    token, generated = server.find_token()
    with server.listen(host, port) as listener, connect() as client:
        worker = WorkerProcess(client, scheduler or None, allow_queries=allow_queries)
        app = create_app(client, token, None if no_worker else worker, allow_queries=allow_queries)
        url = server.url_of(listener)
        click.echo(f"Serving on {url}")
        if generated:
            click.echo(f"Token: {token}\nThe page, signed in: {url}/#token={token}")
        with suppress(KeyboardInterrupt):
            server.run(app, listener)
