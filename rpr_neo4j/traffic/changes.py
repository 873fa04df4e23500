"""Visits and traffic before and after: the answer of a what-if, and of a comparison."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.graph.csr import Floats, Graph

_NOISE = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """Counts `before` and `after`, with their `change`.

    Attributes:
        nodes: `id`, and its visits.
        edges: `source`, `target`, and its walkers.
        note: What the figures assume.
    """

    nodes: pd.DataFrame
    edges: pd.DataFrame
    note: str

    def summary(self, k: int = 10) -> dict[str, Any]:
        """The `k` largest changes of each kind, ready for JSON."""
        tables = {name: rows.to_dict("records") for name, rows in self._largest(k).items()}
        return {**tables, "note": self.note}

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self, k: int = 10) -> str:
        """The `k` largest changes as tables, and the note."""
        tables = (
            rows.to_string(index=False, float_format=_shown)
            for rows in self._largest(k).values()
            if len(rows)
        )
        return "\n\n".join([*tables, self.note])

    def _repr_html_(self) -> str:
        return self.as_html()

    def as_html(self, k: int = 10) -> str:
        """The same as HTML."""
        tables = (
            rows.to_html(index=False, border=0, float_format=_shown)
            for rows in self._largest(k).values()
            if len(rows)
        )
        return f"{''.join(tables)}<p>{escape(self.note)}</p>"

    def _largest(self, k: int) -> dict[str, pd.DataFrame]:
        """Those that exceed their ranges come first."""
        found = {}
        for name, rows in (("nodes", self.nodes), ("edges", self.edges)):
            rows = rows.assign(size=rows["change"].abs())
            rows = rows[rows["size"] > _NOISE * rows["before"]]
            order = [column for column in ("exceeds", "size") if column in rows]
            found[name] = rows.sort_values(order, ascending=False).head(k).drop(columns="size")
        return found


def with_captions(change: Change, *graphs: Graph) -> Change:
    """With `caption`, `source_caption` and `target_caption`, if people know nodes by those."""
    known = [pd.Series(graph.captions, graph.ids) for graph in graphs if graph.captions is not None]
    if not known:
        return change
    captions = pd.concat(known).groupby(level=0, sort=False).last()

    def of(ids: pd.Series) -> pd.Series:
        return ids.astype(str).mask(ids.isin(captions.index), ids.map(captions))

    ends = {f"{end}_caption": of(change.edges[end]) for end in ("source", "target")}
    nodes = change.nodes.assign(caption=of(change.nodes["id"]))
    return Change(nodes, change.edges.assign(**ends), change.note)


def _shown(count: float) -> str:
    return f"{count:,.0f}" if 10 <= abs(count) < 1e15 else f"{count:.2g}"


def before_and_after(before: Floats, after: Floats) -> dict[str, Floats]:
    after = np.where(np.abs(after - before) <= 1e-9 * before, before, after)  # Mere rounding.
    return {"before": before, "after": after, "change": after - before}
