"""Walks on the service's copies of the models. Callers who ask at once share a round trip."""

import asyncio
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import cast

from starlette.concurrency import run_in_threadpool

from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.connection.transactions import Database, Row
from rpr_neo4j.database.queries import asking
from rpr_neo4j.database.queries.copies import answers
from rpr_neo4j.database.queries.copies.slots import Slot, filled_slot
from rpr_neo4j.database.queries.declarations import Question
from rpr_neo4j.errors import Error
from rpr_neo4j.walks.near.lanes import LANES

log = logging.getLogger("rpr_neo4j")

_A_BATCH = 2 * LANES
_AT_ONCE = 2
# Questions past these may take long, and so do not keep a batch waiting.
_MOST_ROWS = 100
_MOST_SEEDS = 10
_LEAST_RESTART = 0.05

_Waiting = tuple[Question, asyncio.Future[list[Row] | None]]


@dataclass
class _Line:
    """The questions that wait for a model's copy, and how many batches of them are under way."""

    slot: Slot
    waiting: list[_Waiting] = field(default_factory=list)
    batches: int = 0


class WalkBatches:
    """A question waits for a batch that is under way, never for a timer."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lines: dict[str, _Line] = {}
        self._threads = ThreadPoolExecutor(thread_name_prefix="rpr-walks")

    async def answer(self, question: Question) -> list[Row]:
        """The rows of any query."""
        if _is_light(question) and (line := self._line(question.model)):
            future = asyncio.get_running_loop().create_future()
            line.waiting.append((question, future))
            self._advance(line)
            found: list[Row] | None = await future
            if found is not None:
                return found
        return await run_in_threadpool(self._alone, question)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    def _line(self, model: str) -> _Line | None:
        """There is one while the model has a copy, or a batch is replacing that."""
        if model not in self._lines and (slot := filled_slot(self._database, model)):
            self._lines[model] = _Line(slot)
        return self._lines.get(model)

    def _advance(self, line: _Line) -> None:
        """A second batch walks while Neo4j checks the first, if it would fill a sweep."""
        is_worth = line.batches < _AT_ONCE and len(line.waiting) >= LANES and line.slot.held
        if line.waiting and (is_worth or not line.batches):
            batch, line.waiting = line.waiting[:_A_BATCH], line.waiting[_A_BATCH:]
            dialogue = answers.by_keys(line.slot, [question for question, _ in batch])
            loop = asyncio.get_running_loop()
            work = loop.run_in_executor(self._threads, self._database.converse, dialogue)
            line.batches += 1
            work.add_done_callback(partial(self._hand_out, line, batch))

    def _hand_out(
        self, line: _Line, batch: list[_Waiting], work: asyncio.Future[list[list[Row] | None]]
    ) -> None:
        if work.cancelled():  # The service is stopping.
            return
        error = work.exception()
        for place, (_, future) in enumerate(batch):
            if future.cancelled():
                continue
            if error:
                future.set_exception(error)
            else:
                future.set_result(work.result()[place])
        line.batches -= 1
        self._advance(line)
        if not line.batches:
            del self._lines[line.slot.name]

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
