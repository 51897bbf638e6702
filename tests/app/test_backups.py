import os
import re
import shutil
import subprocess
from uuid import uuid4

import pytest
from sqlalchemy import make_url, text

from app.stack.postgres import client_program
from app.store.database import autocommit
from tests.harness import ROOT, run_coldroute, run_job, small_job

pytestmark = pytest.mark.slow


def test_a_backup_of_a_running_or_a_stopped_service_is_restored_whole(start, compiled, tmp_path):
    old, new, backup = tmp_path / "old", tmp_path / "new", tmp_path / "jobs.dump"
    serving = start("serve", "--port", 0, "--data-dir", old)
    with serving.client() as api:
        result = run_job(api, small_job())
        assert run_coldroute("backup", backup, "--data-dir", old).returncode == 0
        run_job(api, small_job())
    serving.stop()
    assert backup.stat().st_mode & 0o777 == 0o600

    (tmp_path / "cut").write_bytes(backup.read_bytes()[:-200])
    assert "Give a whole file" in run_coldroute("restore", tmp_path / "cut", "--data-dir", new).stderr
    assert "already holds a database" in run_coldroute("restore", backup, "--data-dir", old).stderr
    assert "holds no jobs" in run_coldroute("backup", backup, "--data-dir", new).stderr
    assert run_coldroute("restore", backup, "--data-dir", new).stdout == f"Restored 1 job into {new}\n"
    with start("serve", "--port", 0, "--data-dir", new).client() as api:
        [job] = api.get("/jobs").json()["jobs"]
        assert api.get(f"/jobs/{job['id']}/result").json() == result
        assert run_job(api, small_job())["cost"] == result["cost"]

    assert run_coldroute("backup", backup, "--data-dir", old).returncode == 0
    assert "Restored 2 jobs" in run_coldroute("restore", backup, "--data-dir", tmp_path / "third").stdout


def test_the_documented_command_loads_a_backup_under_another_role(blank_database_url, engine, tmp_path):
    role, name = f"own_{uuid4().hex}", make_url(blank_database_url).database
    with autocommit(engine) as connection:
        connection.execute(text(f"CREATE ROLE {role} LOGIN; ALTER DATABASE {name} OWNER TO {role}"))
    url = make_url(blank_database_url).set(username=role).render_as_string(hide_password=False)
    (line,) = re.findall(r"(?m)^pg_restore .*", (ROOT / "docs/running.md").read_text("utf-8"))
    shutil.copy(ROOT / "tests/releases/0.3.0/backup.dump", tmp_path / "jobs.dump")
    variables = {"PATH": f"{client_program('pg_restore').parent}:{os.defpath}", "COLDROUTE_DATABASE_URL": url}
    subprocess.run(line, shell=True, cwd=tmp_path, env=variables, check=True)
    assert "up to date" in run_coldroute("migrate", database_url=url).stdout
