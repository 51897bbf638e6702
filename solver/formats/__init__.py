"""Jobs from files: JSON, Solomon and VRPLIB instances, and order sheets."""

from solver.formats.loading import load_job

__all__ = ["load_job"]
