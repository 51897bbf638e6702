"""One job through a whole deployment, on one worker or several."""

import json
import re
import time
from typing import Any

from sqlalchemy import text

from benchmarks.records import Point, Record, Run
from benchmarks.service.deployment import Deployment, deploy
from solver.formats.instances.recipes import Document
from solver.model import Result

_POLL_S = 60


def measure_served(run: Run, document: Document, conditions: dict[str, Any]) -> Record:
    trial = run.trial
    search = {
        "time_limit_s": run.seconds,
        "seed": run.seed,
        "threads": trial.threads,
        "workers": trial.workers,
    }
    body = json.dumps(document | {"search": search}).encode()
    with deploy(workers=trial.workers) as service:
        started = time.perf_counter()
        path = service.http.post("/jobs", content=body).raise_for_status().headers["Location"]
        figures = {"accepted_s": time.perf_counter() - started}
        service.wait_until(lambda: (job := service.status(path)).get("best_cost") or job.get("finished_at"))
        first_plan_s = time.perf_counter() - started
        time.sleep(run.seconds / 2)
        figures["connections"] = _count_connections(service)
        while not service.http.get(path, params={"wait": _POLL_S}, timeout=None).json()["finished_at"]:
            pass
        result = Result.model_validate_json(service.http.get(f"{path}/result").raise_for_status().content)
        if trial.workers > 1:
            service.wait_until(lambda: "Helped for" in service.log_file.read_text())
            stays = re.findall(r"Helped for (\S+) s, and searched for (\S+) s", service.log_file.read_text())
            stayed, searched = (sum(map(float, column)) for column in zip(*stays, strict=True))
            figures |= owners_account(service) | {"helper_overhead": 1 - searched / stayed}
        return Record(
            history=[Point(result.search.seconds, result.summary.orders_missed, result.cost.total)],
            routes=len(result.routes),
            seconds=result.search.seconds,
            setup_seconds=first_plan_s,
            peak_mb=max(service.peak_mb(part) for part in service.parts),
            figures=figures,
            **conditions,
        )


def owners_account(service: Deployment) -> dict[str, float]:
    """What the owner logs at the end of a shared job."""
    line = r"Shared (\d+) rounds, with (\S+) s between them; helpers answered (\d+) of (\d+)"
    service.wait_until(lambda: re.search(line, service.log_file.read_text()))
    rounds, between_s, in_time, assigned = map(float, re.findall(line, service.log_file.read_text())[-1])
    return {
        "rounds": rounds,
        "owner_s": between_s / max(rounds - 1, 1),
        "in_time": in_time / max(assigned, 1),
    }


def _count_connections(service: Deployment) -> float:
    others = "SELECT count(*) - 1 FROM pg_stat_activity WHERE backend_type = 'client backend'"
    with service.engine.connect() as connection:
        return float(connection.execute(text(others)).scalar_one())
