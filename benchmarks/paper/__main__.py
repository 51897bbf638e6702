"""Run the paper's five experiments on Solomon's R110, and write the page with their figures and plots."""

import argparse
import sys
import time
from pathlib import Path
from string import Template
from typing import Any

from benchmarks.machine import describe_machine
from benchmarks.paper import findings
from solver.formats import load_job
from solver.model import JobError, parse_job
from solver.model.study import Comparison, Kind
from solver.studies.chart import draw_chart
from solver.studies.running import run_study
from solver.studies.scenarios import DEFAULT_ITERATIONS, DEFAULT_SEEDS, prepare_study
from solver.version import VERSION

_ITERATIONS = 5_000
_PROOF_ORDERS = 10
_FINDINGS = {
    "delivery_mode": findings.delivery_mode,
    "carbon_price": findings.carbon_price,
    "capacity": findings.capacity,
    "algorithms": findings.algorithms,
    "proof": findings.proof,
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("instance", type=Path, help="R110, as a Solomon or VRPLIB file")
    parser.add_argument(
        "--output", type=Path, default=Path("docs/paper.md"), help="plots go in a folder by it"
    )
    parser.add_argument("--effort", type=float, default=1, help="multiplies every number of iterations")
    options = parser.parse_args(arguments)
    try:
        job = load_job(options.instance, cold_chain=True)
    except JobError as error:
        sys.exit(str(error))

    long, short = (max(round(count * options.effort), 1) for count in (_ITERATIONS, DEFAULT_ITERATIONS))
    started = time.process_time()
    studies = {
        "delivery_mode": _run("delivery_mode", job, long),
        "carbon_price": _run("carbon_price", job, long),
        "capacity": _run("capacity", job, long),
        "algorithms": _run("algorithms", job, short),
        "proof": _run("proof", job | {"orders": job["orders"][:_PROOF_ORDERS]}, short),
    }
    plots = options.output.with_suffix("")
    plots.mkdir(parents=True, exist_ok=True)
    for kind, study in studies.items():
        (plots / f"{kind}.png").write_bytes(draw_chart(study.model_copy(update={"name": None}), "png"))
    page = Template(Path(__file__).with_name("page.md").read_text(encoding="utf-8")).substitute(
        {kind: _FINDINGS[kind](study) for kind, study in studies.items()},
        instance=job["name"],
        orders=len(job["orders"]),
        proof_orders=_PROOF_ORDERS,
        long=f"{long:,}",
        short=f"{short:,}",
        seeds=DEFAULT_SEEDS,
        plots=plots.name,
        version=VERSION,
        machine=describe_machine(),
        minutes=f"{(time.process_time() - started) / 60:.1f}",
    )
    options.output.write_text(page, encoding="utf-8")
    print(f"Wrote {options.output}")


def _run(kind: Kind, job: dict[str, Any], iterations: int) -> Comparison:
    print(f"Running the study {kind}", file=sys.stderr)
    asked = {"kind": kind, "job": job | {"search": {"max_iterations": iterations}}}
    return run_study(prepare_study(asked, parse_job))


if __name__ == "__main__":
    main()
