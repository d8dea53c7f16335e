"""Solvers for shops in which each job is rigid."""
