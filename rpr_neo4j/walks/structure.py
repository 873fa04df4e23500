"""The shape of a graph as a walker meets it: components, the bow-tie, traps and absorption."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array

from rpr_neo4j.errors import InputError, counted, examples
from rpr_neo4j.graph.csr import Ints
from rpr_neo4j.walks.chain import AUTO, Chain, as_chain
from rpr_neo4j.walks.components import Condensation, Mask, condense

if TYPE_CHECKING:
    from rpr_neo4j.walks.absorption import Transient

PARTS = ("core", "in", "out", "tubes", "tendrils", "disconnected")
STATES = ("transient", "recurrent", "absorbing")
_SHOWN = 5


def structure(edges: Any, *, weight: str | None = AUTO) -> "Structure":
    """Analyse the walk that follows the edges, never teleports, and stops at a dead end.

    `edges` and `weight` are as in `pagerank`, and so are the errors. An edge of weight 0 is absent.

    Example:
        >>> edges = pd.DataFrame({"source": list("abccc"), "target": list("bcbde")})
        >>> shape = structure(edges)
        >>> shape.bow_tie
        {'core': 2, 'in': 1, 'out': 2, 'tubes': 0, 'tendrils': 0, 'disconnected': 0}
        >>> list(shape.dead_ends), float(shape.expected_steps()["a"].round(6))
        (['d', 'e'], 4.0)
    """
    return Structure(as_chain(edges, weight))


class Structure:
    """What `structure` found. Components are numbered by falling size, so the core is number 0."""

    def __init__(self, chain: Chain) -> None:
        self._chain, self._ids = chain, chain.graph.ids.rename("id")
        self._found = found = condense(chain.graph)
        self._sizes = found.sizes
        first_nodes = np.minimum.reduceat(found.members, found.starts[:-1])
        self._by_size = np.argsort(first_nodes - self._sizes * len(self._ids))
        self._numbers = np.empty_like(self._by_size)
        self._numbers[self._by_size] = np.arange(len(self._by_size))
        self._parts = _bow_tie(found, self._by_size[0])
        self._states = found.closed * (1 + (self._sizes == 1))
        self._periods = np.maximum(found.periods, found.closed)

    @property
    def irreducible(self) -> bool:
        """Whether every node can reach every other."""
        return len(self._sizes) == 1

    @property
    def bow_tie(self) -> dict[str, int]:
        """The number of nodes in each part of the bow-tie around the largest component."""
        sizes = np.bincount(self._parts, self._sizes, len(PARTS))
        return dict(zip(PARTS, map(int, sizes), strict=True))

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row a node: `id`, `component`, `part`, `state`, `period`, `dead_end` and `trap`."""
        return pd.DataFrame({"id": self._ids} | self._describe(self._found.labels), copy=False)

    @cached_property
    def components(self) -> pd.DataFrame:
        """A row a strongly connected component: its `size`, and the columns of `nodes`."""
        return pd.DataFrame(self._describe(self._by_size) | {"size": self._sizes[self._by_size]})

    @cached_property
    def condensation(self) -> pd.DataFrame:
        """The acyclic graph between components: `source` and `target`."""
        sources = np.repeat(self._numbers, np.diff(self._found.indptr))
        return pd.DataFrame({"source": sources, "target": self._numbers[self._found.links]})

    @property
    def dead_ends(self) -> pd.Index:
        """The nodes that no edge leaves."""
        return self._ids[np.flatnonzero(self._chain.graph.out_degree == 0)]

    @property
    def traps(self) -> list[pd.Index]:
        """The spider traps, largest first: components with edges, none of which leads out."""
        return [self._members(trap) for trap in self._traps()]

    def in_set(self, node: Any) -> pd.Index:
        """The nodes that can reach this one, itself included."""
        return self._ids[self._found.upstream(self._component_of(node))[self._found.labels]]

    def out_set(self, node: Any) -> pd.Index:
        """The nodes that this one can reach, itself included."""
        return self._ids[self._found.downstream(self._component_of(node))[self._found.labels]]

    def expected_steps(self) -> pd.Series:
        """From each node, the mean number of steps to a recurrent or absorbing state."""
        return pd.Series(self._transient.steps(), self._ids, name="expected_steps")

    def absorption(self, start: Any = None) -> pd.Series:
        """The probability that a walk first meets a recurrent or absorbing state at each of them.

        `start` is an id, several, or weights by id; by default any node with equal chance.
        """
        anywhere = np.full(len(self._ids), 1 / len(self._ids))
        begin = anywhere if start is None else self._chain.distribution(start, "start")
        ends = pd.Series(self._transient.ends(begin), self._ids, name="probability")
        return ends[self._found.closed[self._found.labels]]

    def absorption_into(self, node: Any) -> pd.Series:
        """From each node, the probability of ending in the trap or at the dead end `node`."""
        goal = self._component_of(node)
        if not self._found.closed[goal].all():
            raise InputError(f"No walk ends at {node!r}. Name a dead end or a node in a trap.")
        chances = self._transient.chances(goal[self._found.labels])
        return pd.Series(chances, self._ids, name="probability")

    def summary(self) -> dict[str, Any]:
        """The counts, with a few examples, ready for JSON."""
        traps, dead_ends = self._traps(), self._chain.graph.out_degree == 0
        by_state = np.bincount(self._states, self._sizes, len(STATES))
        return {
            "nodes": len(self._ids),
            "edges": self._chain.graph.n_edges,
            "components": len(self._sizes),
            "irreducible": self.irreducible,
            "core_period": int(self._periods[self._by_size[0]]),
            "periodic_components": int((self._periods > 1).sum()),
            "bow_tie": self.bow_tie,
            "states": dict(zip(STATES, map(int, by_state), strict=True)),
            "dead_ends": int(dead_ends.sum()),
            "dead_end_examples": self._ids[np.flatnonzero(dead_ends)[:_SHOWN]].tolist(),
            "traps": len(traps),
            "trapped_nodes": int(self._sizes[traps].sum()),
            "largest_traps": [
                {
                    "size": int(self._sizes[trap]),
                    "period": int(self._periods[trap]),
                    "examples": self._members(trap)[:_SHOWN].tolist(),
                }
                for trap in traps[:_SHOWN]
            ],
        }

    def __repr__(self) -> str:
        return _as_text(self.summary())

    @cached_property
    def _transient(self) -> "Transient":
        from rpr_neo4j.walks.absorption import Transient

        return Transient(self._chain, ~self._found.closed[self._found.labels])

    def _component_of(self, node: Any) -> Mask:
        return self._found.only(self._found.labels[self._chain.graph.positions([node])[0]])

    def _members(self, component: int) -> pd.Index:
        start, stop = self._found.starts[component : component + 2]
        return self._ids[np.sort(self._found.members[start:stop])]

    def _traps(self) -> Ints:
        return self._by_size[self._found.traps[self._by_size]]

    def _describe(self, components: Ints) -> dict[str, Any]:
        found = self._found
        return {
            "component": self._numbers[components],
            "part": pd.Categorical.from_codes(self._parts[components], pd.Index(PARTS)),
            "state": pd.Categorical.from_codes(self._states[components], pd.Index(STATES)),
            "period": self._periods[components],
            "dead_end": (found.closed & (found.periods == 0))[components],
            "trap": found.traps[components],
        }


def _bow_tie(found: Condensation, largest: int) -> Ints:
    """Each component's place in `PARTS`, after Broder et al. (2000)."""
    core = found.only(largest)
    into, out = found.upstream(core), found.downstream(core)
    tubes = found.downstream(into) & found.upstream(out)
    attached = into | out
    if not attached.all():
        shape = (len(core), len(core))
        links = csr_array((np.ones(len(found.links)), found.links, found.indptr), shape=shape)
        pieces = csgraph.connected_components(links, directed=False)[1]
        attached = pieces == pieces[largest]
    return np.select([core, into, out, tubes, attached], list(range(5)), 5)


def _as_text(facts: dict[str, Any]) -> str:
    def sample(ids: list[Any]) -> str:
        return f": {examples(ids)}" if ids else "."

    period = facts["core_period"]
    rhythm = {0: "has no cycle", 1: "is aperiodic"}.get(period, f"has period {period}")
    lines = [
        f"{counted(facts['nodes'], 'node')} and {counted(facts['edges'], 'edge')} in "
        f"{counted(facts['components'], 'strongly connected component')}.",
        f"The chain is {'ir' * facts['irreducible']}reducible, and its core {rhythm}.",
        "",
        *(
            f"  {part:<13}{n:>12,}{n / facts['nodes']:>8.1%}"
            for part, n in facts["bow_tie"].items()
        ),
        "",
        "States: " + ", ".join(f"{n:,} {state}" for state, n in facts["states"].items()) + ".",
        counted(facts["dead_ends"], "dead end") + sample(facts["dead_end_examples"]),
        f"{counted(facts['traps'], 'spider trap')} of {counted(facts['trapped_nodes'], 'node')}."
        if facts["traps"]
        else "No spider trap.",
        *(
            f"  {counted(trap['size'], 'node')}, period {trap['period']}{sample(trap['examples'])}"
            for trap in facts["largest_traps"]
        ),
    ]
    return "\n".join(lines)
