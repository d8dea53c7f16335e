"""Solvers for problems with shared resources or interruptions."""
