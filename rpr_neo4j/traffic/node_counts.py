"""What was counted on the nodes, which the walkers on the edges must add up to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rpr_neo4j.graph.csr import Floats


class NodeCounts(NamedTuple):
    """By node, on the user's scale.

    Attributes:
        visits: Never NaN. Those that are `guessed` were not counted.
        sent, received: The walkers who go on and who come by an edge, or NaN if not known.
        limit: The most that can go on or come: the visits where they were counted, or else inf.
        walker: What one walker adds to a count, or 0 if that does not show.
        evidence: The kinds of evidence behind the weights.
        learned: Whether the weights come from the learned prior.
        periods: How many periods a history has.
        places: For a map, a row a node: how far east and how far north, in one unit.
    """

    visits: Floats
    guessed: NDArray[np.bool_]
    sent: Floats
    received: Floats
    limit: Floats
    walker: float
    evidence: tuple[str, ...] = ()
    learned: bool = True
    periods: int = 0
    places: Floats | None = None

    @property
    def most_sent(self) -> Floats:
        return np.where(np.isnan(self.sent), self.limit, self.sent)

    @property
    def most_received(self) -> Floats:
        return np.where(np.isnan(self.received), self.limit, self.received)
