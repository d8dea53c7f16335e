"""Moves in the job order of one stage."""
