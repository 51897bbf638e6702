"""What subprocesses do for the route of the same name. It needs no FastAPI, so they start quickly."""
