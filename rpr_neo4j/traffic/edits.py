"""The changes that a what-if names, checked, as positions in the graph."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rpr_neo4j.errors import InputError, InputWarning, counted, examples
from rpr_neo4j.graph.csr import Floats, Graph, Ints


class Edits(NamedTuple):
    """`ids` are the graph's and then any new ones. A new edge's `share` is NaN if not given."""

    ids: pd.Index
    removed: NDArray[np.bool_]
    closed: NDArray[np.bool_]
    sources: Ints
    targets: Ints
    shares: Floats

    @classmethod
    def of(cls, graph: Graph, remove: Any, add: Any, close: Any) -> Self:
        gone, new, n = edge_rows(remove, "remove"), edge_rows(add, "add"), graph.n_nodes
        named = pd.Index(pd.concat([new["source"], new["target"]]).unique())
        if len(strangers := named[~named.isin(graph.ids)]):
            warnings.warn(
                f"add names {counted(len(strangers), 'node')} that the graph lacks: "
                f"{examples(strangers)}. Without a share, it is as attractive as its rivals.",
                InputWarning,
                stacklevel=4,
            )
        ids = graph.ids.append(strangers) if len(strangers) else graph.ids
        closed = np.zeros(len(ids), bool)
        closed[graph.positions(id_list(close))] = True
        own = graph.sources().astype(np.int64) * len(ids) + graph.indices
        ends = [graph.positions(gone[end].tolist()) for end in ("source", "target")]
        _refuse(gone, ~np.isin(ends[0] * len(ids) + ends[1], own), "remove", "the graph lacks")
        removed = np.isin(own, ends[0] * len(ids) + ends[1])
        sources, targets = (ids.get_indexer(pd.Index(new[end])) for end in ("source", "target"))
        there = np.isin(sources * len(ids) + targets, own[~removed])
        _refuse(new, there, "add", "the graph has already")
        shares = pd.to_numeric(new["share"], errors="coerce").to_numpy(float)
        by_node = np.bincount(sources, np.nan_to_num(shares), n)[sources]
        wrong = new["share"].notna().to_numpy() & ~((shares >= 0) & (by_node <= 1 + 1e-9))
        if wrong.any():
            raise InputError(
                f"add has the share {examples(new['share'][wrong])}. Give numbers from 0 to 1, "
                "which sum to no more than 1 for each source."
            )
        return cls(ids, removed, closed, sources, targets, shares)


def id_list(given: Any) -> list[Any]:
    """One id, or several."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def edge_rows(given: Any, name: str) -> pd.DataFrame:
    """`source`, `target` and `share`, from a DataFrame, a list of pairs, or one pair."""
    if isinstance(given, pd.DataFrame):
        rows: list[Any] = given.to_dict("records")
    else:
        rows = [given] if isinstance(given, Mapping) else id_list(given)
        if len(rows) == 2 and all(np.isscalar(end) for end in rows):
            rows = [rows]
    table = []
    for row in rows:
        if isinstance(row, Mapping) and {"source", "target"} <= row.keys():
            table.append([row["source"], row["target"], row.get("share")])
        elif isinstance(row, tuple | list | np.ndarray) and len(row) == 2:
            table.append([*row, None])
        else:
            raise InputError(
                f"{name} takes edges, not {row!r:.60}. Give pairs such as [('a', 'b')], or a "
                "DataFrame with source and target."
            )
    frame = pd.DataFrame(table, columns=["source", "target", "share"], dtype=object)
    return frame.drop_duplicates(["source", "target"]).infer_objects()


def _refuse(rows: pd.DataFrame, wrong: NDArray[np.bool_], name: str, fault: str) -> None:
    if wrong.any():
        shown = (f"{u} → {v}" for u, v in rows.loc[wrong, ["source", "target"]].to_numpy())
        raise InputError(
            f"{name} names {counted(int(wrong.sum()), 'edge')} that {fault}: {examples(shown)}. "
            "Check the direction, or leave that out."
        )
