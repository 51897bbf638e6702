import json
import socket

import pytest

from app.cli.report import print_plan
from solver.model import Result, parse_job
from solver.planning import solve
from solver.version import VERSION
from tests.harness import run_coldroute, small_job


@pytest.fixture
def job_file(tmp_path):
    path = tmp_path / "my job.json"
    path.write_text(json.dumps(small_job()))
    return path


def refusal(done, code):
    assert (done.returncode, done.stdout) == (code, ""), done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr


def test_version():
    assert run_coldroute("--version").stdout == f"coldroute {VERSION}\n"


def test_solve_prints_only_the_result_and_obeys_its_flags(job_file, compiled):
    flags = ["--seed", 7, "--threads", 2, "--algorithm", "issa", "--time-limit", 600, "--json"]
    done = run_coldroute("solve", job_file, *flags)
    search = Result.model_validate_json(done.stdout).search
    assert (search.seed, search.algorithm, search.iterations) == (7, "issa", 20)
    assert (done.returncode, done.stderr) == (0, "")


def test_solve_takes_its_orders_from_a_sheet(job_file, tmp_path, compiled):
    sheet = tmp_path / "orders.csv"
    sheet.write_text("id,lat,lon,C1_kg\nfrom-sheet,31.2,121.4,5\n")
    done = run_coldroute("solve", job_file, "--orders", sheet)
    assert "from-sheet" in done.stdout, done.stderr
    assert "A-1" not in done.stdout


@pytest.mark.parametrize("command", ["solve", "submit"])
def test_a_bad_job_is_refused_by_field(job_file, command, service):
    assert "search.threads" in refusal(
        run_coldroute(command, job_file, "--threads", 0, url=service.base_url), 2
    )


def test_a_missing_file_is_named(tmp_path):
    assert "nothing.json" in refusal(run_coldroute("solve", tmp_path / "nothing.json"), 2)


def test_submit_prints_the_result_that_the_service_stored(job_file, service):
    done = run_coldroute("submit", job_file, "--url", service.base_url, "--json")
    job_url = done.stderr.split()[-1]
    assert json.loads(done.stdout) == service.get(f"{job_url}/result").json()


def test_submit_says_how_to_start_a_service(job_file):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{not_listening.getsockname()[1]}"
        assert "coldroute serve" in refusal(run_coldroute("submit", job_file, "--url", url), 1)


@pytest.mark.parametrize("command", ["api", "worker", "migrate"])
def test_a_part_names_the_setting_that_it_lacks(command):
    assert "COLDROUTE_DATABASE_URL is not set" in refusal(run_coldroute(command), 1)


def test_bad_settings_are_named_and_never_quoted():
    message = refusal(run_coldroute("migrate", database_url="mysql://me:hush@db/x", lease_s="soon"), 1)
    assert "COLDROUTE_DATABASE_URL" in message
    assert "COLDROUTE_LEASE_S" in message
    assert "hush" not in message


def test_the_printed_plan_keeps_ids_as_written_and_lists_what_is_left_out(capsys, compiled):
    job = small_job(fleet=[{"id": "[bold]van", "capacity_kg": 16}])
    job["orders"][0]["id"] = "[/x]:ok:"
    result = solve(parse_job(job))
    print_plan(result)
    printed = capsys.readouterr().out
    assert "[/x]:ok:" in printed
    assert "[bold]van" in printed
    assert "Unassigned: A-3 (too heavy)" in printed
    assert f"{result.cost.total:,.2f}" in printed
