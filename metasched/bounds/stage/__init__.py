"""Bounds and proofs for one stage, and for the machines of a shop taken as stages."""
