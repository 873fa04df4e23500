"""The client's queries, for programs that use asyncio."""

import functools
from collections.abc import Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, TypeVar

import neo4j
import pandas as pd

from rpr_neo4j.client import Client, Id, client_of
from rpr_neo4j.database.connection.replay import AsyncReader
from rpr_neo4j.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def _awaited(
    method: Callable[Concatenate[Client, Arguments], Result],
) -> Callable[Concatenate["AsyncClient", Arguments], Coroutine[Any, Any, Result]]:
    async def call(
        self: "AsyncClient", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        # The method runs several times, and an iterator of ids would be spent after the first.
        given: Any = [_kept(value) for value in args]
        named: Any = {name: _kept(value) for name, value in kwargs.items()}
        return await self._reader.read(
            lambda database: method(client_of(database), *given, **named)
        )

    functools.update_wrapper(call, method)
    return call


def _kept(value: Any) -> Any:
    return list(value) if hasattr(value, "__next__") else value


def _stored_traffic(
    self: Client, seed: Id, *, direction: str = "out", k: int = 10, model: str = "default"
) -> pd.DataFrame:
    """As `Client.traffic`, for a model that was fitted with `traffic_property`."""
    self.cypher("traffic", model=model)  # Refuses any other, which would have to be read whole.
    return self.traffic(seed, direction=direction, k=k, model=model)


class AsyncClient:
    """The queries of `Client`, to be awaited, through a driver that stays the caller's.

    It uses no threads, and a query can be cancelled like any task. To fit, use `Client`.

    Example:
        async with neo4j.AsyncGraphDatabase.driver(uri, auth=auth) as driver:
            rows = await rpr.AsyncClient(driver).recommend(["Chess", "Go"], k=5)
    """

    def __init__(self, driver: neo4j.AsyncDriver, database: str | None = None) -> None:
        if not isinstance(driver, neo4j.AsyncDriver):
            raise InputError(
                f"AsyncClient takes a neo4j.AsyncDriver, not {type(driver).__name__}. Make one "
                "with neo4j.AsyncGraphDatabase.driver, or use Client."
            )
        self._reader = AsyncReader(driver, database)

    next_steps = _awaited(Client.next_steps)
    proximity = _awaited(Client.proximity)
    recommend = _awaited(Client.recommend)
    related = _awaited(Client.related)
    score = _awaited(Client.score)
    paths = _awaited(Client.paths)
    traffic = _awaited(_stored_traffic)
    cypher = _awaited(Client.cypher)  # type: ignore[arg-type]
    models = _awaited(Client.models)
