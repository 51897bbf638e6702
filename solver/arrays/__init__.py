"""A job as records for compiled code."""
