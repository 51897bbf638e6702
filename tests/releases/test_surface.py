"""A program written against a release keeps working."""

import csv
import io
import json

import jsonschema_rs
import pytest

from tests.generated import GeneratedClient
from tests.harness import small_job, wait_for_job
from tests.releases import surface


@pytest.fixture(scope="module")
def openapi(service):
    return service.get("/openapi.json").json()


def operations(document):
    return {(path, method): each for path, item in document["paths"].items() for method, each in item.items()}


def enum_values(schema):
    """All that it lists, however deep."""
    if not isinstance(schema, dict | list):
        return set()
    own = {*schema.get("enum", ()), schema.get("const")} - {None} if isinstance(schema, dict) else set()
    return own.union(*map(enum_values, schema.values() if isinstance(schema, dict) else schema))


def test_no_route_parameter_or_answer_has_gone_or_become_required(release, openapi):
    for route, old in operations(release.openapi).items():
        new = operations(openapi)[route]
        assert (new["operationId"], new["tags"]) == (old["operationId"], old["tags"])
        assert old["responses"].keys() <= new["responses"].keys(), route
        was, now = ({each["name"]: each for each in one.get("parameters", ())} for one in (old, new))
        assert was.keys() <= now.keys(), route
        assert all(was.get(name, {}).get("required") for name in now if now[name].get("required")), route
        old_body, new_body = (one.get("requestBody", {}) for one in (old, new))
        assert old_body.get("required") or not new_body.get("required"), route
        for media_type, content in old_body.get("content", {}).items():
            assert_only_grown(content["schema"], new_body["content"][media_type]["schema"], route)


def test_no_field_or_enum_value_has_gone_and_none_has_become_required(release, openapi):
    for name, old in release.openapi["components"]["schemas"].items():
        assert_only_grown(old, openapi["components"]["schemas"][name], name)


def assert_only_grown(old, new, name):
    assert new.get("$ref") == old.get("$ref"), name
    # Equal, as an old answer lacks the new fields, and an old client counts on the old ones.
    assert set(new.get("required", ())) == set(old.get("required", ())), name
    assert set(old.get("enum", ())) <= set(new.get("enum", ())), name
    for field, schema in old.get("properties", {}).items():
        assert enum_values(schema) <= enum_values(new["properties"][field]), (name, field)


def test_no_command_flag_setting_or_metric_has_gone_or_become_required(release, service):
    for command, old in release.facts["commands"].items():
        new = surface.commands()[command]
        assert old.keys() <= new.keys(), command
        assert all(old.get(flag) for flag, is_required in new.items() if is_required), command
    assert set(release.facts["settings"]) <= set(surface.settings())
    metrics = service.get("/metrics").text
    assert [metric for metric in release.facts["metrics"] if f"# TYPE {metric}\n" not in metrics] == []


UNDOCUMENTED = {"solver.formats.export_result": {"cold_chain"}}
"""Arguments that no release's docs have shown."""


def test_every_public_name_takes_the_arguments_that_it_took(release):
    def positional(parameters):
        return [name for name, (kind, _) in parameters.items() if kind == "POSITIONAL_OR_KEYWORD"]

    for name, old in release.facts["python"].items():
        new = surface.parameters(name)
        assert old.keys() - UNDOCUMENTED.get(name, set()) <= new.keys(), name
        assert positional(new)[: len(positional(old))] == positional(old), name
        assert all(old.get(each, (None, False))[1] for each in new if new[each][1]), name


def test_a_program_on_the_public_names_runs(release, tmp_path, compiled):
    from solver.evaluating import evaluate
    from solver.formats import export_result, load_job
    from solver.model import JobError, Progress, Result, parse_job
    from solver.model.plan import Plan
    from solver.planning import Resume, prepare, solve

    path = f"/jobs/{release.jobs['succeeded']}"
    (tmp_path / "job.json").write_text(release.answers[f"{path}/request"])
    job, reports = parse_job(load_job(tmp_path / "job.json", cold_chain=False, orders=None)), []
    old = Result.model_validate_json(release.answers[f"{path}/result?partial=true"])
    prepare(announce=None)
    new = solve(job, on_progress=reports.append, should_stop=bool, resume=Resume(old, 0.1, 1))
    assert new.cost.total <= old.cost.total and isinstance(reports[-1], Progress)
    assert evaluate(job, Plan.model_validate(old.model_dump())).cost == old.cost
    *_, total = csv.DictReader(io.StringIO(export_result(job, old, "csv", table="costs").decode("utf-8-sig")))
    assert float(total["total"]) == old.cost.total
    with pytest.raises(JobError) as caught:
        parse_job(json.dumps(small_job(fleet=[])))
    assert (caught.value.faults[0].path, caught.value.has_more) == ("fleet", False)


def test_a_client_of_the_old_document_reads_every_answer(release, service, tmp_path, monkeypatch):
    client = GeneratedClient(release.openapi, tmp_path / f"v{release.version.replace('.', '_')}", monkeypatch)

    def call(operation, model, *arguments, **options):
        answer = client.call(service, operation, *arguments, **options)
        assert type(answer).__name__ == model, answer
        schema = {"$ref": f"#/components/schemas/{model}", "components": release.openapi["components"]}
        jsonschema_rs.validate(schema, json.loads(texts[-1]))
        return answer

    def document(model, value):
        return getattr(client.models, model).from_dict(value)

    texts = []
    monkeypatch.setitem(service.event_hooks, "response", [lambda answer: texts.append(answer.read())])
    for label in ("succeeded", "replan", "matrix"):
        written = json.loads(release.answers[f"/jobs/{release.jobs[label]}/request"])
        # A request comes back as it was written, and a typed client writes ids as text.
        for each in (*written["depots"], *written["fleet"], *written["orders"]):
            each["id"] = str(each["id"])
        call("jobs.validate_job", "Review", body=document("Job", written))
        job_id = call("jobs.submit_job", "JobStatus", body=document("Job", written)).id
        wait_for_job(service, job_id)
        call("jobs.get_job", "JobStatus", job_id)
        call("jobs.get_job_request", "Job", job_id)
        plan = call("jobs.get_job_result", "Result", job_id).to_dict()
        plan["routes"] *= 2
        request = document("EvaluationRequest", {"job": written, "plan": plan})
        assert call("evaluations.evaluate_plan", "Evaluation", body=request).broken_rules
        again = call("jobs.replan_job", "JobStatus", job_id, body=document("Replan", {"move_cost": 1})).id
        wait_for_job(service, again)
        assert call("jobs.get_job_result", "Result", again).changes
    call("jobs.cancel_job", "Problem", job_id)
    call("jobs.list_jobs", "JobPage")
    study = document("StudyRequest", {"kind": "delivery_mode", "job": small_job()})
    study_id = call("studies.submit_study", "Study", body=study).id
    assert call("studies.get_study", "Study", study_id, wait=50).status == "succeeded"
    call("studies.list_studies", "StudyPage")
    call("health.get_health", "Health")
    call("health.get_readiness", "Readiness")
