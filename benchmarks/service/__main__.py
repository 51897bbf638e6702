"""Measure a whole service: print a table, and fail if a target is missed."""

import argparse
import sys
from pathlib import Path

from benchmarks.machine import describe_machine
from benchmarks.service.days import measure_days
from benchmarks.service.findings import table_of
from benchmarks.service.load import measure_load
from benchmarks.service.quotes import measure_quotes
from benchmarks.service.recovery import measure_recovery
from benchmarks.service.sales import measure_sales
from benchmarks.service.size import measure_size
from benchmarks.service.soak import soak
from benchmarks.service.soaked_sales import soak_sales
from solver.planning import prepare


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.service", description=__doc__)
    commands = parser.add_subparsers(required=True)

    command = commands.add_parser("soak", help="Run small jobs while killing each part at random.")
    command.set_defaults(run=soak)
    command.add_argument("--jobs", type=int, default=500)
    command.add_argument("--seed", type=int, default=0)

    command = commands.add_parser("recovery", help="Time the return from each fault.")
    command.set_defaults(run=measure_recovery)

    command = commands.add_parser("load", help="Time polling, and the posting of a large job.")
    command.set_defaults(run=measure_load)
    command.add_argument("--stored", type=int, default=10_000, help="Jobs in the database.")
    command.add_argument("--orders", type=int, default=10_000, help="Orders in the large job.")
    command.add_argument("--seconds", type=float, default=2, help="The length of each round of polling.")

    command = commands.add_parser("size", help="Time all but the search, at two sizes of job.")
    command.set_defaults(run=measure_size)
    command.add_argument("--orders", type=int, default=100_000, help="Orders in the larger job.")

    command = commands.add_parser("days", help="Time a day's events and estimates, at two sizes.")
    command.set_defaults(run=measure_days)
    command.add_argument("--orders", type=int, default=10_000, help="Orders in the larger day.")
    command.add_argument("--seconds", type=float, default=60, help="How long the vehicles report.")

    command = commands.add_parser("quotes", help="Time quotes, at two sizes of day and on roads.")
    command.set_defaults(run=measure_quotes)
    command.add_argument("--map", dest="extract", type=Path, help="An OpenStreetMap extract of a city.")

    command = commands.add_parser("sales", help="Count the orders sold, beside fixed caps and hindsight.")
    command.set_defaults(run=measure_sales)
    command.add_argument("--days", type=int, default=4)

    command = commands.add_parser("sales-soak", help="Book slots while killing each part at random.")
    command.set_defaults(run=soak_sales)
    command.add_argument("--bookings", type=int, default=10_000)
    command.add_argument("--seed", type=int, default=0)

    options = vars(parser.parse_args())
    prepare(lambda news: print(news, file=sys.stderr))
    findings = options.pop("run")(**options)
    print(table_of(findings), describe_machine(), sep="\n\n")
    return 0 if all(finding.met for finding in findings) else 1


if __name__ == "__main__":
    sys.exit(main())
