"""The best items of every user, or the related nodes of every node, worked out in memory."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from rpr_neo4j.common.progress import Progress
from rpr_neo4j.common.threads import Threads
from rpr_neo4j.database.connection.leases import Lease
from rpr_neo4j.database.connection.transactions import Database
from rpr_neo4j.database.models.catalog import Model, need_any_model, refuse_newer
from rpr_neo4j.database.models.interaction_model import InteractionModel
from rpr_neo4j.database.queries.declarations import QUERIES
from rpr_neo4j.database.queries.model_graph import read_model
from rpr_neo4j.database.transfer.interactions import edges_between, read_uses
from rpr_neo4j.database.writeback.owned_relationships import Ends, OwnedType, Relationships
from rpr_neo4j.recommending.lists import Lists, as_rows, best_items, check_size
from rpr_neo4j.recommending.related import related_to_each
from rpr_neo4j.recommending.work import Work


@dataclass(frozen=True)
class _Answer:
    """A list for each of `starts`, of positions in `ends`; and the same as rows of ids."""

    starts: Ends
    ends: Ends
    lists: Lists
    rows: pd.DataFrame


def for_everyone(
    database: Database,
    name: str,
    k: int,
    out: str | os.PathLike[str] | None,
    relationship: str | None,
    progress: Progress,
) -> pd.DataFrame:
    """The rows. They also go to any file, and to relationships of the model's own of any type."""
    if out is not None:
        from rpr_neo4j.files.writers.saving import check_output, write_table

        check_output(out, graph=False)
    if relationship is None:
        rows = _answer(database, name, k, progress).rows
    else:
        rows = _written(database, name, k, relationship, progress)
    if out is not None:
        write_table(rows, out)
    return rows


def _written(
    database: Database, name: str, k: int, relationship: str, progress: Progress
) -> pd.DataFrame:
    refuse_newer(database, name)
    owned = OwnedType(name, relationship, "recommendations")
    with Lease(database, f"model {name}", progress=progress) as lease:
        owned.check(database)
        answer = _answer(database, name, k, lease.report)
        sources, places = np.nonzero(answer.lists.item >= 0)
        properties = {"score": answer.lists.score[sources, places], "rank": places + 1}
        if len(answer.lists.seed):
            marks = np.array([*answer.ends.marks, None], object)
            properties["seed"] = marks[answer.lists.seed[sources, places]]
        targets = answer.lists.item[sources, places]
        owned.replace(
            lease, Relationships(answer.starts, answer.ends, sources, targets, properties)
        )
    return answer.rows


def _answer(database: Database, name: str, k: int, progress: Progress) -> _Answer:
    model = need_any_model(database, name)
    with Threads() as threads:
        if isinstance(model, InteractionModel):
            return _for_users(database, model, k, Work(threads, progress))
        return _for_nodes(database, model, k, Work(threads, progress))


def _for_users(database: Database, model: InteractionModel, k: int, work: Work) -> _Answer:
    uses, learned = read_uses(database, model, (), work.progress), model.learned
    histories = replace(uses.interactions, typical_value=learned["typicalValue"])
    n, order = len(histories.items), uses.items.ids.get_indexer(histories.items)
    weights = sparse.csr_array((n, n))
    own = edges_between(
        database, uses.items, (model.leads_to,), uses.items, ["weight"], work.progress
    )
    if own is not None:
        values = np.nan_to_num(pd.to_numeric(own.data["weight"], errors="coerce")).clip(0)
        weights = sparse.csr_array((values, (own.sources, own.targets)), (n, n))[order][:, order]
    settings = {"recency": learned["recency"], "value_power": learned["valuePower"]}
    popular = histories.items.get_indexer(learned["popular"])
    check_size(len(histories.users), k := min(k, n))
    given = histories, weights, settings, popular[popular >= 0], k, work
    lists = best_items(*given, allowed=np.ones(n, bool), with_seeds=True)
    items = replace(uses.items, internal=uses.items.internal[order], ids=histories.items)
    ends = Ends.of(uses.users, [model.users.label]), Ends.of(items, [model.items.label])
    return _Answer(*ends, lists, as_rows(lists, histories))


def _for_nodes(database: Database, model: Model, k: int, work: Work) -> _Answer:
    subgraph = read_model(database, model.name, [model.rank_property], progress=work.progress)
    graph, options = subgraph.graph, QUERIES["related"].options
    pi = np.nan_to_num(subgraph.nodes.data[model.rank_property], nan=1)
    check_size(len(pi), k := min(k, len(pi)))
    walk = options["restart"].default, options["correction"].default
    lists = related_to_each(graph.to_scipy(graph.edge_data["p_uv"]), pi, k, *walk, work)
    filled, ids = lists.item >= 0, subgraph.nodes.ids
    columns = {"seed": ids.repeat(filled.sum(axis=1)), "id": ids[lists.item[filled]]}
    rows = pd.DataFrame(columns | {"score": lists.score[filled]})
    ends = Ends.of(subgraph.nodes, model.selection.labels)
    return _Answer(ends, ends, lists, rows)
