"""Walks on the service's copies of the models. Callers who ask at once share a round trip."""

import asyncio
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import cast

from starlette.concurrency import run_in_threadpool

from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.queries import asking
from rpr_neo4j.database.queries.copies import answers
from rpr_neo4j.database.queries.copies.slots import Slot, filled_slot
from rpr_neo4j.database.queries.declarations import Question
from rpr_neo4j.errors import Error

log = logging.getLogger("rpr_neo4j")

_A_BATCH = 64
# Questions past these may take long, and so do not keep a batch waiting.
_MOST_ROWS = 100
_MOST_SEEDS = 10
_LEAST_RESTART = 0.05

_Waiting = tuple[Question, asyncio.Future[list[Row] | None]]


class WalkBatches:
    """Each model has one batch under way. A question waits for the next, never for a timer."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: dict[Slot, list[_Waiting]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._threads = ThreadPoolExecutor(thread_name_prefix="rpr-walks")

    async def answer(self, question: Question) -> list[Row]:
        """The rows of any query."""
        if _is_light(question) and (slot := filled_slot(self._database, question.model)):
            if slot not in self._waiting:
                self._waiting[slot] = []
                self._tasks.add(task := asyncio.create_task(self._work_off(slot)))
                task.add_done_callback(self._tasks.discard)
            future = asyncio.get_running_loop().create_future()
            self._waiting[slot].append((question, future))
            found: list[Row] | None = await future
            if found is not None:
                return found
        return await run_in_threadpool(self._alone, question)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    async def _work_off(self, slot: Slot) -> None:
        waiting, loop = self._waiting[slot], asyncio.get_running_loop()
        try:
            while batch := waiting[:_A_BATCH]:
                del waiting[:_A_BATCH]
                dialogue = answers.by_keys(slot, [question for question, _ in batch])
                work = loop.run_in_executor(self._threads, self._database.converse, dialogue)
                await asyncio.wait([work])
                for place, (_, future) in enumerate(batch):
                    if future.cancelled():
                        continue
                    if error := work.exception():
                        future.set_exception(error)
                    else:
                        future.set_result(work.result()[place])
        finally:
            del self._waiting[slot]

    def _alone(self, question: Question) -> list[Row]:
        table = asking.answer(self._database, question, self._in_background)
        return cast(list[Row], table.to_dict("records"))

    def _in_background(self, reading: Dialogue[None]) -> None:
        def read() -> None:
            try:
                self._database.converse(reading)
            except Error as error:
                log.warning("A model could not be copied, so Neo4j does its walks. %s", error)

        threading.Thread(target=read, name="rpr-copy", daemon=True).start()


def _is_light(question: Question) -> bool:
    config = question.config
    return (
        answers.is_plain(question)
        and len(question.ids) <= _MOST_SEEDS
        and config.get("k", 1) <= _MOST_ROWS
        and config.get("restart", 1) >= _LEAST_RESTART
    )
