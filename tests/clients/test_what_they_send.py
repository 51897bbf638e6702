"""What generated Java and TypeScript clients send. `make clients` checks it against the real ones."""

import keyword

import pytest

from tests.harness import wait_for_job

JOB = {
    "depots": [
        {
            "id": "dc",
            "location": {"lat": 31.1, "lon": 121.3},
            "window": {"start": "2027-03-02T06:00:00+08:00"},
        }
    ],
    "fleet": [{"id": "van", "capacity_kg": 800}],
    "orders": [
        {
            "id": "A",
            "location": {"lat": 31.2, "lon": 121.4},
            "demand_kg": {"C1": 12},
            "metadata": "ring twice",
        }
    ],
}
REPLAN = {"change_orders": [{"id": "A", "service_s": 60}]}
LISTS = ("add_orders", "remove_orders", "lock_routes", "unlock_routes", "broken_down_routes")


def with_unset(nothing):
    """The same job and replan from a client that writes out the lists which its caller left alone."""
    job = JOB | {name: [JOB[name][0] | {"skills": nothing}] for name in ("fleet", "orders")}
    return job | {"zones": nothing}, REPLAN | dict.fromkeys(LISTS, nothing)


NULL_METADATA = {"change_orders": [REPLAN["change_orders"][0] | {"metadata": None}]}


@pytest.mark.parametrize(
    ("job", "replan", "metadata"),
    [
        pytest.param(JOB, REPLAN, "ring twice", id="Java and TypeScript"),
        pytest.param(*with_unset([]), "ring twice", id="empty lists"),
        pytest.param(*with_unset(None), "ring twice", id="null lists"),
        pytest.param(JOB, NULL_METADATA, None, id="null on purpose"),
        pytest.param(JOB, with_unset([])[1] | NULL_METADATA, None, id="null beside every list"),
    ],
)
def test_a_replan_changes_only_what_its_caller_set(service, job, replan, metadata):
    first = wait_for_job(service, service.post("/jobs", json=job).raise_for_status().json()["id"])["id"]
    second = service.post(f"/jobs/{first}/replan", json=replan).raise_for_status().json()["id"]
    wait_for_job(service, second)
    result = service.get(f"/jobs/{second}/result").json()
    assert (result["routes"][0]["stops"][0]["metadata"], result["summary"]["boxes"]) == (metadata, {"C1": 1})
    assert service.get(f"/jobs/{second}/request").json()["orders"][0]["service_s"] == 60


def test_the_document_has_plain_types_and_nothing_that_a_client_would_fill_in(service):
    def unions(schema):
        if isinstance(schema, dict | list):
            own = [schema["anyOf"]] if "anyOf" in schema else []
            members = schema.values() if isinstance(schema, dict) else schema
            return own + [union for member in members for union in unions(member)]
        return []

    models = service.get("/openapi.json").json()["components"]["schemas"]
    assert all(union[1:] == [{"type": "null"}] for union in unions(models))
    for name, model in models.items():
        for field, schema in model.get("properties", {}).items():
            if model["additionalProperties"] is False and field not in model.get("required", ()):
                assert schema.get("type") not in ("array", "object"), (name, field)
                assert schema.keys() - {"description"} and "default" not in schema, (name, field)


def test_no_schema_is_named_like_a_keyword(service):
    names = service.get("/openapi.json").json()["components"]["schemas"]
    assert "RouteBreak" in names
    assert [name for name in names if keyword.iskeyword(name.lower())] == []
