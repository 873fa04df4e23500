"""`rpr.fit` with a scheduler."""

import os
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.distributed.checkpoints import check_checkpoint
from rpr_neo4j.distributed.cluster import connect
from rpr_neo4j.distributed.layout import take_census
from rpr_neo4j.distributed.parquet_output import Folder
from rpr_neo4j.distributed.sources import read_source
from rpr_neo4j.distributed.spread import SpreadGraph, check_options
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.result import Fit
from rpr_neo4j.fitting.solver.start import Start


def fit(
    edges: Any,
    nodes: Mapping[str, Any],
    options: Options,
    *,
    start: Start | None = None,
    progress: Progress = silent,
    out: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Fit:
    """Fit on the cluster. The weights go to the folder `out`, or else into the result."""
    began = time.perf_counter()
    check_options(options)
    folder = Folder(out) if out else None
    file = check_checkpoint(checkpoint) if checkpoint else None
    with connect(str(options.scheduler), progress) as cluster:
        source = read_source(cluster, edges, nodes, options.edge_columns)
        if folder:
            folder.check_ids(source.ids)
        census, written = take_census(cluster, source), folder.read if folder else None
        visits = "visits" if "visits" in nodes else None
        graph = SpreadGraph(cluster, source, census, visits, options, written)
        with graph.fitted(start, file) as result:
            if folder:
                folder.write(graph, result)
            else:
                result = graph.collected(result)
    return replace(result, seconds=time.perf_counter() - began)
