"""Why each node misses its share.

A miss that the closest possible fit does not have is due to smoothing. Any other is read from
where that fit's walkers come from.
"""

from typing import Any

import numpy as np
from scipy.special import kl_div

from rpr_neo4j.errors import counted, examples
from rpr_neo4j.fitting.result import Solution
from rpr_neo4j.graph.csr import Floats
from rpr_neo4j.walks.components import condense

CAUSES = {
    "teleport": "below what teleport alone delivers",
    "starved": "too little traffic can reach it",
    "flooded": "flooded by a neighbour with no other way",
    "trap": "in a spider trap",
    "dead_end": "at or behind a dead end",
    "smoothing": "held back only by smoothing",
}
MET = 0.01
"""A node meets its share if pi is within this part of it."""


def misses(share: Floats, pi: Floats) -> Floats:
    """Each node's part of KL(share‖pi): share log(share / pi) − share + pi, never below zero."""
    return np.asarray(np.maximum(kl_div(share, pi), 0))


class Diagnosis:
    """Each node's `cause`, as a place in CAUSES or −1 if it meets its share, and its `reason`."""

    def __init__(self, fitted: Solution, closest: Solution, unfinished: bool) -> None:
        self._ids, self._unfinished = fitted.graph.ids, unfinished
        self._share, self._pi, self._best = fitted.share, fitted.pi, closest.pi
        with np.errstate(divide="ignore", invalid="ignore"):
            self._measure_jumps(closest)
            self._measure_edges(closest)
            self._measure_classes(closest)
            rules = self._rules()
        self._rule = np.select([applies for applies, *_ in rules], list(range(len(rules))))
        self._wordings = [wording for *_, wording in rules]
        places = [list(CAUSES).index(cause) if cause else -1 for _, cause, _ in rules]
        self.cause = np.array(places)[self._rule]

    def reason(self, v: int) -> str | None:
        """The cause in words, with its numbers."""
        if (wording := self._wordings[self._rule[v]]) is None:
            return None
        text: str = wording(v)
        off, least = abs(self._pi[v] - self._share[v]), abs(self._best[v] - self._share[v])
        if wording != self._smoothed and least < off / 2:
            text += f" Without smoothing it would get {percent(self._best[v])}."
        return text

    def _measure_jumps(self, s: Solution) -> None:
        self._dead = dead = s.graph.out_degree == 0
        self._at_dead_ends = s.pi[dead].sum()
        self._landed = s.pi @ s.jump * s.landing
        self._scattered = (1 - s.options.teleport) * self._at_dead_ends * s.landing

    def _measure_edges(self, s: Solution) -> None:
        links, leaving = s.graph.to_scipy(s.p), (1 - s.jump) * s.pi
        self._exits = np.diff(links.indptr)
        self._first_exit = np.append(links.indices, 0)[links.indptr[:-1]]
        self._flows = links.multiply(leaving[:, None]).tocsc()
        self._forced = links.T @ (leaving * (self._exits == 1))
        links.data[:] = 1
        self._feeders = np.bincount(links.indices, minlength=len(leaving))
        self._supply = self._landed + links.T @ leaving

    def _measure_classes(self, s: Solution) -> None:
        found = condense(s.graph)
        self._labels, self._sizes = found.labels, found.sizes
        self._held = np.bincount(found.labels, s.pi)
        self._due = np.bincount(found.labels, s.share)
        overfull = np.where(found.traps, np.log(self._held / self._due), -np.inf)
        self._overfull = overfull[found.labels]
        self._doomed = ~found.upstream(found.periods > 0)[found.labels]

    def _rules(self) -> list[tuple[Any, str | None, Any]]:
        """The first rule that applies to a node gives its cause and the wording."""
        share, best, landed = self._share, self._best, self._landed
        off, least = np.log(self._pi / share), np.log(best / share)
        seen = share > 0
        usual = np.quantile(least[seen], 0.5, weights=share[seen], method="inverted_cdf")
        self._usual = float(np.exp(usual))
        by_jumps = (landed > share * (1 + MET)) & (2 * landed > best)
        trapped = self._overfull > np.minimum(np.abs(least) / 2, np.log(1.5))
        over = least > 0
        return [
            (np.abs(self._pi - share) <= MET * share, None, None),
            (by_jumps & (landed - self._scattered > share), "teleport", self._teleported),
            (by_jumps, "dead_end", self._scattered_on),
            (least * np.sign(off) < np.maximum(np.abs(off) / 4, MET), "smoothing", self._smoothed),
            (over & trapped, "trap", self._trapped),
            (over & (2 * self._forced >= best - landed), "flooded", self._flooded),
            (over, "flooded", self._overflowed),
            (least > 2 * usual, "starved", self._taxed),
            (self._supply < share, "starved", self._undersupplied),
            (trapped, "trap", self._trapped),
            (self._doomed & (self._supply > 1.5 * best), "dead_end", self._leaking),
            (np.ones(len(share), bool), "starved", self._outbid),
        ]

    def _teleported(self, v: int) -> str:
        landed = percent(self._landed[v] - self._scattered[v])
        return f"Teleport alone delivers {landed}, more than its share of {self._wants(v)}."

    def _scattered_on(self, v: int) -> str:
        return (
            f"Dead ends hold {percent(self._at_dead_ends)} of the walkers and scatter them. With "
            f"teleport that delivers {percent(self._landed[v])}, more than its share of "
            f"{self._wants(v)}."
        )

    def _smoothed(self, v: int) -> str:
        why = (
            "the solver stopped short of that"
            if self._unfinished
            else "only the smoothing and the floor hold it back from that"
        )
        return f"The best weights give it {percent(self._best[v])}; {why}."

    def _trapped(self, v: int) -> str:
        trap = self._labels[v]
        return (
            f"It is in a spider trap of {counted(self._sizes[trap], 'node')}, which walkers leave "
            f"only by teleport. The trap holds {percent(self._held[trap])} for a share of "
            f"{percent(self._due[trap])}."
        )

    def _flooded(self, v: int) -> str:
        u, flow = self._main_feeder(v, single_exit=True)
        rest = self._forced[v] - flow
        return (
            f"{self._name(u)} has no other exit and sends it {percent(flow)}"
            + (f", and others with one exit {percent(rest)}" if rest > flow / 20 else "")
            + f"; its share is {self._wants(v)}."
        )

    def _overflowed(self, v: int) -> str:
        u, flow = self._main_feeder(v, single_exit=False)
        return (
            f"{self._name(u)} sends it {percent(flow)}, as none of its "
            f"{counted(self._exits[u], 'exit')} has more room; its share is {self._wants(v)}."
        )

    def _taxed(self, v: int) -> str:
        return (
            "Too little traffic is left for it: so much is held where it is not wanted that the "
            f"typical node gets {self._usual:.1%} of its share."
        )

    def _undersupplied(self, v: int) -> str:
        if self._feeders[v] == 0:
            return f"No edge leads to it, and teleport brings only {percent(self._landed[v])}."
        return (
            f"Too little traffic can reach it: teleport and all the traffic of its "
            f"{counted(self._feeders[v], 'in-neighbour')} come to {percent(self._supply[v])}, "
            f"for a share of {self._wants(v)}."
        )

    def _leaking(self, v: int) -> str:
        return (
            f"It {'is a dead end' if self._dead[v] else 'leads only to dead ends'}. More than "
            f"{percent(self._best[v])} here would be scattered over nodes that have too much."
        )

    def _outbid(self, v: int) -> str:
        w = self._first_exit[v]
        if self._exits[v] == 1 and self._best[w] > self._share[w]:
            return (
                f"It can be sent only {percent(self._best[v])}, since more would flood its one "
                f"exit, {self._name(w)}, whose share is {self._wants(w)}."
            )
        return (
            f"Too little traffic can reach it: the {percent(self._supply[v])} at its "
            f"{counted(self._feeders[v], 'in-neighbour')} does more good on other edges."
        )

    def _main_feeder(self, v: int, single_exit: bool) -> tuple[int, float]:
        column = slice(*self._flows.indptr[v : v + 2])
        sources, flows = self._flows.indices[column], self._flows.data[column]
        most = np.argmax(flows * ((self._exits[sources] == 1) | (not single_exit)))
        return sources[most], flows[most]

    def _wants(self, v: int) -> str:
        return percent(self._share[v])

    def _name(self, v: int) -> str:
        return examples([self._ids[v]])


def percent(part: float) -> str:
    """Three significant digits, without an exponent unless the part is minute."""
    if 0 < part < 1e-9:
        return f"{100 * part:.2g}%"
    return np.format_float_positional(100 * part, 3, fractional=False, trim="-") + "%"
