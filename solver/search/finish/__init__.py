"""From the best tours so far to a result."""
