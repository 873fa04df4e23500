"""Work in batches: on two connections, and smaller whenever Neo4j runs out of memory."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from rpr_neo4j.database.connection.transactions import TooLargeError

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECTIONS = 2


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

    It runs no further ahead than it must, so that a caller who stops leaves little under way.
    """
    running: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(CONNECTIONS, thread_name_prefix="rpr-batch") as pool:
        try:
            for item in items:
                running.append(pool.submit(work, item))
                if len(running) > CONNECTIONS:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
