"""Run code that only reads through an asynchronous driver, with no thread.

The code runs until it asks for rows that are not at hand. Those are awaited, and it runs again from
the start. So it must ask the same each time, and should do little else.
"""

from collections.abc import Callable
from typing import Any

import neo4j

from rpr_neo4j.database.connection.refusals import check_version, translated
from rpr_neo4j.database.connection.transactions import Database, Result, Row


class _Wanted(BaseException):
    """The arguments are a statement and its parameters. No handler of errors may catch it."""


class _Replayed(Database):
    """Has the answers so far, and no driver."""

    def __init__(self, answers: list[list[Row]]) -> None:
        self._answers = iter(answers)

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        if (answer := next(self._answers, None)) is None:
            raise _Wanted(query, parameters)
        return answer


class AsyncReader:
    """An asynchronous driver and the name of a database. Tasks can share it."""

    def __init__(self, driver: neo4j.AsyncDriver, name: str | None) -> None:
        self._driver = driver
        self._name = name
        self._procedures: frozenset[str] | None = None

    async def read(self, work: Callable[[Database], Result]) -> Result:
        if self._procedures is None:
            self._procedures = await self._replay(lambda database: database.procedures)
        return await self._replay(work)

    async def _replay(self, work: Callable[[Database], Result]) -> Result:
        answers: list[list[Row]] = []
        procedures = self._procedures
        while True:
            database = _Replayed(answers)
            if procedures is not None:
                database.procedures = procedures
            try:
                return work(database)
            except _Wanted as wanted:
                query, parameters = wanted.args
            answers.append(await self._rows(query, parameters))

    async def _rows(self, query: str, parameters: Row) -> list[Row]:
        """The driver tries a managed transaction again, for as long as its owner has set."""

        async def fetch(tx: neo4j.AsyncManagedTransaction) -> list[Row]:
            result = await tx.run(query, parameters)
            found = [dict(zip(result.keys(), record, strict=True)) async for record in result]
            check_version((await result.consume()).server.agent, "")
            return found

        try:
            async with self._driver.session(
                database=self._name,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                notifications_min_severity="OFF",
            ) as session:
                return await session.execute_read(fetch)
        except Exception as error:
            routed = isinstance(self._driver, neo4j.AsyncNeo4jDriver)
            if ours := translated(error, "", routed=routed):
                raise ours from error
            raise
