"""Lennartz's facets of the time-indexed LP. Sets of its variables are the bits of an integer."""
