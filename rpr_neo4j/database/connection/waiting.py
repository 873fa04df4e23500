"""Waits that can be heard and broken off, so that a cancel or Ctrl-C ends the work everywhere."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

Listener = Callable[[str | None], None]
"""Hears, often, which transaction is waited for, or None for any other wait. It may raise."""

_TICK_SECONDS = 0.1
_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Let the listener hear each `pause` of this thread, and of the batches that it starts."""
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


def pause(seconds: float, blocker: str | None = None) -> None:
    """Sleep, unless a listener raises."""
    end = time.monotonic() + seconds
    while True:
        for listener in _listeners.get():
            listener(blocker)
        if (left := end - time.monotonic()) <= 0:
            return
        time.sleep(min(left, _TICK_SECONDS))


def tidy_up(action: Callable[[], object], cause: BaseException | None) -> None:
    """Do what can be done without, and leave it behind if the server does not answer.

    After a `cause` such as Ctrl-C, the user is waiting for the program to end.
    """

    def quietly() -> None:
        with suppress(Exception):
            action()

    thread = threading.Thread(target=quietly, name="rpr-tidy", daemon=True)
    thread.start()
    thread.join(15.0 if isinstance(cause, Exception | None) else 2.0)
