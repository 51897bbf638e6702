"""Measure addresses, legs and large jobs on OpenStreetMap extracts, and print tables."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.machine import describe_machine
from benchmarks.roads import addresses, legs
from benchmarks.roads.maps import serving
from solver.planning import prepare

_PARTS = {
    "addresses": addresses.measure,
    "next-day": legs.next_day,
    "sparse": legs.against_matrix,
    "large": legs.large,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.roads", description=__doc__)
    parser.add_argument("extracts", nargs="+", type=Path)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=[*_PARTS])
    parser.add_argument("--data-dir", help="Keep the built maps here. The legs kept there are deleted.")
    options = parser.parse_args()
    prepare(lambda news: print(news, file=sys.stderr))
    print(describe_machine())
    with tempfile.TemporaryDirectory(prefix="coldroute-bench-") as data:
        os.environ["COLDROUTE_DATA_DIR"] = options.data_dir or data
        for extract in options.extracts:
            print(f"\n{extract.name}", flush=True)
            with serving(extract) as served:
                for part in options.parts:
                    for line in _PARTS[part](served):
                        print(f"- {line}", flush=True)


if __name__ == "__main__":
    main()
