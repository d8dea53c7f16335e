"""Exact searches, and the relaxations that guide them."""
