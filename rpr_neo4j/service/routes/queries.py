"""A route for each declared query. Its values are checked where the client's are."""

import json
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, Field, ValidationError, create_model, model_validator

from rpr_neo4j.common.specs import Spec
from rpr_neo4j.database.queries import asking, declarations
from rpr_neo4j.errors import InputError, counted, suggest
from rpr_neo4j.service.context import Service
from rpr_neo4j.service.responses import Rows
from rpr_neo4j.service.schemas import MODEL_PATH, Id

router = APIRouter(prefix=MODEL_PATH, tags=["queries"])

_HELD = {"node": Id, "nodes": list[Id], "number": float}
_ONE_SEED = {"seed": (list[str], Field(description="The id of the one node to start from."))}
_SEEDS = {
    "seed": (
        list[str],
        Field(description=f"A node's id. Repeat it for up to {declarations.MAX_SEEDS:,}."),
    ),
    "weight": (list[float] | None, Field(None, description="One for each seed, in their order.")),
}


class _Question(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, given: dict[str, Any]) -> dict[str, Any]:
        if unknown := [name for name in given if name not in cls.model_fields]:
            hint = suggest(unknown[0], cls.model_fields)
            raise InputError(f"There is no parameter {unknown[0]!r:.60}. {hint}")
        return given


def _add_route(query: declarations.Query) -> None:
    title = query.name.title().replace("_", "")
    parameters: dict[str, Any] = {name: _parameter(spec) for name, spec in query.options.items()}
    parameters = (_ONE_SEED if query.one_seed else _SEEDS) | parameters
    columns: dict[str, Any] = {
        name: (_HELD[column.holds], Field(description=column.help))
        for name, column in query.columns.items()
    }
    asked: Any = create_model(f"{title}Question", __base__=_Question, **parameters)
    row: Any = create_model(f"{title}Row", **columns)

    async def answer(service: Service, model: str, question: Annotated[asked, Query()]) -> Rows:
        options = question.model_dump(exclude_none=True)
        seeds = _weighted(options.pop("seed"), options.pop("weight", None))
        if "where" in options:
            options["where"] = _from_json(options["where"])
        checked = asking.checked_question(query.name, model, seeds, options)
        return Rows(await service.walks.answer(checked))

    repeated = {"seed", "weight", *(name for name, s in query.options.items() if s.kind is list)}
    router.add_api_route(
        f"/{query.slug}",
        answer,
        name=query.name,
        description=query.help,
        response_model=list[row],
        route_class_override=_direct_route(asked, repeated),
    )


def _direct_route(asked: type[BaseModel], repeated: set[str]) -> type[APIRoute]:
    """FastAPI takes longer to gather a question than a walk takes, so it gets only faulty ones."""

    class Direct(APIRoute):
        def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
            usual = super().get_route_handler()

            async def handle(request: Request) -> Any:
                given = request.query_params
                values = {n: given.getlist(n) if n in repeated else given[n] for n in given}
                try:
                    question = asked.model_validate(values)
                except ValidationError:
                    return await usual(request)
                service, model = request.app.state.context, request.path_params["model"]
                return await self.endpoint(service, model, question)

            return handle

    return Direct


def _parameter(spec: Spec) -> tuple[Any, Any]:
    if spec.kind is dict:
        return str | None, Field(None, description=f"{spec.help} It is written in JSON.")
    several = spec.kind is list
    kind: Any = Literal[spec.choices] if spec.choices else list[str] if several else spec.kind
    return kind | None, Field(
        spec.default, description=spec.help + " It can be repeated." * several
    )


def _from_json(where: str) -> Any:
    try:
        return json.loads(where)
    except (ValueError, RecursionError):
        raise InputError(
            f'where must be JSON such as {{"lang": "en"}}, not {where!r:.60}.'
        ) from None


def _weighted(seeds: list[str], weights: list[float] | None) -> list[str] | dict[str, float]:
    if not weights:
        return seeds
    if not len(weights) == len(seeds) == len(set(seeds)):
        raise InputError(
            f"Got {counted(len(weights), 'weight')} for {counted(len(set(seeds)), 'seed')}. "
            "Name each seed once, and give each a weight."
        )
    return dict(zip(seeds, weights, strict=True))


for _query in declarations.QUERIES.values():
    _add_route(_query)
