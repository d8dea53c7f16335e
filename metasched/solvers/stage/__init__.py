"""Solvers for one machine and identical parallel machines, with a sum as the objective."""
