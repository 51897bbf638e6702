"""Selling slots: the days that are on sale, in the memory of a process that can be killed at any moment."""
