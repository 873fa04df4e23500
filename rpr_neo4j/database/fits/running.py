"""Run a fit in Neo4j: read, fit and write, with its record kept true throughout."""

import json
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from rpr_neo4j.common.progress import Progress, silent
from rpr_neo4j.database.connection.leases import Lease, LeaseLostError
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.connection.waiting import tidy_up
from rpr_neo4j.database.fits import queue, records
from rpr_neo4j.database.fits.selected import Select, Selected, select_here
from rpr_neo4j.database.models import kept_counts
from rpr_neo4j.database.models.catalog import Model, configure, refuse_newer
from rpr_neo4j.database.models.config import Config
from rpr_neo4j.database.models.state import load_state
from rpr_neo4j.database.writeback.whole_model import WriteBack
from rpr_neo4j.errors import CancelledError, ConflictError, DatabaseError, Error, InputError
from rpr_neo4j.fitting.result import Fit, solution_of
from rpr_neo4j.fitting.solver.start import Start

_QUALITY = ("divergence", "objective", "gap", "converged", "iterations")


def fit_now(
    database: Database,
    model: str,
    arguments: Mapping[str, Any],
    start: Fit | None = None,
    progress: Progress = silent,
    select: Select = select_here,
) -> Fit:
    """Run a fit without the queue. The `arguments` have passed `check_arguments`."""
    refuse_newer(database, model)
    config = configure(database, model, arguments)
    if not config.write:
        with select(database, config, progress) as selected:
            return selected.fit(_start(database, config, start))
    fit_id = str(uuid.uuid4())
    with Lease(database, f"model {model}", fit_id=fit_id, progress=progress) as lease:
        queue.recover(database)
        try:
            lease.write(partial(records.create, fit_id=fit_id, model=model, arguments=arguments))
            fit = run(lease, model, arguments, select, start)
        except BaseException as error:
            tidy_up(partial(fail, lease, error, keep_refused=False), error)
            raise
    with suppress(DatabaseError):  # The fit is done, whatever becomes of old records.
        records.prune(database)
    return fit


def run(
    lease: Lease, model: str, arguments: Mapping[str, Any], select: Select, start: Fit | None = None
) -> Fit:
    """Take a running fit, whose lease is held, to its end. On an error the caller calls `fail`."""
    began = time.perf_counter()
    config = configure(lease.database, model, arguments)
    with select(lease.database, config, lease.report) as selected:
        return _fit_and_write(lease, config, selected, start, began)


def _fit_and_write(
    lease: Lease, config: Config, selected: Selected, start: Fit | None, began: float
) -> Fit:
    if config.write:
        names = (config.weight_properties, config.rank_property)
        selection = selected.stored or config.selection
        model = Model(config.model, selection, *names, config.arguments, lease.fit_id)
        write_back = WriteBack.prepare(lease, model, selected.nodes, overwrite=config.overwrite)
        inputs = selected.digest()
    read = time.perf_counter()
    fit = selected.fit(guess := _start(lease.database, config, start))
    fitted = time.perf_counter()
    outcome = _outcome(selected, fit)
    outcome |= {"read_seconds": read - began, "fit_seconds": fitted - read}
    if config.write:
        seen = write_back.check()
        advance(lease, "writing", phase="writing", **outcome)
        solution = solution_of(fit)
        state = {"start": Start.of(solution).to_bytes(), "counts": kept_counts.to_bytes(solution)}
        try:
            outcome |= write_back.write(
                selected.weights(fit),
                solution.pi,
                seen if guess and start is None else None,
                tolerance=config.write_tolerance,
                inputs=inputs if fit.converged else None,
                state=state,
                atomic=config.atomic,
            )._asdict()
        except Error as error:
            error.args = (_with_aftermath(str(error), config.atomic),)
            raise
    advance(lease, "done", **outcome, write_seconds=time.perf_counter() - fitted)
    return fit


def fail(lease: Lease, error: BaseException, *, keep_refused: bool = True) -> None:
    """End the record of a fit that raised `error`."""
    fit_id = str(lease.fit_id)
    said = str(error) if isinstance(error, Error) else f"It was stopped by {error!r:.500}."
    refused = isinstance(error, InputError | ConflictError) and not keep_refused
    stopped = isinstance(error, CancelledError | KeyboardInterrupt)

    def end(tx: Any) -> None:
        message = said if isinstance(error, Error) else _with_aftermath(said, atomic=False)
        if records.move(tx, fit_id, ["writing"], "failed", message=message):
            return
        if refused:
            records.discard(tx, fit_id)
        else:
            records.move(
                tx, fit_id, ["running"], "cancelled" if stopped else "failed", message=said
            )

    if not isinstance(error, LeaseLostError):
        lease.write(end, patience=1, lock_wait=0)


def model_fit(
    database: Database, name: str, progress: Progress = silent, select: Select = select_here
) -> Fit:
    """A model's fit to its graph as it is now, started from the stored one. Nothing is written."""
    return fit_now(database, name, {"write": False}, progress=progress, select=select)


def _with_aftermath(said: str, atomic: bool) -> str:
    return said if atomic else f"{said} Some nodes may have their new weights: fit again to finish."


def _start(database: Database, config: Config, earlier: Fit | None) -> Start | None:
    start = None if earlier is None else Start.of(solution_of(earlier))
    if start is None and config.start:
        content, _ = load_state(database, config.model, "start")
        # A start only saves time, so one that cannot be read is done without.
        with suppress(InputError):
            start = Start.from_bytes(content)
    return start


def _outcome(selected: Selected, fit: Fit) -> dict[str, Any]:
    options = replace(solution_of(fit).options, scheduler=None).as_dict()
    counts = {"nodes": len(selected.nodes.ids), "edges": selected.n_edges}
    texts = {"options": json.dumps(options), "evidence": json.dumps(fit.evidence)}
    return {name: getattr(fit, name) for name in _QUALITY} | counts | texts


def advance(lease: Lease, status: str, **fields: Any) -> None:
    """Move the record of an active fit on, unless it has been cancelled."""
    fit_id = str(lease.fit_id)
    if not lease.write(lambda tx: records.move(tx, fit_id, records.ACTIVE, status, **fields)):
        raise CancelledError("The fit was cancelled.")
