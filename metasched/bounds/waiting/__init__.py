"""Bounds and proofs for all shops that are not no-wait."""
