"""Fits and queries on a graph in Neo4j, for Python programs."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, Unpack

import neo4j
import pandas as pd

from rpr_neo4j.common.progress import Progress, reporting
from rpr_neo4j.common.specs import check_all
from rpr_neo4j.database.connection.transactions import Address, Database
from rpr_neo4j.database.fits import queue, records, running
from rpr_neo4j.database.fits.queue import Job
from rpr_neo4j.database.models.catalog import need_model
from rpr_neo4j.database.models.fit_arguments import check_arguments
from rpr_neo4j.database.models.interaction_arguments import INTERACTION_ARGUMENTS
from rpr_neo4j.database.queries import asking, staleness
from rpr_neo4j.database.queries.declarations import QUERIES
from rpr_neo4j.database.queries.model_traffic import ModelTraffic, model_traffic
from rpr_neo4j.database.selection.names import checked
from rpr_neo4j.database.suggesting import suggestions
from rpr_neo4j.database.writeback import whole_model
from rpr_neo4j.dispatch.neo4j_fit import select
from rpr_neo4j.errors import InputError
from rpr_neo4j.fitting.result import Fit
from rpr_neo4j.keywords import ClientFitOptions, InteractionKeywords, SubmitOptions
from rpr_neo4j.traffic.changes import Change
from rpr_neo4j.traffic.comparison import compare_traffic
from rpr_neo4j.traffic.counting_plan import count_next

if TYPE_CHECKING:
    from rpr_neo4j.database.loading.loader import Loaded
    from rpr_neo4j.recommending.result import InteractionFit

Id = str | int | float
Seeds = Id | Iterable[Id] | Mapping[Any, float]
Names = str | Sequence[str]


def connect(uri: str | None = None, auth: Any = None, *, database: str | None = None) -> "Client":
    """Connect to Neo4j.

    What is not given comes from `NEO4J_URI`, `NEO4J_USERNAME`, `NEO4J_PASSWORD` and
    `NEO4J_DATABASE`. Without any URI it uses the local server, and starts it if need be.

    Raises:
        DatabaseError: The server cannot be reached, or refuses the login or the database.

    Example:
        with rpr.connect("bolt://localhost:7687", auth=("neo4j", password)) as client:
            client.fit(label="Page", relationship="LINK", visits="views", key="id")
            client.recommend(["Chess", "Go"], k=5)
    """
    return client_of(Database.open(Address.find(uri, auth, database)))


class Client:
    """Works through a driver, which stays open when the client closes unless `connect` made it.

    A model is a named selection with its options and property names. Every call takes
    `model="default"`. Threads can share a client.
    """

    def __init__(self, driver: neo4j.Driver, database: str | None = None) -> None:
        if isinstance(driver, neo4j.AsyncDriver):
            raise InputError(
                "Client is synchronous, and cannot use a neo4j.AsyncDriver. Query with "
                "rpr.AsyncClient. To fit, give Client a driver from neo4j.GraphDatabase.driver, "
                "and call it through asyncio.to_thread."
            )
        if not isinstance(driver, neo4j.Driver):
            raise InputError(
                f"Client takes a neo4j.Driver, not {type(driver).__name__}. With a URI, use "
                "rpr.connect."
            )
        self._database = Database(driver, database)

    def close(self) -> None:
        """Close the connection that `connect` opened."""
        if self._database.address is not None:
            self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def load(
        self,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | None = None,
        *,
        label: str,
        relationship: str,
        key: str = "id",
        progress: Progress | bool | None = None,
    ) -> "Loaded":
        """Put a graph into Neo4j. It is checked first, and loading it again duplicates nothing.

        `edges` has `source` and `target`; `nodes` has `id`, as a column or as its index. All other
        columns become properties.

        Example:
            client.load(edges, nodes, label="Page", relationship="LINK")
        """
        from rpr_neo4j.database.loading.loader import load

        names = {"label": label, "relationship": relationship, "key": key}
        with reporting(progress) as report:
            return load(self._database, edges, nodes, **names, progress=report)

    def fit(
        self,
        *,
        model: str = "default",
        label: Names | None = None,
        relationship: Names | None = None,
        visits: str | Mapping[str, str] | None = None,
        start: Fit | bool = True,
        progress: Progress | bool | None = None,
        **options: Unpack[ClientFitOptions],
    ) -> Fit:
        """Fit a selection to its `visits` property, and write the weights and ranks back.

        With `label` and `relationship` or `via`, or with `query`, this defines the model anew.
        Without them it refits the model, with any other arguments laid over its own.

        Args:
            visits: A property; "degree", "in_degree" or "uniform"; or `{"count": "Trip"}` or
                `{"sum": "quantity"}` over each node's events or relationships.
            start: True starts from the model's last fit, and False from nothing.
            **options: Those of `rpr.fit`, with properties for columns, and the following.
            key: The node property that holds ids, or a map with one for each label. By default
                `id`, or else `elementId`.
            caption: The same for the text that people read.
            via: A step through other nodes, such as `("FROM", "Trip", "TO")`.
            query: Cypher that returns `source`, `target` and perhaps `weight`.
            direction, type_weight: For each type, "out", "in" or "both"; a number or a property.
            write_relationship: With any of the last four, the new type that holds the weights.
            where: A filter, such as `{"lang": "en", "r.count": {">=": 5}}`.
            undirected: Walkers also go against the relationships, with the weight `p_vu`.
            weight_property, rank_property: Where to write. By default `p_uv` and `pi`.
            traffic_property: Also stores each relationship's walkers there, with their range.
            write: False changes nothing in the database.
            atomic: True writes everything in one transaction.
            overwrite: True replaces properties of those names that no fit wrote.
            write_tolerance: A refit leaves a node's weights, or its rank, while they differ from
                the fit's by no more than this part. By default 0.01.
            refit_every: Seconds after which a running `rpr serve` refits; 0 for never.

        Raises:
            InputError: An argument or the data is wrong. Nothing was written.
            ConflictError: A property is the user's or another model's, or another fit held it
                for over 30 seconds.
            DatabaseError: Neo4j refused, or stayed out of reach for two minutes.

        Example:
            client.fit(label="Page", relationship="LINK", visits="views", key="id")
            client.fit()  # Later, when the views have changed.
        """
        earlier = start if isinstance(start, Fit) else None
        given = {"label": label, "relationship": relationship, "visits": visits, **options}
        arguments = check_arguments(given | {"start": True if earlier else start}, remote=False)
        with reporting(progress) as report:
            name = checked(model, "model")
            return running.fit_now(self._database, name, arguments, earlier, report, select)

    def fit_interactions(
        self,
        *,
        model: str = "default",
        user: str | None = None,
        relationship: Names | None = None,
        item: str | None = None,
        key: str | Mapping[str, str] | None = None,
        time: str | None = None,
        value: str | None = None,
        write_relationship: str | None = None,
        progress: Progress | bool | None = None,
        **options: Unpack[InteractionKeywords],
    ) -> "InteractionFit":
        """Learn from `(:user)-[:relationship]->(:item)` which items lead to which, and write that.

        `recommend` then serves a user in one hop. Without the three names this refits the model,
        with any other arguments laid over its own.

        Args:
            key: The property that holds ids, or one for each label. By default `id`, or else
                `elementId`.
            time, value: Properties of the relationships, if they lack the usual names.
            write_relationship: The type to write. By default `LEADS_TO_` and the model's name.
            **options: Those of `rpr.fit_interactions`. `exposure` and `min_exposure` may name a
                property of the items.

        Raises:
            InputError: An argument or the data is wrong. Nothing was written.
            ConflictError: The type is the user's or another model's.

        Example:
            client.fit_interactions(user="User", relationship="RATED", item="Movie", model="films")
        """
        from rpr_neo4j.database.fits.interactions import fit_interactions

        given = {"user": user, "relationship": relationship, "item": item, "key": key}
        given |= {"time": time, "value": value, "write_relationship": write_relationship}
        arguments = check_all(INTERACTION_ARGUMENTS, {**given, **options})
        with reporting(progress) as report:
            return fit_interactions(self._database, checked(model, "model"), arguments, report)

    def suggest(self) -> pd.DataFrame:
        """The fits that make sense in this database, the largest first. It writes nothing.

        Each has a `model`, a `description`, a `command`, and the same as `arguments` for `fit`.

        Example:
            client.fit(**client.suggest()["arguments"][0])
        """
        return pd.DataFrame(suggestions.suggestions(self._database), columns=[*suggestions.COLUMNS])

    def submit(self, /, *, model: str = "default", **arguments: Unpack[SubmitOptions]) -> Job:
        """Queue a fit for `rpr serve` to run, and return a handle to wait on or cancel.

        It takes the arguments of `fit`, but for `scheduler` and `progress`.

        Raises:
            InputError: An argument or a name is wrong, or 100 fits are queued already.

        Example:
            client.submit(label="Page", relationship="LINK", visits="views").wait(timeout=60)
        """
        given = check_arguments(arguments, remote=True)
        return queue.submit(self._database, checked(model, "model"), given)

    def job(self, id: str) -> Job:
        """The handle on the fit with this id, whoever started it."""
        return Job(self._database, records.find(self._database, checked(id, "id"))["id"])

    def fits(self, model: str | None = None) -> pd.DataFrame:
        """The records of one model's fits or of all, newest first."""
        found = records.listed(self._database, model and checked(model, "model"))
        return pd.DataFrame(found, columns=[*records.FIELDS, "config"])

    def models(self) -> pd.DataFrame:
        """The fitted models: `model`, the `fit_id` that wrote last, `writing` and `config`.

        `stale` says whether the graph has changed since that fit, and `stale_reason` how. Finding
        out takes one pass over each model's nodes and relationships.
        """
        found = staleness.described_models(self._database)
        found += staleness.described_interaction_models(self._database)
        return pd.DataFrame(found, columns=list(staleness.COLUMNS))

    def remove(self, model: str = "default", *, progress: Progress | bool | None = None) -> None:
        """Take a model's weights, ranks and records out of the database, and nothing else."""
        with reporting(progress) as report:
            whole_model.remove_model(self._database, checked(model, "model"), report)

    def next_steps(
        self,
        seeds: Seeds,
        *,
        k: int = 10,
        exclude: Iterable[Id] | None = None,
        label: str | None = None,
        where: Mapping[str, Any] | None = None,
        skip_unknown: bool = False,
        relationship: Names | None = None,
        weight_property: str | None = None,
        undirected: bool | None = None,
        key: str | Mapping[str, str | None] | None = None,
        model: str = "default",
    ) -> pd.DataFrame:
        """Where walkers go next from the seeds: `id`, and the probability as `score`.

        Args:
            where: Only nodes that pass this filter, such as `{"inStock": True}`.
            skip_unknown: Pass over seeds that are unknown or None, and give no rows if all are.
            relationship: Walk on these types with no fit, by `weight_property` or else evenly,
                perhaps `undirected`, and find the nodes by `key`.

        Raises:
            InputError: The model or a seed is unknown. The same goes for the other queries.

        Example:
            client.next_steps("Chess", k=5)
        """
        return self._ask("next_steps", seeds, locals())

    def proximity(
        self,
        seeds: Seeds,
        *,
        k: int = 10,
        restart: float = 0.15,
        include_seeds: bool = False,
        exclude: Iterable[Id] | None = None,
        label: str | None = None,
        where: Mapping[str, Any] | None = None,
        skip_unknown: bool = False,
        relationship: Names | None = None,
        weight_property: str | None = None,
        undirected: bool | None = None,
        key: str | Mapping[str, str | None] | None = None,
        model: str = "default",
    ) -> pd.DataFrame:
        """The nodes nearest to the seeds: `id` and `score`.

        The score is the share of time spent there by a walker who follows the weights, and
        returns to the seeds with probability `restart` and from every dead end. The seeds are an
        id, a list, or a dict of weights by id. On a large graph the scores are estimates.

        Example:
            client.proximity({"Chess": 3, "Go": 1}, restart=0.3)
        """
        return self._ask("proximity", seeds, locals())

    def recommend(
        self,
        seeds: Seeds,
        *,
        k: int = 10,
        restart: float = 0.15,
        exclude: Iterable[Id] | None = None,
        exclude_neighbors: bool = False,
        label: str | None = None,
        method: str = "proximity",
        steps: int | None = None,
        random_seed: int | None = None,
        seeds_are: str | None = None,
        where: Mapping[str, Any] | None = None,
        skip_unknown: bool = False,
        relationship: Names | None = None,
        weight_property: str | None = None,
        undirected: bool | None = None,
        key: str | Mapping[str, str | None] | None = None,
        model: str = "default",
    ) -> pd.DataFrame:
        """`proximity` without the seeds and `exclude`, with the `seed` that leads to each row most.

        `exclude_neighbors` also leaves out the seeds' next steps, and `label` keeps one label.
        On an undirected model of users and items, `method="pixie"` instead counts the visits of
        a sampled walk of so many `steps`, each from an item to a user and on to an item.

        On a model of interactions the rows are the best items that a user has not had, among
        those that pass `where`. The seeds are that user, or a new user's items from the oldest on;
        `seeds_are` settles an id that is both. Popular items fill a short list, with the score 0.

        Example:
            client.recommend(["Chess", "Go"], exclude=["Game"])
            client.recommend("alice", model="films", where={"inStock": True})
        """
        return self._ask("recommend", seeds, locals())

    def related(
        self,
        seeds: Seeds,
        *,
        k: int = 10,
        correction: float = 0.6,
        restart: float = 0.15,
        exclude: Iterable[Id] | None = None,
        label: str | None = None,
        where: Mapping[str, Any] | None = None,
        skip_unknown: bool = False,
        model: str = "default",
    ) -> pd.DataFrame:
        """The nodes that are close to the seeds and not merely popular: `id` and `score`.

        The score is the `proximity` over `pi` to the power `correction`: 0 leaves hubs on top, and
        1 favours the obscure. On a model of interactions it is the weight from the seed items.

        Example:
            client.related("Beer", k=5)
        """
        return self._ask("related", seeds, locals())

    def recommend_all(
        self,
        k: int = 10,
        *,
        model: str = "default",
        out: str | os.PathLike[str] | None = None,
        write_relationship: str | None = None,
        progress: Progress | bool | None = None,
    ) -> pd.DataFrame:
        """The top `k` for everyone at once.

        On a model of interactions that is each user's `recommend`, as `user`, `item`, `score` and
        `seed`. On any other it is each node's `related`, as `seed`, `id` and `score`.

        Args:
            out: Also write the rows to this file.
            write_relationship: Also write them as relationships of this type, with `score` and
                `rank`. The next call with that type replaces them, and `remove` deletes them.

        Example:
            client.recommend_all(5, model="films", write_relationship="MIGHT_LIKE")
        """
        from rpr_neo4j.database.fits.everyone import for_everyone

        k, name = QUERIES["related"].options["k"].check("k", k), checked(model, "model")
        if write_relationship is not None:
            checked(write_relationship, "write_relationship")
        with reporting(progress) as report:
            return for_everyone(self._database, name, k, out, write_relationship, report)

    def score(
        self,
        seeds: Seeds,
        target: Id,
        *,
        restart: float = 0.15,
        skip_unknown: bool = False,
        relationship: Names | None = None,
        weight_property: str | None = None,
        undirected: bool | None = None,
        key: str | Mapping[str, str | None] | None = None,
        model: str = "default",
    ) -> float:
        """The `proximity` of one node to the seeds. With `skip_unknown`, NaN if either is unknown.

        Example:
            client.score("Chess", "Go")
        """
        return float(self._ask("score", seeds, locals())["score"].max())

    def paths(
        self,
        seed: Id,
        *,
        length: int | None = None,
        target: Id | None = None,
        k: int = 10,
        where: Mapping[str, Any] | None = None,
        skip_unknown: bool = False,
        relationship: Names | None = None,
        weight_property: str | None = None,
        undirected: bool | None = None,
        key: str | Mapping[str, str | None] | None = None,
        model: str = "default",
    ) -> pd.DataFrame:
        """The most likely sessions of `length` steps (by default 3): `ids` and `probability`.

        With `target`, the most likely routes to it that visit no node twice and take at most
        `length` steps (by default 10).

        Example:
            client.paths("Chess", length=2, k=5)
        """
        return self._ask("paths", seed, locals())

    def traffic(
        self,
        seed: Id,
        *,
        direction: str = "out",
        k: int = 10,
        level: float = 0.8,
        model: str = "default",
    ) -> pd.DataFrame:
        """The walkers who go from the seed to each node: `id`, `count`, `low`, `high` and `share`.

        With `direction="in"`, those who come from each. Unless the model was fitted with
        `traffic_property`, the first call reads all of it, as the next three methods do.

        Example:
            client.traffic("Chess", direction="in", k=5)
        """
        return self._ask("traffic", seed, locals())

    def count_next(
        self, budget: int = 10, *, unit: str = "edges", model: str = "default"
    ) -> pd.DataFrame:
        """As `Fit.count_next`: where true counts would cut the error of the traffic most."""
        return count_next(self._traffic_of(model).traffic, budget, unit)

    def what_if(
        self, *, remove: Any = None, add: Any = None, close: Any = None, model: str = "default"
    ) -> Change:
        """As `Fit.what_if`. The database stays as it is.

        Example:
            client.what_if(remove=[("Chess", "Game")], close=["Go"]).nodes
        """
        return self._traffic_of(model).what_if(self._database, remove, add, close)

    def compare(self, earlier: str, later: str, *, level: float = 0.8) -> Change:
        """As `rpr.compare`, for two models by their names."""
        before, after = self._traffic_of(earlier), self._traffic_of(later)
        return compare_traffic(before.traffic, after.traffic, level)

    def cypher(
        self, name: str, seeds: Seeds | None = None, *, model: str = "default", **options: Any
    ) -> str:
        """The plain Cypher of a query for this model, such as `"proximity"`.

        It has the parameters `$seeds` and `$config`. Given seeds, and any of the query's options,
        it has their values instead and runs as it is.

        Example:
            print(client.cypher("recommend", ["Chess"], k=5))
        """
        return asking.as_cypher(self._database, checked(name, "name"), model, seeds, **options)

    def _traffic_of(self, model: str) -> ModelTraffic:
        return model_traffic(self._database, need_model(self._database, model))

    def _ask(self, name: str, seeds: Any, arguments: Mapping[str, Any]) -> pd.DataFrame:
        """Pass on a method's arguments, which are the query's declared options and `model`."""
        options = {option: arguments[option] for option in QUERIES[name].options}
        return asking.ask(self._database, name, arguments["model"], seeds, **options)


def client_of(database: Database) -> Client:
    """A client that works through this database. For the package's other faces."""
    client = Client.__new__(Client)
    client._database = database
    return client


def database_of(client: Client) -> Database:
    """What a client works through. For the commands and the service."""
    return client._database
