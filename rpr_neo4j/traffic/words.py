"""Traffic in plain words, with no more digits than it deserves."""

import numpy as np

from rpr_neo4j.graph.csr import Graph
from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.ranges import BUSY, USUAL_LEVEL

TRUST_UNSEEN = "a single edge may be off several times over: fit.traffic() gives each its range"
_SAMPLE = 5000


def name_of(graph: Graph, node: int) -> str:
    return str(graph.shown(np.array([node]))[0])


def rounded(count: float) -> str:
    """To two digits: 420, 1,300, 7.5."""
    count = float(f"{count:.2g}")
    return f"{count:,.0f}" if 10 <= count < 1e15 else f"{count:g}"


def with_range(count: float, low: float, high: float) -> str:
    """`about 420 (150 to 900)`; or the count itself, if it is known."""
    if high - low <= 1e-4 * count:
        return f"{count:,.0f}" if 10 <= count < 1e15 else rounded(count)
    return f"about {rounded(count)} ({rounded(low)} to {rounded(high)})"


def trust(traffic: Traffic) -> str:
    """How far to trust an edge, by the range of a typical busy one."""
    count, unsure = traffic.count, ~traffic.counted & (traffic.count > 0)
    if not unsure.any():
        return "every edge's count is known"
    busy = min(BUSY * traffic.ranges.inputs.walker, count[unsure].max())
    edges = np.flatnonzero(unsure & (count >= busy))
    found = traffic.columns(USUAL_LEVEL, edges[:: len(edges) // _SAMPLE + 1])
    typical = float(rounded(np.median(found["count"])).replace(",", ""))
    low, high = (typical * np.median(found[end] / found["count"]) for end in ("low", "high"))
    if traffic.nodes.walker == 1 and typical >= 10:
        low = np.rint(low)
    if high - low < 0.05 * typical:
        return "the counts by node leave a typical busy edge little room to be wrong"
    return (
        f"an edge estimated at {rounded(typical)} may have {rounded(low)} to {rounded(high)}, "
        "as four in five do on other graphs"
    )
