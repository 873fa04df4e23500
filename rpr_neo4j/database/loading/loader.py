"""Loading a graph into Neo4j: checked first, and safe to run again."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.database.connection.batches import halving, overlapped
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.connection.refusals import DuplicateError
from rpr_neo4j.database.connection.transactions import Database, Transaction
from rpr_neo4j.database.loading.checked_frames import check_input
from rpr_neo4j.database.loading.key_constraint import ensure_constraint
from rpr_neo4j.database.loading.statements import Writer
from rpr_neo4j.database.selection.names import OWN_LABELS, checked, quote
from rpr_neo4j.errors import InputError, counted
from rpr_neo4j.graph.csr import Ints

BATCH = 20_000


@dataclass(frozen=True)
class Loaded:
    """How many nodes and relationships were given, and how many of them were new to Neo4j."""

    nodes: int
    relationships: int
    nodes_created: int
    relationships_created: int
    seconds: float

    def __str__(self) -> str:
        return (
            f"Loaded {counted(self.nodes, 'node')} ({self.nodes_created:,} new) and "
            f"{counted(self.relationships, 'relationship')} ({self.relationships_created:,} new) "
            f"in {self.seconds:.1f} s."
        )


def load(
    db: Database,
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None = None,
    *,
    label: str,
    relationship: str,
    key: str = "id",
    progress: Progress | bool | None = None,
) -> Loaded:
    """Make Neo4j hold these nodes and edges, with their other columns as properties.

    What is there already is updated, and nothing is deleted. So loading again, also after an
    interruption, duplicates nothing, while two rows for one pair stay two relationships.

    Raises:
        InputError: The data or a name cannot be stored. Nothing was written.
        ConflictError: The nodes in Neo4j do not allow `key` as their key, and nothing was written;
            or another transaction kept a lock for 30 seconds.
        DatabaseError: Neo4j failed. Loading again finishes the job.
    """
    began = time.perf_counter()
    check_names(label, relationship, key)
    cargo = check_input(edges, nodes, key)
    writer = Writer(cargo, quote(label), quote(relationship), quote(key))
    with (
        reporting(progress) as report,
        Lease(db, f"load into {label}", wait=math.inf, progress=report) as lease,
    ):
        ensure_constraint(db, label, key, cargo.keys[0].as_py() if len(cargo.keys) else None)
        no_nodes = _has_no(db, f"(:{writer.label})")
        no_edges = no_nodes or _has_no(db, f"(:{writer.label})-[:{writer.type}]->()")
        new_nodes = _write_nodes(lease, writer, no_nodes)
        new_edges = _write_edges(lease, writer, no_edges)
    seconds = time.perf_counter() - began
    return Loaded(len(cargo.keys), len(cargo.sources), new_nodes, new_edges, seconds)


def check_names(label: str, relationship: str, key: str) -> None:
    for name, role in ((label, "label"), (relationship, "relationship"), (key, "key")):
        checked(name, role)
    if label in OWN_LABELS:
        raise InputError(f"The label {label} holds the records of fits. Choose another.")


def _has_no(db: Database, pattern: str) -> bool:
    return not db.rows(f"MATCH {pattern} RETURN count(*) AS count")[0]["count"]


def _write_nodes(lease: Lease, writer: Writer, fresh: bool) -> int:
    bounds = np.arange(len(writer.cargo.keys) + 1)
    return _write(lease, writer.nodes, bounds, fresh, "Loading nodes")


def _write_edges(lease: Lease, writer: Writer, fresh: bool) -> int:
    sources, targets = writer.cargo.sources, writer.cargo.targets
    new_pair = (np.diff(sources, prepend=-1) != 0) | (np.diff(targets, prepend=-1) != 0)
    bounds = np.append(np.flatnonzero(new_pair), len(sources))
    return _write(lease, writer.edges, bounds, fresh, "Loading edges")


def _write(
    lease: Lease,
    step: Callable[[Transaction, Ints, bool], int],
    bounds: Ints,
    fresh: bool,
    phase: str,
) -> int:
    """Write rows in batches that start and end at `bounds`, and return how many were created.

    If Neo4j is `fresh`, it has none of the rows, so a first attempt need not look for them.
    """

    def write(start: int, stop: int) -> int:
        rows, created = np.arange(bounds[start], bounds[stop]), list[int]()

        def attempt(tx: Transaction) -> None:
            # An attempt that got as far as its commit may have landed, although it was not heard.
            created.append(step(tx, rows, fresh and not created))

        try:
            lease.write(attempt)
        except DuplicateError:
            if not fresh or created:
                raise
            created.append(0)  # The application has just created one of the nodes.
            lease.write(attempt)
        return created[-1] or max(created)

    count, created = int(bounds[-1]), 0
    cuts = np.unique(np.searchsorted(bounds, [*range(0, count, BATCH), count])).tolist()
    batches = itertools.pairwise(cuts)
    with closing(overlapped(lambda batch: sum(halving(write, *batch)), batches)) as results:
        for stop, new in zip(cuts[1:], results, strict=True):
            created += new
            lease.report(phase, int(bounds[stop]), count)
    return created
