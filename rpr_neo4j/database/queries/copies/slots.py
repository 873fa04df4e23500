"""The life of a model's copy: when it is worth making, whether it still stands, and its room.

Each driver has its own copies, so they are read, and checked, with the rights of its login.
"""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from weakref import WeakKeyDictionary

from rpr_neo4j.database.connection.dialogues import Dialogue
from rpr_neo4j.database.connection.refusals import TooLargeError
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model
from rpr_neo4j.database.queries.copies import statements
from rpr_neo4j.database.queries.copies.copy import Copy, State
from rpr_neo4j.database.queries.copies.reading import read_copy
from rpr_neo4j.database.transfer.by_plugin import READ
from rpr_neo4j.errors import InputError
from rpr_neo4j.walks.near.nearness import SWEPT_EDGES, Nearness

DEFAULT_MEGABYTES = 512
BYTES_A_NODE = 400
BYTES_AN_EDGE = 12
_BYTES_TO_SWEEP = 8

# So many nodes and edges take about as long to copy, or to count, as one walk in plain Cypher.
COPIED_A_QUESTION = 250_000
COUNTED_A_QUESTION = 1_000_000

REST = 10
"""Once the plugin reports a loss, it answers for so many times as long as the copy took to read."""

_WAIT_SECONDS = 20.0
_LOOK_SECONDS = 0.02
_IS_COMPILED = find_spec("numba") is not None

Background = Callable[[Dialogue[None]], None]


@dataclass
class Held:
    """A copy, and the last state in which it was known to be whole."""

    copy: Copy
    state: State
    size: int
    bytes: int
    used: float
    read_seconds: float


class Slot:
    """One model's place among those of a driver. Threads and tasks can share it."""

    def __init__(self, name: str, all_slots: "Slots") -> None:
        self.name = name
        self.watched = False
        """Whether to ask the plugin what the model has lost."""
        self.kind = Nearness
        self.held: Held | None = None
        self._all_slots = all_slots
        self._reading = threading.Lock()
        self._missed = 0
        """The questions that went without the copy, since it was last read or counted."""
        self._too_large: str | None = None
        self._rests_until = 0.0
        self._is_first = True

    def fill(self, background: Background | None = None) -> Dialogue[None]:
        """Copy the model, once the questions that went without have taken as long as that will.

        So a small model is copied at once, and a single question never waits for a large one.
        Nor does it wait for the first, which may compile kernels, if the plugin can answer.
        """
        self._missed += 1
        if self.held or time.monotonic() < self._rests_until:
            return
        if not _IS_COMPILED or not (room := room_for_copies()):
            return
        if not (found := (yield from self._look())):
            return
        model, state = found
        size = sum(state.size(model))
        if _bytes(model, state) > room or self._missed <= size // COPIED_A_QUESTION:
            return
        if size >= COPIED_A_QUESTION or (self.watched and self._is_first):
            if background is None:
                yield from self._read(model, state)
            elif not self._reading.locked():
                self._missed = 0
                background(self._read(model, state))
            return
        deadline = time.monotonic() + _WAIT_SECONDS
        while self._reading.locked() and time.monotonic() < deadline:
            yield _LOOK_SECONDS
        yield from self._read(model, state)

    def drop(self, held: Held) -> None:
        if self.held is held:
            self.held, self._missed = None, 0

    def doubt(self, held: Held) -> Dialogue[None]:
        """The model has a node that the copy lacks. Only a fit that is still writing excuses it."""
        state = yield from self._state(held.copy.model)
        if not (state and state.writing and state.has_fit_of(held.state)):
            self.drop(held)

    def vouch(self, held: Held, now: State) -> Dialogue[bool]:
        """Whether the store still has all the copy's nodes and edges. If not, it is dropped."""
        then, held.used = held.state, time.monotonic()
        unmarked = bool(now.marks) and now.marks <= then.marks
        if now.watched:
            # What is new has no weight. The counts are for a cluster's members that hear nothing.
            if unmarked and all(a >= b for a, b in zip(now.counts, then.counts, strict=True)):
                return True
            self._rests_until = held.used + REST * held.read_seconds
            self.drop(held)
            return False
        if unmarked and now.counts == then.counts:
            return True
        if self._missed < held.size // COUNTED_A_QUESTION:
            return False
        self._missed = 0
        if not (yield from self._passes_census(held)):
            self.drop(held)
            return False
        held.state = now
        return True

    def _passes_census(self, held: Held) -> Dialogue[bool]:
        copy = held.copy
        try:
            reply = yield statements.census(copy.model, self.watched), {"name": self.name}
        except TooLargeError:
            self._too_large = held.state.revision
            return False
        if not (state := State.of(reply)) or not state.has_fit_of(held.state):
            return False
        [row] = reply.rows
        same_nodes = row["tags"] == statements.tag(copy.internal).sum()
        return same_nodes and copy.has_digest(row, slice(None), writing=state.writing)

    def _look(self) -> Dialogue[tuple[Model, State] | None]:
        """The model and its state, if it has a whole fit to copy."""
        for row in (yield statements.MODEL, {"name": self.name}).rows:
            stored = row["stored"]
            if "weightProperty" not in stored or stored.get("revision") in (None, self._too_large):
                break
            model = Model.from_properties(stored)
            state = yield from self._state(model)
            if state and not state.writing and state.revision == stored["revision"]:
                return model, state
        return None

    def _state(self, model: Model) -> Dialogue[State | None]:
        return State.of((yield statements.state(model, self.watched), {"name": self.name}))

    def _read(self, model: Model, state: State) -> Dialogue[None]:
        if self.held or not self._reading.acquire(blocking=False):
            return
        try:
            self._make_room(_bytes(model, state))
            began = time.monotonic()
            copy = yield from read_copy(model, state, self.watched, self.kind)
            after = yield from self._state(model)
            if copy and after and after.has_fit_of(state) and not after.writing:
                size, now = sum(state.size(model)), time.monotonic()
                self.held = Held(copy, state, size, _bytes(model, state), now, now - began)
        except TooLargeError:
            self._too_large = state.revision
        finally:
            self._missed, self._is_first = 0, False
            self._reading.release()

    def _make_room(self, needed: int) -> None:
        others = [(held, slot) for slot in [*self._all_slots.values()] if (held := slot.held)]
        for held, slot in sorted(others, key=lambda other: -other[0].used):
            needed += held.bytes
            if needed > room_for_copies():
                slot.drop(held)


Slots = dict[tuple[str | None, str], Slot]
_of_drivers: WeakKeyDictionary[object, Slots] = WeakKeyDictionary()


def slot_of(database: Database, name: str) -> Slot:
    """For a model that is known to exist."""
    slots = _of_drivers.setdefault(database.driver, {})
    slot = slots.setdefault((database.name, name), Slot(name, slots))
    slot.watched = is_watched(database)
    return slot


def is_watched(database: Database) -> bool:
    """Whether the plugin can say what a model has lost. That of 0.1.0 cannot."""
    return {statements.LOSSES, READ} <= database.procedures


def filled_slot(database: Database, name: str) -> Slot | None:
    """The model's slot if it holds a copy. This asks Neo4j nothing."""
    slot = _of_drivers.get(database.driver, {}).get((database.name, name))
    return slot if slot and slot.held else None


def _bytes(model: Model, state: State) -> int:
    nodes, edges = state.size(model)
    to_sweep = _BYTES_TO_SWEEP * min(edges, SWEPT_EDGES.stop)
    return BYTES_A_NODE * nodes + BYTES_AN_EDGE * edges + to_sweep


def room_for_copies() -> int:
    """In bytes, for each driver."""
    given = os.environ.get("RPR_COPY_MB") or str(DEFAULT_MEGABYTES)
    if not given.isdecimal():
        raise InputError(
            f"RPR_COPY_MB must be a whole number of megabytes, or 0 for no copy, not {given!r:.60}."
        )
    return int(given) * 2**20
