"""Bounds and proofs for problems with shared resources or interruptions."""
