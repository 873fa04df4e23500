"""A graph as the coordinator knows it: the nodes and their degrees, but not the edges."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import pandas as pd

from rpr_neo4j.errors import InputError
from rpr_neo4j.graph.csr import Column, Graph


def _refuse(*_: object) -> NoReturn:
    raise InputError(
        "This needs the edges in memory, and the workers wrote this fit's edges themselves. Use "
        "fit.edges, which reads them; or fit without out=, or with write=False."
    )


@dataclass(frozen=True, eq=False, repr=False)
class Outline(Graph):
    """Whatever asks for `indices` is refused. `read_edges` fetches the edges that were written."""

    read_edges: Callable[[], pd.DataFrame] = _refuse

    def __getattribute__(self, name: str) -> Any:
        return _refuse() if name == "indices" else super().__getattribute__(name)

    @property
    def n_edges(self) -> int:
        return int(self.indptr[-1])

    def sources(self) -> NoReturn:
        _refuse()

    def edge_frame(self, columns: Mapping[str, Column]) -> pd.DataFrame:
        return self.read_edges()
