"""Quoting and booking slots in a day's current plan."""
