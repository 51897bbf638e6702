"""Sharing out a depot's docks, so that each route can then be searched and timed by itself."""
