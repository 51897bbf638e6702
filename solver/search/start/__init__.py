"""The plan that a search starts from."""
