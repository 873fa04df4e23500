"""The shapes of the answers, for OpenAPI, and of a model's place in a path."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field
from starlette.convertors import PathConvertor, register_url_convertor

Id = str | int | float


class _AnyText(PathConvertor):
    """A model's name may hold slashes, and line breaks too."""

    regex = "(?s:.*)"


register_url_convertor("any_text", _AnyText())
MODEL_PATH = "/models/{model:any_text}"


class Problem(BaseModel):
    detail: str = Field(description="The cause and the remedy.")


class Status(BaseModel):
    status: Literal["ok", "blocked", "unavailable"]
    neo4j: bool
    worker: bool | None = Field(None, description="Absent with --no-worker.")
    blocked_fits: int | None = Field(
        None, description="The fits that wait for another transaction's lock. Absent if none does."
    )


class FitRecord(BaseModel):
    """A fit. What is not known yet is null."""

    id: str
    model: str
    status: Literal["queued", "running", "writing", "done", "failed", "cancelled"]
    phase: str | None
    done: int | None = Field(description="The steps of this phase that are done.")
    total: int | None = Field(description="All steps of this phase, if that is known.")
    message: str | None = Field(description="Why it failed, or whose lock it waits for.")
    attempts: int | None
    created_at: datetime | None
    started_at: datetime | None
    finished_at: datetime | None
    nodes: int | None
    edges: int | None
    divergence: float | None = Field(description="KL(share‖pi).")
    objective: float | None
    gap: float | None
    converged: bool | None
    iterations: int | None
    read_seconds: float | None
    fit_seconds: float | None
    write_seconds: float | None
    weights_written: int | None = Field(None, description="The edges that got a new weight.")
    ranks_written: int | None = Field(None, description="The nodes that got a new rank.")
    options: dict[str, Any] | None = Field(description="Every option as it was used.")
    evidence: dict[str, float] | None = Field(None, description="What it used, each with its part.")
    format: int | None
    config: dict[str, Any] = Field(description="The arguments as they were given.")


class StoredModel(BaseModel):
    model: str
    fit_id: str | None = Field(description="The fit that wrote last.")
    writing: bool
    config: dict[str, Any] = Field(description="The arguments that a refit repeats.")
    stale: bool | None = Field(description="Whether the graph has changed since. Null if unknown.")
    stale_reason: str | None = Field(description="How it has changed.")


class Named(BaseModel):
    id: Id
    label: str | None = Field(None, description="If the model has captions, or keys by label.")
    caption: str | None = Field(None, description="If people know the node by another name.")


class Node(Named):
    visits: float
    pi: float


class SampledNode(Node):
    share: float


class Sample(BaseModel):
    nodes: int = Field(description="How many the model has.")
    sample: list[SampledNode]


class Neighbor(Named):
    p_uv: float
    share: float = Field(description="This edge's part of the traffic on all edges of its side.")


class Side(BaseModel):
    count: int = Field(description="All neighbours on this side.")
    edges: list[Neighbor]


class Neighborhood(Node):
    incoming: Side
    outgoing: Side


class Cypher(BaseModel):
    procedure: str | None = Field(description="Null if the database lacks the plugin.")
    plain: str


class Names(BaseModel):
    labels: list[str]
    relationships: list[str]
    node_properties: list[str]


class Suggestion(BaseModel):
    model: str
    description: str
    command: str
    arguments: dict[str, Any] = Field(description="A body for `POST /fits`.")
