"""Compiled: how a candidate changes."""
