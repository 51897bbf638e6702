"""Live days in Postgres. This runs in subprocesses of the API and the worker."""
