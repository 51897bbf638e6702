"""A day's state, as a pure function of its plan, its changes and its events."""
