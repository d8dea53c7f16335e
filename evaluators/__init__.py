"""Compiled: what a candidate is worth."""
