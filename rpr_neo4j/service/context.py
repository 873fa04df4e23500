"""What the routes work with: a client that never waits long, and the service's own parts."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from neo4j import Session

from rpr_neo4j.client import Client, client_of, database_of
from rpr_neo4j.database.connection.transactions import Database, Result
from rpr_neo4j.errors import Error
from rpr_neo4j.service.analyses import Analyses
from rpr_neo4j.service.health import Health
from rpr_neo4j.service.metrics import Metrics
from rpr_neo4j.service.stale_watch import StaleWatch
from rpr_neo4j.service.walk_batches import WalkBatches


class TooSlowError(Error):
    """A request's transaction ran past its time limit."""


@dataclass(frozen=True)
class Context:
    client: Client
    analyses: Analyses
    health: Health
    metrics: Metrics
    stale_watch: StaleWatch
    walks: WalkBatches
    allow_queries: bool

    @property
    def database(self) -> Database:
        return database_of(self.client)


class _Impatient(Database):
    """A fit sits out a restart of Neo4j. A request is better told at once."""

    patience = 3.0
    lock_wait = 3.0
    timeout: float = 30.0

    def _persist(
        self, attempt: Callable[[Session], Result], access: str, patience: float | None = None
    ) -> Result:
        deadline = time.monotonic() + self.timeout

        def unless_late(session: Session) -> Result:
            if time.monotonic() >= deadline:
                raise TooSlowError(
                    f"Neo4j took over {self.timeout:g} seconds. Ask for less: fewer seeds, "
                    "fewer steps or a shorter path."
                )
            return attempt(session)

        return super()._persist(unless_late, access, patience)


def impatient(client: Client) -> Client:
    """A client on the same connections, with a time limit on each transaction."""
    database = database_of(client)
    return client_of(_Impatient(database.driver, database.name, database.address))


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]
