"""Runs coldroute beside other solvers, and writes docs/benchmarks.md. See `python -m benchmarks -h`."""
