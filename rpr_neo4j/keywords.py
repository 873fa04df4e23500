"""The keyword arguments of the public functions, for editors and type checkers.

Written by scripts/typed_options.py from the options' declarations. Do not edit it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict


class _Shared(TypedDict, total=False):
    goal: Literal["predict", "match"] | None
    smoothing: float | None
    floor: float | None
    prior: str | None
    features: str | Sequence[str] | None
    observed: str | None
    teleport: float | None
    mean_distance: float | None
    missing: Literal["error", "zero", "estimate"] | None
    tolerance: float | None
    max_iterations: int | None
    threads: int | None
    entropy: float | None
    random_starts: int | None
    keep: Literal["best", "mean"] | None
    random_seed: int | None


class EvaluateOptions(_Shared, total=False):
    arrivals: Any
    departures: Any
    history: Any
    entries: Any
    exits: Any
    position: Any
    embedding: Any


class FitOptions(EvaluateOptions, total=False):
    solver: Literal["convex", "paper"] | None
    scheduler: str | None


class _InNeo4j(_Shared, total=False):
    via: str | Sequence[str] | None
    query: str | None
    direction: str | Mapping[str, str] | None
    type_weight: Mapping[str, float | str] | None
    write_relationship: str | None
    key: str | Mapping[str, str | None] | None
    caption: str | Mapping[str, str | None] | None
    where: Mapping[str, Any] | None
    undirected: bool | None
    weight_property: str | None
    rank_property: str | None
    traffic_property: str | None
    write: bool | None
    atomic: bool | None
    overwrite: bool | None
    write_tolerance: float | None
    refit_every: float | None
    arrivals: str | None
    departures: str | None
    history: str | Sequence[str] | None
    entries: str | None
    exits: str | None
    position: str | Sequence[str] | None
    embedding: str | Sequence[str] | None
    solver: Literal["convex", "paper"] | None


class ClientFitOptions(_InNeo4j, total=False):
    scheduler: str | None


class SubmitOptions(_InNeo4j, total=False):
    label: str | Sequence[str] | None
    relationship: str | Sequence[str] | None
    visits: str | Mapping[str, str] | None
    start: bool | None


class FileOptions(TypedDict, total=False):
    format: (
        Literal[
            "edges", "trips", "sessions", "clickstream", "events", "neighbors", "crawl", "zones"
        ]
        | None
    )
    source: str | int | None
    target: str | int | None
    id: str | int | None
    path: str | int | None
    text: str | Sequence[str] | None
    header: bool | None
    skip_rows: int | None
    delimiter: str | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    sheet: str | None
    node_sheet: str | None
    duplicates: Literal["error", "sum", "first"] | None
    bad_rows: Literal["error", "skip"] | None
    bad_numbers: Literal["error", "empty", "zero"] | None
    missing: Literal["error", "zero", "estimate"] | None
    undirected: bool | None
    matrix: bool | None
    bipartite: bool | None
    site: str | None
    count: str | int | None
    case: str | int | Sequence[str | int] | None
    event: str | int | None
    time: str | int | None
    dates: Literal["day-first", "month-first"] | None
    gap: str | float | None
    period: str | float | None


class InteractionKeywords(TypedDict, total=False):
    split: Literal["time", "random", "both"] | None
    neighbors: int | None
    k: int | None
    exposure: Any
    min_exposure: Any
    coverage: float | None
    random_seed: int | None
    threads: int | None
