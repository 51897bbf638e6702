"""Requests made from /openapi.json, valid and not: none may get a 5xx, or an answer outside the schema."""

import json
import re
import subprocess
import sys
from datetime import timedelta

from app.store import leases
from solver.model.limits import MAX_ID_LENGTH
from tests.harness import eventually, small_job, store_job

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "negative_data_rejection",
)

# Made-up ids would get only 404s, and a wait would hold the answer, as no worker runs.
CONFIG = """
[parameters]
"query.wait" = 0

# A body may be too large, or meant for another version, before it is found to be wrong.
[checks.negative_data_rejection]
expected-statuses = [400, 404, 405, 409, 412, 413, 415, 422, 429, "5xx"]

[[operations]]
include-operation-id = ["get_job", "get_job_result", "get_job_request", "export_job", "replan_job"]
parameters = {{ "path.job_id" = "{succeeded}" }}

[[operations]]
include-operation-id = "cancel_job"
parameters = {{ "path.job_id" = "{queued}" }}

[[operations]]
include-operation-id = "delete_job"
parameters = {{ "path.job_id" = "{spare}" }}

[[operations]]
include-operation-id = ["get_study", "get_study_table", "get_study_svg", "get_study_png", "cancel_study"]
parameters = {{ "path.study_id" = "{study}" }}

[[operations]]
include-operation-id = [
    "get_day", "get_day_request", "get_day_plan", "export_day", "get_day_order", "get_day_vehicle",
    "list_day_events", "post_day_events", "change_day",
]
parameters = {{ "path.day_id" = "adopted" }}

# Their bodies are mostly a job, each of whose fields `submit_job` covers.
[[operations]]
include-operation-id = ["evaluate_plan", "submit_study", "put_day"]
phases.coverage.enabled = false
"""


def as_lenient_as_the_api(schema):
    """The document has plain types. The API also takes a number for an id, and a time with no offset."""
    if schema.get("maxLength") == MAX_ID_LENGTH and schema.get("type") == "string":
        return {"anyOf": [schema, {"type": "integer"}]}
    if schema.get("$ref", "").endswith("/Event"):
        return {"anyOf": [schema, {}]}  # A faulty one is rejected inside a 200, as its batch is kept.
    if schema.get("format") == "date-time":
        return {"anyOf": [schema, {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d"}]}
    return schema


def test_generated_requests_get_answers_that_the_schema_describes(api, engine, small_result, tmp_path):
    succeeded, queued, spare = (store_job(engine) for _ in range(3))
    leases.succeed(engine, leases.claim(engine, succeeded, timedelta(minutes=1)), small_result)
    assert api.put("/days/adopted", json={"from_job": str(succeeded)}).status_code == 201
    # The checkout process starts with its first request, which may therefore be told to come again.
    eventually(lambda: api.post("/days/unknown/bookings", json={}).status_code != 503)
    study = api.post("/studies", json={"kind": "delivery_mode", "job": small_job()}).json()["id"]
    (tmp_path / "schemathesis.toml").write_text(
        CONFIG.format(succeeded=succeeded, queued=queued, spare=spare, study=study)
    )

    document = json.loads(api.get("/openapi.json").text, object_hook=as_lenient_as_the_api)
    (tmp_path / "openapi.json").write_text(json.dumps(document))

    command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", f"--url={api.base_url}"]
    command += ["--seed=1", "--max-examples=25", "--phases=examples,coverage,fuzzing", "--no-color"]
    command += ["--generation-database=none", "--suppress-health-check=all", f"--checks={','.join(CHECKS)}"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)

    print(run.stdout, run.stderr)
    assert run.returncode == 0
    operations = sum(map(len, api.get("/openapi.json").json()["paths"].values()))
    assert re.search(rf"Tested: {operations}\b", run.stdout)
