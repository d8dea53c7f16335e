"""The solvers for all shops that are not no-wait."""
