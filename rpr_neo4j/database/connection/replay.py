"""Run code that only reads through an asynchronous driver, with no thread.

The code runs until it asks for rows that are not at hand. Those are awaited, and it runs again from
the start. So it must ask the same each time, and should do little else. What does more, or keeps
state, is a dialogue, which runs only once.
"""

import asyncio
from collections.abc import Callable
from contextlib import closing
from typing import Any, cast

import neo4j

from rpr_neo4j.database.connection.dialogues import NO_REPLY, Dialogue, Reply
from rpr_neo4j.database.connection.refusals import check_version, translated
from rpr_neo4j.database.connection.transactions import Database, Result, Row
from rpr_neo4j.errors import DatabaseError


class _Wanted(BaseException):
    """The argument is a dialogue whose result is needed. No handler of errors may catch it."""


class _Replayed(Database):
    """Has the answers so far. Its driver only tells whose they are."""

    def __init__(self, driver: Any, name: str | None, answers: list[Any]) -> None:
        self.driver = driver
        self.name = name
        self._answers = iter(answers)

    def rows(self, query: str, /, **parameters: Any) -> list[Row]:
        return self.converse(_statement(query, parameters))

    def converse(self, dialogue: Dialogue[Result]) -> Result:
        for answer in self._answers:
            return cast(Result, answer)
        raise _Wanted(dialogue)


def _statement(query: str, parameters: Row) -> Dialogue[list[Row]]:
    return (yield query, parameters).rows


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
        answers: list[Any] = []
        procedures = self._procedures
        while True:
            database = _Replayed(self._driver, self._name, answers)
            if procedures is not None:
                database.procedures = procedures
            try:
                return work(database)
            except _Wanted as wanted:
                [dialogue] = wanted.args
            answers.append(await self._converse(dialogue))

    async def _converse(self, dialogue: Dialogue[Result]) -> Result:
        """As `Database.converse`."""
        with closing(dialogue):
            try:
                turn = next(dialogue)
                while True:
                    if not isinstance(turn, tuple):
                        await asyncio.sleep(turn)
                        turn = dialogue.send(NO_REPLY)
                        continue
                    try:
                        found = await self._rows(*turn)
                    except DatabaseError as error:
                        turn = dialogue.throw(error)
                    else:
                        marks = await self._driver.execute_query_bookmark_manager.get_bookmarks()
                        turn = dialogue.send(Reply(found, frozenset(marks)))
            except StopIteration as end:
                return cast(Result, end.value)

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
