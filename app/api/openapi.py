"""What FastAPI cannot see for itself: the job is parsed by the solver, and errors are problems."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.generators import suit_generators
from app.api.problems import Problem
from solver.model import Job

_SCHEMA_REFERENCE = "#/components/schemas/{model}"

EXAMPLE_DAY = "2027-03-02"
EXAMPLE_JOB = {
    "name": "Three deliveries",
    "timezone": "Asia/Shanghai",
    "currency": "CNY",
    "depots": [
        {
            "id": "minhang",
            "location": {"lat": 31.135, "lon": 121.362},
            "window": {"start": f"{EXAMPLE_DAY}T06:00:00+08:00", "end": f"{EXAMPLE_DAY}T18:00:00+08:00"},
        }
    ],
    "fleet": [{"id": "van", "count": 2, "capacity_kg": 800, "max_boxes": 40}],
    "orders": [
        {
            "id": "A-1",
            "location": {"lat": 31.195, "lon": 121.437},
            "demand_kg": {"C1": 12, "F1": 3.5},
            "service_s": 300,
            "preferred_window": {"start": "2027-03-02T08:00:00+08:00", "end": "2027-03-02T10:00:00+08:00"},
        },
        {
            "id": "A-2",
            "location": {"lat": 31.228, "lon": 121.448},
            "demand_kg": {"C2": 8},
            "service_s": 240,
            "allowed_window": {"start": "2027-03-02T09:00:00+08:00", "end": "2027-03-02T12:00:00+08:00"},
        },
        {"id": "A-3", "location": {"lat": 31.211, "lon": 121.402}, "demand_kg": {"F2": 20}, "service_s": 300},
    ],
    "search": {"time_limit_s": 2},
}

_BODY_MODELS: list[type[BaseModel]] = []


def _schema_of(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": _SCHEMA_REFERENCE.format(model=model.__name__)}}


def body_of(model: type[BaseModel], example: object) -> dict[str, Any]:
    """The `requestBody` of a route that parses its own. The model joins the document's schemas."""
    _BODY_MODELS.append(model)
    return {"required": True, "content": {"application/json": _schema_of(model) | {"example": example}}}


JOB_CONTENT = {"application/json": _schema_of(Job)}
JOB_BODY = body_of(Job, EXAMPLE_JOB)


def complete_openapi(api: FastAPI) -> None:
    """Call once every route is added: FastAPI keeps the document that this changes."""
    document = api.openapi()
    schemas: dict[str, Any] = document["components"]["schemas"]
    _, added = models_json_schema(
        [*((model, "validation") for model in _BODY_MODELS), (Problem, "serialization")],
        ref_template=_SCHEMA_REFERENCE,
    )
    schemas |= added["$defs"]
    # pydantic writes out a model whose validation is skipped, and a client would get a second type for it.
    schemas["StudyRequest"]["properties"]["job"] = _schema_of(Job)["schema"]

    # FastAPI promises its own kind of 422 on every route with a parameter; none is ever sent.
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    for operations in document["paths"].values():
        for operation in operations.values():
            if "application/json" in operation["responses"].get("422", {}).get("content", {}):
                del operation["responses"]["422"]

    for schema in schemas.values():
        suit_generators(schema)
