"""The service under faults and under load, on loopback."""
