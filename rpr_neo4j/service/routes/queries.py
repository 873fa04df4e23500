"""Routes for the four queries. The client checks the values, and has the defaults."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field, model_validator

from rpr_neo4j.database.queries.asking import MAX_K, MAX_LENGTH, MAX_PATHS, MAX_SEEDS
from rpr_neo4j.errors import InputError, counted, suggest
from rpr_neo4j.service.context import Service
from rpr_neo4j.service.responses import Json
from rpr_neo4j.service.schemas import Path, Recommended, Scored

router = APIRouter(prefix="/models/{model:path}", tags=["queries"])


class _Question(BaseModel):
    seed: list[str] = Field(description=f"A node's id. Repeat it for up to {MAX_SEEDS:,}.")

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, given: dict[str, Any]) -> dict[str, Any]:
        if unknown := [name for name in given if name not in cls.model_fields]:
            hint = suggest(unknown[0], cls.model_fields)
            raise InputError(f"There is no parameter {unknown[0]!r:.60}. {hint}")
        return given


class _NextSteps(_Question):
    weight: list[float] | None = Field(None, description="One for each seed, in their order.")
    k: int | None = Field(None, description=f"The most rows, up to {MAX_K:,}.")
    exclude: list[str] | None = Field(None, description="An id to leave out. It can be repeated.")
    label: str | None = Field(None, description="Only nodes with this label.")


class _Walk(_NextSteps):
    restart: float | None = Field(None, description="The chance of returning to the seeds.")


class _Proximity(_Walk):
    include_seeds: bool | None = None


class _Recommend(_Walk):
    exclude_neighbors: bool | None = Field(None, description="Leave out the seeds' next steps.")
    method: Literal["proximity", "pixie"] | None = None
    steps: int | None = Field(None, description="The steps of Pixie's walk.")
    random_seed: int | None = Field(None, description="Makes Pixie's walk repeatable.")


class _Paths(_Question):
    seed: list[str] = Field(description="The id of the one node to start from.")
    k: int | None = Field(None, description=f"The most rows, up to {MAX_PATHS}.")
    length: int | None = Field(None, description=f"The steps, up to {MAX_LENGTH}.")
    target: str | None = Field(None, description="The id of the node to reach.")


@router.get("/next-steps", response_model=list[Scored])
def next_steps(service: Service, model: str, question: Annotated[_NextSteps, Query()]) -> Json:
    """Where walkers go next from the seeds, and how likely each step is."""
    return _ask(service.client.next_steps, model, question)


@router.get("/proximity", response_model=list[Scored])
def proximity(service: Service, model: str, question: Annotated[_Proximity, Query()]) -> Json:
    """The nodes where a walker who keeps returning to the seeds spends most time."""
    return _ask(service.client.proximity, model, question)


@router.get("/recommend", response_model=list[Recommended])
def recommend(service: Service, model: str, question: Annotated[_Recommend, Query()]) -> Json:
    """Proximity without the seeds and `exclude`, with the seed that leads to each row most."""
    return _ask(service.client.recommend, model, question)


@router.get("/paths", response_model=list[Path])
def paths(service: Service, model: str, question: Annotated[_Paths, Query()]) -> Json:
    """The most likely sessions from the seed, or the most likely routes to `target`."""
    return _ask(service.client.paths, model, question)


def _ask(query: Callable[..., pd.DataFrame], model: str, question: _Question) -> Json:
    options = question.model_dump(exclude_none=True)
    seeds = options.pop("seed")
    if weights := options.pop("weight", None):
        if not len(weights) == len(seeds) == len(set(seeds)):
            raise InputError(
                f"Got {counted(len(weights), 'weight')} for {counted(len(set(seeds)), 'seed')}. "
                "Name each seed once, and give each a weight."
            )
        seeds = dict(zip(seeds, weights, strict=True))
    return Json(query(seeds, model=model, **options).to_dict("records"))
