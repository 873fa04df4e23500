"""Work in batches: on two connections, and smaller whenever Neo4j runs out of memory or time."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from typing import TypeVar

from rpr_neo4j.database.connection.refusals import TooLargeError
from rpr_neo4j.database.connection.waiting import listening, tidy_up
from rpr_neo4j.errors import CancelledError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECTIONS = 2
_WAKE_SECONDS = 0.2
"""On Windows, Ctrl-C does not end a wait that has no timeout."""


def halving(work: Callable[[int, int], Result], start: int, stop: int) -> list[Result]:
    """The result of `work(start, stop)`, or of its halves in order if that is too large."""
    try:
        return [work(start, stop)]
    except TooLargeError:
        if stop - start <= 1:
            raise
    middle = (start + stop) // 2
    return halving(work, start, middle) + halving(work, middle, stop)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """`range(count)` as (start, stop) pairs of at most `size`."""
    return [(start, min(start + size, count)) for start in range(0, count, size)]


def overlapped(
    work: Callable[[Item], Result], items: Iterable[Item]
) -> Generator[Result, None, None]:
    """Like `map`, with the server busy on one item while the next is packed.

    It runs no further ahead than it must. Once the caller stops, the items that are under way
    stop waiting, and one that hangs on its connection does not keep the program from ending.
    """
    running: deque[Future[Result]] = deque()
    connections, stopped = threading.Semaphore(CONNECTIONS), threading.Event()

    def check(blocker: str | None = None) -> None:
        if stopped.is_set():
            raise CancelledError("The work was stopped.")

    def run(item: Item, future: Future[Result]) -> None:
        try:
            with listening(check):
                future.set_result(work(item))
        except BaseException as error:
            future.set_exception(error)
        finally:
            connections.release()

    def oldest() -> Result:
        while not wait([running[0]], _WAKE_SECONDS).done:
            pass
        return running.popleft().result()

    try:
        for item in items:
            while not connections.acquire(timeout=_WAKE_SECONDS):
                pass
            if any(future.done() and future.exception() for future in running):
                break
            running.append(future := Future[Result]())
            task = (run, item, future)
            threading.Thread(target=contextvars.copy_context().run, args=task, daemon=True).start()
            if len(running) > CONNECTIONS:
                yield oldest()
        while running:
            yield oldest()
    except BaseException as cause:
        stopped.set()
        tidy_up(lambda: wait(running), cause)
        raise
