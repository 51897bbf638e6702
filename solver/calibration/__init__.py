"""Learning speeds, service times and their spreads from days that have been driven."""
