"""`Passes` on a cluster: each pass asks every block, and puts the answers together."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rpr_neo4j.common.compiling import kernel
from rpr_neo4j.distributed.placement import BlockLostError, Seats
from rpr_neo4j.fitting.solver.passes import NONE, Response
from rpr_neo4j.graph.csr import Column, Floats, Ints


class SpreadPasses:
    """Moves only the values of the nodes that a block touches, and adds up in a fixed order.

    A block's only state is what the last `follow` and `linearize` gave it. So a block that was
    built again needs only that, and the fit goes on exactly as it would have.

    Attributes:
        bytes_moved: The size of all arrays that went to the workers and came back.
    """

    def __init__(self, seats: Seats) -> None:
        self.bytes_moved = 0
        self._seats, self._rows, self._n = seats, seats.rows, seats.rows[-1].stop
        self._scores = NONE
        self._response: Response | None = None
        self._touched: list[Ints] = self._ask("touched", lambda i: ())

    def follow(self, scores: Floats) -> Floats:
        self._scores, self._response = scores.copy(), None
        return np.concatenate(self._ask("follow", lambda i: [self._at_touched(i, scores)]))

    def gather(self, values: Floats, with_prior: bool) -> tuple[Floats, Floats]:
        means = self._ask("gather", lambda i: [self._at_touched(i, values), with_prior])
        by_chain, by_prior = map(np.concatenate, zip(*means, strict=True))
        return by_chain, by_prior

    def scatter(self, by_chain: Floats, by_prior: Floats) -> Floats:
        return self._add_up(self._ask("scatter", lambda i: self._at_rows(i, by_chain, by_prior)))

    def relay(self, mass: Floats, free: Floats, fixed: Floats) -> tuple[Floats, Floats]:
        return mass, self.scatter(free * mass, fixed * mass if len(fixed) else NONE)

    def linearize(self, response: Response) -> None:
        self._response = response
        self._ask("linearize", lambda i: self._at_rows(i, *response))

    def sweep(self, values: Floats, price: float, landed: float) -> tuple[Floats, float, Floats]:
        answers = self._ask("sweep", lambda i: [self._at_touched(i, values), price, landed])
        changes, totals, arrivals = zip(*answers, strict=True)
        return np.concatenate(changes), sum(totals), self._add_up(arrivals)

    def diagonal(self, groups: Ints) -> Floats:
        return self._add_up(self._ask("diagonal", lambda i: [self._at_touched(i, groups)]))

    def likeliest(self) -> Ints:
        return np.concatenate(self._ask("likeliest", lambda i: ())).astype(np.uint32)

    def _at_touched(self, i: int, values: Column) -> Column:
        whole = len(values) in (0, len(self._touched[i]))
        return values if whole else values.take(self._touched[i])

    def _at_rows(self, i: int, *vectors: Floats) -> list[Floats]:
        return [vector[self._rows[i]] for vector in vectors]

    def _add_up(self, parts: Sequence[Floats]) -> Floats:
        sums = np.zeros(self._n)
        for touched, part in zip(self._touched, parts, strict=True):
            _add_at(sums, touched.view(np.uint32), part)
        return sums

    def _ask(self, method: str, arguments: Callable[[int], Sequence[Any]]) -> list[Any]:
        seats = self._seats

        def start(i: int) -> Any:
            given = arguments(i)
            self.bytes_moved += _size(given)
            return seats.call(i, method, given)

        def finish(i: int, call: Any) -> Any:
            while True:
                try:
                    if call is None:
                        self._restore()
                    return seats.result(call or start(i))
                except BlockLostError:
                    seats.count_loss(i)
                    call = None

        calls = [start(i) for i in range(len(self._rows))]
        answers = [finish(i, call) for i, call in enumerate(calls)]
        seats.answered()
        self.bytes_moved += _size(answers)
        return answers

    def _restore(self) -> None:
        """Seat every lost block again, and give all of them the state that they had."""

        def tell(method: str, arguments: Callable[[int], Sequence[Any]]) -> None:
            for call in [self._seats.call(i, method, arguments(i)) for i in range(len(self._rows))]:
                self._seats.result(call)

        self._seats.fill()
        if len(self._scores):
            tell("follow", lambda i: [self._at_touched(i, self._scores)])
        if (response := self._response) is not None:
            tell("linearize", lambda i: self._at_rows(i, *response))


def _size(values: Any) -> int:
    if isinstance(values, list | tuple):
        return sum(map(_size, values))
    return int(getattr(values, "nbytes", 0))


@kernel
def _add_at(sums: Floats, places: Ints, values: Floats) -> None:
    for i in range(len(places)):
        sums[places[i]] += values[i]
