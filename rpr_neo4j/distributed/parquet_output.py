"""The workers write the weights as a folder of Parquet files, whole or not at all."""

import os
import re
import secrets
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from rpr_neo4j.distributed.cluster import ClusterError
from rpr_neo4j.distributed.spread import SpreadGraph
from rpr_neo4j.distributed.tables import Table, join, select, shuffle
from rpr_neo4j.errors import InputError, counted, examples, require
from rpr_neo4j.fitting.edge_results import FittedEdges
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.walkers import Walkers
from rpr_neo4j.graph.csr import Floats

_PART = re.compile(r"weights-\d{6}\.parquet")


class Folder:
    """A folder, or the URL of one, that is new, empty or holds the weights of an earlier fit.

    Raises:
        InputError: It holds anything else, or cannot be written.
    """

    def __init__(self, out: str | os.PathLike[str]) -> None:
        self._name = name = os.fspath(out)
        try:
            place = name if "://" in name else os.path.realpath(os.path.expanduser(name))
            self._files, self._path = require("fsspec", extra="dask").url_to_fs(place)
            self._check()
            self._files.mkdir(probe := self._beside("part"), create_parents=False)
            self._remove(probe)
        except InputError:
            raise
        except (OSError, ValueError, ImportError) as error:
            raise InputError(f"Cannot write {name}: {error}. Choose another place.") from error

    def check_ids(self, ids: pd.Index) -> None:
        """Refuse ids that one Parquet column cannot hold."""
        try:
            pa.array(ids)
        except (pa.ArrowException, OverflowError) as error:
            raise InputError(
                f"Parquet cannot hold these ids ({error}). Make them all text or all numbers."
            ) from error

    def write(self, graph: SpreadGraph, fit: Fit) -> None:
        """One file for each part of the input, with its edges in their order."""
        cluster, layout, draft = graph.cluster, graph.layout, self._beside("part")
        self._files.makedirs(draft)
        try:
            tables = cluster.map(_weighted, zip(layout.pieces, graph.weights(fit), strict=True))
            parts = shuffle(cluster, tables, "row", layout.census.offsets, layout.routes.T)
            paths = [f"{draft}/weights-{i:06}.parquet" for i in range(len(parts))]
            nodes = (graph.ids, cluster.share((solution_of(fit).walkers, solution_of(fit).pi)))
            calls = [(*call, self._files, *nodes) for call in zip(parts, paths, strict=True)]
            written = cluster.map(_write, calls)
            del tables, parts, calls
            cluster.wait(written, "writing")
            self._files.invalidate_cache()
            if not all(map(self._files.exists, paths)):
                raise FileNotFoundError(draft)
            self._replace_with(draft)
        except OSError as error:
            raise ClusterError(
                f"Cannot write {self._name}: {error!r}. This process and every worker must be able "
                "to write to that place, under the same name."
            ) from error
        finally:
            self._remove(draft)

    def read(self) -> pd.DataFrame:
        return pd.read_parquet(self._path, filesystem=self._files)

    def _check(self) -> None:
        if self._files.isfile(self._path):
            raise InputError(f"{self._name} is a file. With a scheduler, out names a folder.")
        listed = self._files.ls(self._path, detail=False) if self._files.exists(self._path) else []
        names = [path.rstrip("/").rpartition("/")[2] for path in listed]
        if others := [name for name in names if not _PART.fullmatch(name)]:
            raise InputError(
                f"{self._name} holds {counted(len(others), 'file')} that no fit wrote: "
                f"{examples(others)}. Give out a new or empty folder."
            )

    def _replace_with(self, draft: str) -> None:
        self._check()
        earlier = self._beside("old")
        if self._files.exists(self._path):
            self._files.mv(self._path, earlier, recursive=True)
        self._files.mv(draft, self._path, recursive=True)
        self._remove(earlier)

    def _beside(self, ending: str) -> str:
        parent, _, name = self._path.rstrip("/").rpartition("/")
        return f"{parent}/.{name[:40]}.{secrets.token_hex(4)}.{ending}"

    def _remove(self, folder: str) -> None:
        with suppress(OSError):
            self._files.rm(folder, recursive=True)


def _weighted(piece: Table, weights: Floats) -> Table:
    return {name: piece[name] for name in ("source", "target", "row")} | {"p": weights}


def _write(
    cuts: list[Table], path: str, files: Any, ids: pd.Index, nodes: tuple[Walkers, Floats]
) -> None:
    edges = join(cuts)
    edges = select(edges, np.argsort(edges.pop("row")))
    names = pa.array(ids)
    columns = {end: names.take(edges[end]) for end in ("source", "target")}
    results = FittedEdges(edges["source"], edges["target"], edges["p"], *nodes).results()
    with files.open(path, "wb") as file:
        pq.write_table(pa.table(columns | results), file)
