"""Two periods: which visits and which traffic grew or shrank by more than their ranges."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from rpr_neo4j.errors import InputError, examples
from rpr_neo4j.graph.csr import Column
from rpr_neo4j.traffic.changes import Change, with_captions
from rpr_neo4j.traffic.estimate import Traffic
from rpr_neo4j.traffic.options import LEVEL

_NOISE = 1e-6
_GUESSED_WITHIN = 3.0
"""The factor allowed to visits that were estimated."""


def compare_traffic(earlier: Traffic, later: Traffic, level: float) -> Change:
    level = LEVEL.check("level", level)
    ids = earlier.graph.ids, later.graph.ids
    if not ids[0].isin(ids[1]).any():
        raise InputError(
            f"The two have no node in common: one has {examples(ids[0])}, and the other "
            f"{examples(ids[1])}. Fit both with the same ids, of the same type."
        )
    every = ids[0].append(ids[1][~ids[1].isin(ids[0])])
    nodes = _joined(_visits(earlier, every, level), _visits(later, every, level), ["id"])
    ends = ["source", "target"]
    edges = _joined(_walkers(earlier, every, level), _walkers(later, every, level), ends)
    note = (
        f"{edges['exceeds'].sum():,} of {len(edges):,} edges and {nodes['exceeds'].sum():,} of "
        f"{len(nodes):,} nodes changed by more than their {level:.0%} ranges."
    )
    nodes["id"] = every.take(nodes["id"].to_numpy())
    edges = edges.assign(**{end: every.take(edges[end].to_numpy()) for end in ends})
    return with_captions(Change(nodes, edges, note), earlier.graph, later.graph)


def _visits(traffic: Traffic, every: pd.Index, level: float) -> pd.DataFrame:
    """A counted node's range is that of chance alone, as for a Poisson count."""
    visits, guessed = traffic.nodes.visits, traffic.nodes.guessed
    spread = NormalDist().inv_cdf(0.5 + level / 2) * np.sqrt(traffic.ranges.inputs.walker) / 2
    slack = np.where(guessed, _GUESSED_WITHIN, 1)
    low, high = ((np.sqrt(visits) + sign * spread).clip(0) ** 2 * slack**sign for sign in (-1, 1))
    places = every.get_indexer(traffic.graph.ids)
    return pd.DataFrame({"id": places, "count": visits, "low": low, "high": high})


def _walkers(traffic: Traffic, every: pd.Index, level: float) -> pd.DataFrame:
    graph = traffic.graph
    places = every.get_indexer(graph.ids)
    columns: dict[str, Column] = {
        "source": places[graph.sources()],
        "target": places[graph.indices],
    }
    columns |= traffic.columns(level)
    return pd.DataFrame({name: graph.in_input_order(column) for name, column in columns.items()})


def _joined(earlier: pd.DataFrame, later: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The earlier rows in their order, and then the new ones. Parallel edges add up."""
    sides = []
    for name, rows in (("before", earlier), ("after", later)):
        names = {"count": name, "low": f"{name}_low", "high": f"{name}_high"}
        sides.append(rows.rename(columns=names))
    both = pd.concat(sides).groupby(keys, sort=False).sum().reset_index()
    gap = np.maximum(
        both["after_low"] - both["before_high"], both["before_low"] - both["after_high"]
    )
    both = both.assign(change=both["after"] - both["before"], exceeds=gap > _NOISE * both["before"])
    first = [*keys, "before", "after", "change", "exceeds"]
    return both[[*first, *(name for name in both if name not in first)]]
