"""The service around the solver: HTTP API, job store, command line and embedded servers."""
