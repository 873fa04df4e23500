"""Run a fit of interactions in Neo4j, under a lease and with a record like any other fit's."""

import json
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.connection.waiting import tidy_up
from rpr_neo4j.database.fits import queue, records
from rpr_neo4j.database.fits.running import advance, fail
from rpr_neo4j.database.models.catalog import Model, find_any_model, refuse_newer
from rpr_neo4j.database.models.interaction_model import (
    POPULAR_KEPT,
    InteractionModel,
    Side,
    own_type,
)
from rpr_neo4j.database.selection.definition import Selection
from rpr_neo4j.database.selection.keys import of_label
from rpr_neo4j.database.selection.names import any_of, quote
from rpr_neo4j.database.suggesting.survey import usual_key
from rpr_neo4j.database.transfer.interactions import Uses, read_uses
from rpr_neo4j.database.writeback.owned_movement import Comparison
from rpr_neo4j.database.writeback.owned_relationships import (
    Ends,
    OwnedType,
    Relationships,
    owned_types,
)
from rpr_neo4j.errors import ConflictError, DatabaseError, InputError, examples, suggest
from rpr_neo4j.files.tables.column_names import find_usual
from rpr_neo4j.files.tables.interaction_columns import USUAL
from rpr_neo4j.recommending.learning import learn
from rpr_neo4j.recommending.options import BY_ITEM, SPECS, InteractionOptions
from rpr_neo4j.recommending.result import InteractionFit, recommender_of

_DEFINING = ("user", "relationship", "item")
_NOT_STORED: list[object] = []
"""Stands in the stored arguments for numbers by item, which a refit must be given again."""


def fit_interactions(
    database: Database, name: str, given: Mapping[str, Any], progress: Progress
) -> InteractionFit:
    """Learn from the database, and write the edges. The arguments are checked one by one."""
    refuse_newer(database, name)
    fit_id = str(uuid.uuid4())
    with Lease(database, f"model {name}", fit_id=fit_id, progress=progress) as lease:
        arguments = _arguments(database, name, given)
        model = _model(database, name, arguments)
        OwnedType(name, model.leads_to, "weights").check(database)
        queue.recover(database)
        try:
            lease.write(partial(records.create, fit_id=fit_id, model=name, arguments={}))
            fit = _run(lease, model, arguments)
        except BaseException as error:
            tidy_up(partial(fail, lease, error, keep_refused=False), error)
            raise
    with suppress(DatabaseError):  # The fit is done, whatever becomes of old records.
        records.prune(database)
    return fit


def _arguments(database: Database, name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, laid over the model's own unless they define it anew."""
    stored = find_any_model(database, name)
    if isinstance(stored, Model):
        raise ConflictError(f"The model {name!r} is not one of interactions. Choose another name.")
    lacking = [argument for argument in _DEFINING if argument not in given]
    if lacking and stored is None:
        raise InputError(f"The new model {name!r} needs {' and '.join(lacking)}.")
    arguments = {**(stored.arguments if stored and lacking else {}), **given}
    for wish in BY_ITEM:
        if isinstance(arguments.get(wish), list):
            raise InputError(f"The last fit's {wish} was given by item. Give it again.")
    return arguments


def _model(database: Database, name: str, arguments: Mapping[str, Any]) -> InteractionModel:
    labels, types = (arguments["user"], arguments["item"]), tuple(arguments["relationship"])
    key = arguments.get("key")
    keys = key if isinstance(key, Mapping) else dict.fromkeys(labels, key)
    if strays := [label for label in keys if label not in labels]:
        raise InputError(f"key names the label {strays[0]!r}. {suggest(strays[0], labels)}")
    Selection.parse(labels, types).check_against(database)
    users, items = (Side(label, keys.get(label) or usual_key(database, label)) for label in labels)
    present = database.rows(
        f"MATCH (:{quote(users.label)})-[r:{any_of(types)}]->() WITH r LIMIT 10000 "
        "UNWIND keys(r) AS name RETURN collect(DISTINCT name) AS names"
    )[0]["names"]
    when, value = (arguments.get(r) or find_usual(USUAL[r], present) for r in ("time", "value"))
    Selection(labels, types).check_against(database, filter(None, (when, value)))
    leads_to = arguments.get("write_relationship", own_type(name))
    if leads_to in types:
        raise InputError(f"The fit reads {leads_to!r}. Choose another write_relationship.")
    repeated = {
        argument: _NOT_STORED if argument in BY_ITEM and _is_by_item(given) else given
        for argument, given in arguments.items()
    }
    return InteractionModel(name, users, items, types, when, value, leads_to, repeated)


def _is_by_item(wish: object) -> bool:
    return not isinstance(wish, str | float | None)


def _run(lease: Lease, model: InteractionModel, arguments: Mapping[str, Any]) -> InteractionFit:
    began = time.perf_counter()
    count = model.count_uses(lease.database)
    named = [wish for name in BY_ITEM if isinstance(wish := arguments.get(name), str)]
    uses = read_uses(lease.database, model, list(dict.fromkeys(named)), lease.report)
    given = {name: arguments[name] for name in SPECS if name in arguments}
    given |= {name: _wish(lease, model, uses, name, given.get(name)) for name in BY_ITEM}
    everyone, read = uses.interactions, time.perf_counter()
    active = everyone.of_users(np.flatnonzero(everyone.lengths))
    fit = learn(active, InteractionOptions.parse(given), lease.report)
    fitted, summary = time.perf_counter(), fit.summary()
    outcome = {"nodes": summary["items"], "edges": summary["edges"], "options": json.dumps(summary)}
    outcome |= {"read_seconds": read - began, "fit_seconds": fitted - read}
    owned = OwnedType(model.name, model.leads_to, "weights")
    owned.check(lease.database)
    advance(lease, "writing", phase="writing", **outcome)
    model = replace(
        model,
        users=replace(model.users, key=of_label(uses.users.key, model.users.label)),
        items=replace(model.items, key=of_label(uses.items.key, model.items.label)),
        learned=_learned(fit) | {"fitId": lease.fit_id, "uses": count},
    )
    written = _write(lease, model, owned, _relationships(model, uses, fit))
    outcome |= {"weights_written": written, "ranks_written": 0}
    advance(lease, "done", **outcome, write_seconds=time.perf_counter() - fitted)
    return fit


def _wish(lease: Lease, model: InteractionModel, uses: Uses, name: str, wish: Any) -> Any:
    """A property's name becomes its numbers by item. An item that lacks it has 0."""
    if isinstance(wish, str):
        if pd.isna(column := uses.items.data[wish]).all():
            raise model.items.selection.lacks(lease.database, wish, "node")
        return pd.Series(column, uses.items.ids).fillna(0)
    if _is_by_item(wish) and (unknown := [i for i, _ in wish.items() if i not in uses.items.ids]):
        raise InputError(f"{name} names items that are not in the database: {examples(unknown)}.")
    return wish


def _learned(fit: InteractionFit) -> dict[str, Any]:
    recommender = recommender_of(fit)
    popular = recommender.seen.items[recommender.fallback[:POPULAR_KEPT]].tolist()
    return {
        "recency": float(fit.settings["recency"]),
        "valuePower": float(fit.settings["value_power"]),
        "typicalValue": recommender.seen.typical_value,
        # A stored list holds one type.
        "popular": [key for key in popular if type(key) is type(popular[0])],
    }


def _relationships(model: InteractionModel, uses: Uses, fit: InteractionFit) -> Relationships:
    recommender, items = recommender_of(fit), uses.items
    order = items.ids.get_indexer(recommender.seen.items)
    items = replace(items, internal=items.internal[order], ids=items.ids[order])
    ends = Ends.of(items, [model.items.label])
    edges = recommender.edges()
    return Relationships(ends, ends, edges.pop("source"), edges.pop("target"), edges, ["p_uv"])


def _write(lease: Lease, model: InteractionModel, owned: OwnedType, new: Relationships) -> int:
    """Replace the relationships of the items where any differs. Returns how many were created.

    A model that changes its type answers from the old one until the new one is whole.
    """
    owned.claim(lease)
    both = Comparison.of(lease.database, owned, new, look=True)
    only = both.leaving(both.moved())
    earlier = find_any_model(lease.database, model.name)
    meanwhile = earlier if isinstance(earlier, InteractionModel) else model
    lease.write(partial(meanwhile.save, writing=True))
    owned.replace(lease, new, only)
    lease.write(partial(model.save, writing=False))
    for other in owned_types(lease.database, model.name):
        if other.purpose == owned.purpose and other != owned:
            other.release(lease)
    return int(only.sum())
