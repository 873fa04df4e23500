"""Refuse a fit that cannot fit in memory, before it starts."""

from pathlib import Path

import psutil

from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.fit_options import Options
from rpr_neo4j.fitting.solver.passes import buffer_count

# The limit and the use of a container, under cgroups version 2 and 1.
_CGROUP_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def bytes_needed(nodes: int, edges: int, options: Options) -> int:
    """The peak of a fit, besides the graph itself."""
    per_edge = {"uniform": 8, "structure": 48, "learned": 18}.get(options.prior, 24)
    more = ("arrivals", "history", "position", "embedding", "features", "observed")
    if options.prior == "learned" and any(getattr(options, name) for name in more):
        per_edge += 30
    if options.observed:
        per_edge += 64 + 8 * len(options.features)
    if options.solver == "paper":
        per_edge += 360  # L-BFGS-B keeps ten pairs of vectors, and more for its bounds.
    return edges * per_edge + nodes * 8 * (36 + buffer_count(nodes, edges))


def check_memory(nodes: int, edges: int, options: Options) -> None:
    """Raise InputError, with the estimate, if less memory is free than the fit needs."""
    needed = bytes_needed(nodes, edges, options)
    if needed > 50e6 and needed > (free := _free_bytes()):
        raise InputError(
            f"A fit of {nodes:,} nodes and {edges:,} edges needs about {needed / 1e9:,.1f} GB more "
            f"memory, and {free / 1e9:,.1f} GB are free. Use prior='uniform', which needs the "
            "least; fit a smaller selection; or spread the fit with scheduler=."
        )


def _free_bytes() -> int:
    free = int(psutil.virtual_memory().available)
    root = Path("/sys/fs/cgroup")
    for limit, statistics, used in _CGROUP_FILES:
        try:
            counters = dict(line.split() for line in (root / statistics).read_text().splitlines())
            free = min(free, int((root / limit).read_text()) - int(counters[used]))
        except (OSError, KeyError, ValueError):  # No such cgroup, or no limit on it.
            continue
    return free
