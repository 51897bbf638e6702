"""Postgres, which owns every job's state."""
