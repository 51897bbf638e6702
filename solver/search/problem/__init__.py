"""The job as the search holds it, and its plans."""
