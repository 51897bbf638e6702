"""The other solvers. Each `with_` module imports its solver, so only a run of that solver loads it."""
