"""The files that a command's flags name, as the arguments of `rpr.fit` or `rpr.evaluate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import pandas as pd

from rpr_neo4j.files.assembly import Wanted
from rpr_neo4j.files.node_tables import history_of, read_history, read_node_table
from rpr_neo4j.files.read_options import ReadOptions
from rpr_neo4j.files.reader import as_wanted, read_edges, read_nodes
from rpr_neo4j.fitting.fit_options import NODE_INPUTS, Options


class FileInputs:
    """Sorts the inputs by node into columns of the node file, and files of their own."""

    def __init__(
        self,
        edges: Path,
        nodes: Path | None,
        reading: ReadOptions,
        visits: str | None,
        flags: dict[str, Any],
        edge_numbers: Sequence[str] = (),
    ) -> None:
        options = columns_named(flags)
        history = flags.get("history", ())
        is_own = len(history) == 1 and Path(history[0]).resolve() == edges.resolve()
        self._counts_the_log = is_own or bool(reading.period and not history)
        flags = {name: v for name, v in flags.items() if name != "history" or not is_own}
        self._files, self._flags = (edges, nodes, reading), flags
        self._visits = visits or (None if options.has_counts or self._counts_the_log else "visits")
        self._tables: dict[str, pd.DataFrame] = {}
        counts: list[str] = []
        others: list[str] = []
        for name in filter(flags.get, NODE_INPUTS):
            kind, value = NODE_INPUTS[name].by_node, flags[name]
            if kind == "count":
                counts.append(value)
            elif len(value) == 1 and (kind == "series" or Path(value[0]).is_file()):
                read = read_history if kind == "series" else read_node_table
                self._tables[name] = read(Path(value[0]), reading)
            elif kind == "series":
                raise click.UsageError(f"With --edges, --{name} takes one file.")
            else:
                others += value
        numbers = [*edge_numbers, *(n for n in options.edge_columns if n not in options.features)]
        self._wanted = Wanted(self._visits, counts, numbers, options.features, others)

    def here(self) -> tuple[Any, Any, dict[str, Any]]:
        """The edges, the visits and the options, with everything read by this process."""
        path, nodes, reading = self._files
        edges, tables = read_edges(path, reading), dict(self._tables)
        if self._counts_the_log:
            tables["history"] = history_of(edges)
        graph = as_wanted(edges, read_nodes(nodes, reading), reading, self._wanted)
        return graph, self._visits, self._flags | tables

    def on_cluster(self) -> tuple[Any, Any, dict[str, Any]]:
        """The same, with the edges left for Dask's workers to read if they can."""
        from rpr_neo4j.distributed.parquet_input import for_workers, open_files

        if self._counts_the_log or not for_workers(self._files[0], self._files[2]):
            return self.here()
        edges, nodes, tables = open_files(*self._files, self._wanted, self._tables)
        named = (name for name in NODE_INPUTS if name in self._flags and name not in tables)
        columns = {name: _columns(nodes, self._flags[name]) for name in named}
        return edges, self._visits and nodes[self._visits], self._flags | columns | tables


def columns_named(flags: dict[str, Any]) -> Options:
    """Options with only those flags that say which columns to read."""
    names = (*NODE_INPUTS, "prior", "features", "observed")
    named: dict[str, Any] = {"prior": "uniform"} | {n: flags[n] for n in names if n in flags}
    return Options(**named)


def _columns(nodes: pd.DataFrame, names: str | Sequence[str]) -> Any:
    return nodes[names] if isinstance(names, str) else nodes[list(names)]
